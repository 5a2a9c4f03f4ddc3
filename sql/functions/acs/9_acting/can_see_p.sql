create or replace function acs_private.met_as_maintainer_p(party_id bigint, user_id bigint)
returns boolean
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_source_ids constant bigint[] := array(select g.source_id from acs_private.user_grants g
                                            where g.user_id = user_id and g.access_level >= 40);
begin
    return v_source_ids <> '{}' and exists (
        select
        from (select c.project_id from acs_private.project_closure c
              where c.project_id = any (v_source_ids)
                and (party_id = any (c.wall_ids)
                     or exists (select from acs_private.grant_index g
                                where g.project_id = c.source_id and g.party_id = party_id offset 0))
              union all
              select g.project_id from acs_private.grant_index g where g.party_id = party_id
              union all
              select p.project_id from acs.projects p where p.wall_group_id = party_id offset 0) p
        where acs_permission.permission_p(p.project_id, user_id, 'maintainer'));
end;
$$;

-- Not the members of such a group: she could list any group by sharing with it.
comment on function acs_private.met_as_maintainer_p is
'Whether a share, a grant or a wall names the party on or above a project that the user maintains.';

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
                exists (select from acs_private.managed_groups m
                        join acs.group_member_index i on i.group_id = m.group_id
                        where m.user_id = user_id and i.member_id = object_id)
                or acs_private.met_as_maintainer_p(object_id, user_id));
        when 'project' then
            return acs_permission.permission_p(object_id, user_id, 'maintainer') or v_name_p and (
                exists (select from acs_private.held(array[object_id], user_id))
                or exists (select from acs_private.managed_groups m
                           join acs_private.grant_index s on s.party_id = m.group_id
                           where m.user_id = user_id and s.project_id = object_id));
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
project that they maintain. With details_p, whether they may open its management page: their own
account, such a group or project, or an item of such a group that they can read. An
administrator may see everything, and alone may search the directory or read the whole log.';
