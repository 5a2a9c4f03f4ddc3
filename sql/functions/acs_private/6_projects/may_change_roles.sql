-- What an acting user may do to a project's own roles. Any other privilege counts on every project, and so is
-- for administrators. See sql/triggers/95_acting.sql.

create or replace function acs_private.require_definer(privilege text)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.require_level_if_acting(i.id, 'owner', 'change the roles of project')
    from acs_private.role_project(privilege) i (id) where i.id is not null;
end;
$$;

comment on function acs_private.require_definer is
'Goes by the name, so that a stranger neither learns whether the role exists nor locks it.';

create or replace function acs_private.may_define_p(user_id bigint, role text, taken text, given text)
returns boolean
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_project_id constant bigint := acs_private.role_project(role);
    v_above text[];
    v_grant acs_private.grant_index;
begin
    if v_project_id is null then
        return false;
    end if;
    perform acs_private.require_definer(role);
    v_above := acs_private.seize_privileges(array[role]);
    perform acs_private.hold_access(array[v_project_id], user_id), acs_private.hold_role(given, v_project_id);
    perform acs_private.require_definer(role);
    perform acs_private.refuse(user_id, format('put %L in a role', given), format('someone who has %L there', p.name))
    from unnest(acs_private.parts(given)) p (name)
    where not acs_permission.permission_p(v_project_id, user_id, p.name);

    -- As if she gave or took that privilege herself, with each grant that will carry it.
    for v_grant in
        select e.* from acs_private.expected_grant_index e
        where coalesce(taken, given) is not null and e.privilege = any (v_above) and not e.share_p
          and tstzmultirange(e.period) && acs_private.from_now()
        order by e.project_id
    loop
        v_grant.privilege := coalesce(taken, given);
        perform acs_private.may_give_p(user_id, case when given is null then v_grant end,
                                       case when given is not null then v_grant end,
                                       v_grant.passed_walls is not null);
    end loop;
    return true;
end;
$$;

comment on function acs_private.may_define_p is
'Whether the user may change this role so that it loses one privilege, or gains one, or neither.';

create or replace function acs_private.hold_role(privilege text, project_id bigint)
returns void
language plpgsql volatile
as $$
begin
    if acs_private.role_project(privilege) is not null then
        perform acs_private.require_privilege(privilege, project_id);
        perform acs_private.hold_privileges(array[0, acs_private.role_project(privilege)]);
    end if;
end;
$$;

comment on function acs_private.hold_role is
'Before a role is given on this project: keeps its parts as they are, and makes whoever next changes them see that.';

create or replace function acs_private.may_change_privileges(user_id bigint, old acs.privileges, new acs.privileges)
returns boolean
language plpgsql volatile
as $$
begin
    return acs_private.may_define_p(user_id, coalesce(old.privilege, new.privilege), old.privilege, null);
end;
$$;

create or replace function acs_private.may_change_privilege_hierarchy(
    user_id bigint, old acs.privilege_hierarchy, new acs.privilege_hierarchy
)
returns boolean
language plpgsql volatile
as $$
begin
    return acs_private.may_define_p(user_id, coalesce(old.privilege, new.privilege),
                                    old.child_privilege, new.child_privilege);
end;
$$;
