create or replace function acs.can_see_p(
    object_id bigint, user_id bigint, details_p boolean default false
)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_kind constant text := (select n.kind from acs.object_names(array[object_id]) n);
    v_name_p constant boolean := coalesce(not details_p, false);
begin
    if v_kind is null or not acs_user.active_p(user_id) then
        return false;
    elsif acs.administrator_p(user_id) or object_id = user_id then
        return true;
    end if;
    case v_kind
        when 'group' then
            return acs_group.can_manage_p(object_id, user_id) or v_name_p and (
                exists (select from acs.group_member_index i
                        where i.group_id = object_id and i.member_id = user_id
                          and (i.group_id = i.container_id or i.member_state = 'approved'))
                or exists (select from acs.groups g
                           where g.group_id = object_id and g.join_policy <> 'closed')
                or acs_private.met_as_maintainer_p(object_id, user_id));
        when 'user', 'person' then
            return v_name_p and (
                exists (select from acs_private.stand_ins s where s.user_id = object_id and s.made_by = user_id)
                or exists (select from acs_private.managed_groups m
                        join acs.group_member_index i on i.group_id = m.group_id
                        where m.user_id = user_id and i.member_id = object_id)
                or acs_private.met_as_maintainer_p(object_id, user_id));
        when 'project' then
            return acs_private.maintains_p(object_id, user_id) or v_name_p and (
                exists (select from acs_private.held(array[object_id], user_id))
                or exists (select from acs_private.managed_groups m
                           join acs_private.grant_index s on s.party_id = m.group_id
                           where m.user_id = user_id and s.project_id = object_id
                             and not acs_private.kept_out_p(object_id, s.party_id, s.passed_walls)));
        when 'item' then
            return acs_item.rights(object_id, user_id) > 0 and (v_name_p or acs_group.can_manage_p(
                (select i.assigned_group_id from acs.items i where i.item_id = object_id), user_id));
        else
            return v_name_p;
    end case;
end;
$$;

comment on function acs.can_see_p is
'Whether an active user may be told the name of a group, person, project, item, role or status: one that
they have, could join, or meet in a group that they manage or among the shares, grants and walls of a
project that they maintain, unless a wall keeps that party out. A cap on the project that they may lift does not count.
With details_p, whether they may open its management page: their own
account, such a group or project, or an item of such a group that they can read. An
administrator may see everything, and alone may search the directory or read the whole log.';
