create or replace function acs_project.can_manage_p(
    project_id bigint, user_id bigint, action text default 'share', target_id bigint default null, cap text default null
)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_actions constant text[] := '{share,pass,unshare,create,rename,rekey,move,set_inherit,restrict_to,set_cap,delete}';
    v_old acs.projects := (select p from acs.projects p where p.project_id = project_id);
    v_new acs.projects := v_old;
    v_share acs_private.grant_index;
begin
    if (action = any (v_actions)) is not true then
        perform acs_private.fail('22023', format('%L is not an action on a project', left(action, 100)),
                                 format('Use one of: %s.', array_to_string(v_actions, ', ')));
    elsif not acs_user.active_p(user_id)
          or v_old.project_id is null and (action <> 'create' or project_id is not null) then
        return false;
    end if;

    case action
    when 'share' then
        return exists (select from acs_permission.grantable(project_id, user_id, target_id));
    when 'pass' then
        return acs_project.can_manage_p(project_id, user_id, 'share', target_id)
           and acs_private.needed_to_pass(user_id, acs_private.as_grant(
                   project_id, target_id, null, 1, null, null, acs_private.walls_to_pass(project_id, true, null))) is null;
    when 'unshare' then
        if target_id is null then
            return acs_private.needed_level(project_id, user_id, 'maintainer') is null;
        end if;
        select g.* into v_share from acs_private.grant_index g
        where g.project_id = project_id and g.party_id = target_id and g.share_p;
        return found and acs_private.needed_to_give(user_id, v_share, null) is null;
    when 'set_cap' then
        perform acs_private.require_cap(cap);
        return acs.administrator_p(user_id) or acs_private.may_cap_p(project_id, user_id, cap);
    when 'create' then
        v_old := null;
        select 0, project_id, true, null
        into v_new.project_id, v_new.parent_id, v_new.inherit_p, v_new.wall_group_id;
    when 'rename' then
        v_new.project_name := concat(v_old.project_name, '.');
    when 'rekey' then
        v_new.project_key := v_old.project_key || '.';
    when 'move' then
        if target_id is not null and not exists (
               select from acs_private.project_paths w
               where w.project_id = target_id and project_id <> all (w.path)) then
            return false;
        end if;
        v_new.parent_id := coalesce(target_id, v_old.parent_id);
    when 'set_inherit' then
        v_new.inherit_p := not v_old.inherit_p;
    when 'restrict_to' then
        if target_id is not null and not exists (select from acs.groups g where g.group_id = target_id) then
            return false;
        end if;
        v_new.wall_group_id := target_id;
    when 'delete' then
        v_new := null;
    end case;
    return acs_private.needed_to_change(user_id, v_old, v_new) is null;
end;
$$;

comment on function acs_project.can_manage_p is
'Whether the user, acting, has the right to do this to the project. action is share, pass (share through
its walls) or unshare (with the party target_id; null: anyone), create (inside it; with a null project_id, at the top), rename,
rekey, move (into target_id; null: anywhere), set_inherit (to what it is not now), restrict_to (the
group target_id; null: lift the wall), set_cap (set or lift cap) or delete. It asks about rights alone, not about the last owner.';
