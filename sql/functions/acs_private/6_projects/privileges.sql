create or replace function acs_private.require_privilege(privilege text, project_id bigint default null)
returns void
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('privilege', privilege);
    if acs_private.role_project(privilege) is not null then
        perform acs_private.require_level_if_acting(project_id, 'maintainer', 'use the roles of project')
        where project_id is not null;
        perform acs_private.require_role_at(privilege, project_id);
    elsif not exists (select from acs.privileges p where p.privilege = privilege) then
        raise no_data_found using
            message = format('privilege %L does not exist', left(privilege, 100)),
            hint = 'Names are compared exactly. Declare it with acs_permission.new_privilege. A project''s own role '
                   'goes by the full name that acs_permission.define returns.';
    end if;
end;
$$;

comment on function acs_private.require_privilege is 'One that is known everywhere, or on this project.';

create or replace function acs_private.role_project(privilege text)
returns bigint
language sql immutable parallel safe
return substring(privilege collate "C" from '^acs:([1-9][0-9]{0,17})/')::bigint;

comment on function acs_private.role_project is 'The project whose own role has this name; null for any other privilege.';

create or replace function acs_private.require_role_at(role text, project_id bigint)
returns void
language plpgsql stable
as $$
begin
    if not (acs_private.below_p(project_id, array[acs_private.role_project(role)])
            and exists (select from acs.privileges p where p.privilege = role)) then
        raise no_data_found using
            message = format('role %L does not exist here', left(role, 100)),
            hint = 'A project''s own role is known only there and below: to no policy, cap or other privilege.';
    end if;
end;
$$;

comment on function acs_private.require_role_at is 'Another tenant''s role gets the same answer as none.';

create or replace function acs_private.privileges_at(project_id bigint)
returns text[]
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
begin
    return array(select p.privilege from acs.privileges p where acs_private.role_project(p.privilege) is null
                 union all
                 select p.privilege from acs.privileges p where acs_private.role_project(p.privilege) = any (array(
                     select unnest(w.path) from acs_private.project_paths w where w.project_id = project_id)));
end;
$$;

comment on function acs_private.privileges_at is 'Those that are known everywhere, and the roles at or above this project.';

-- These two read the hierarchy, which shows a statement's earlier rows. The closure follows only at its end.

create or replace function acs_private.privileges_above(privileges text[])
returns text[]
language plpgsql stable
as $$
begin
    return array(
        with recursive up (privilege) as (
            select unnest(privileges)
            union
            select unnest(array(select h.privilege from acs.privilege_hierarchy h
                                where h.child_privilege = u.privilege))  -- An array: see graph.sql.
            from up u
        )
        select u.privilege from up u);
end;
$$;

create or replace function acs_private.parts(privilege text)
returns text[]
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    if acs_private.role_project(privilege) is null then
        return array_remove(array[privilege], null);
    end if;
    return array(select e.included from acs_private.expected_privilege_closure e
                 where e.privilege = privilege and acs_private.role_project(e.included) is null order by 1);
end;
$$;

comment on function acs_private.parts is
'What one must hold to give or take a privilege: itself or, for a project''s own role, all that it includes.';

create or replace function acs_private.level_privilege(min_level integer)
returns text
language sql immutable parallel safe
return ('{guest,reporter,developer,maintainer,owner}'::text[])[1 + (int4larger(min_level, 1) - 1) / 10];

comment on function acs_private.level_privilege is
'The privilege that exactly those have whose level is at least this; null if nobody can.';

create or replace function acs_private.privilege_level(privilege text)
returns integer
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    return (select c.access_level from acs_private.privilege_closure c
            where c.privilege = privilege and c.included = privilege);
end;
$$;

comment on function acs_private.privilege_level is
'The highest level that a privilege includes; null for none.';

create or replace function acs_private.includes_p(privilege text, included text)
returns boolean
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    return exists (select from acs_private.privilege_closure c
                   where c.privilege = privilege and c.included = included);
end;
$$;

comment on function acs_private.includes_p is 'Whether whoever has the first has the second.';

-- So no check needs to ask where a role belongs: it is never granted anywhere else.
create or replace function acs_private.drop_stray_roles(project_ids bigint[], gone_p boolean)
returns void
language plpgsql volatile
as $$
declare
    v_roles text[];
    v_before text;
begin
    if (select max(acs_private.role_project(p.privilege)) from acs.privileges p) is null then
        return;
    end if;
    v_roles := array(select p.privilege from acs.privileges p
                     where acs_private.role_project(p.privilege) = any (project_ids));
    v_before := acs_private.begin_allowed(true);
    if gone_p then
        delete from acs.privileges p where p.privilege = any (v_roles);
    else
        delete from acs.permissions g
        where g.project_id = any (project_ids) and acs_private.role_project(g.privilege) is not null
          and not acs_private.below_p(g.project_id, array[acs_private.role_project(g.privilege)]);
        -- Its trigger refuses, and names the table.
        delete from acs_private.followed_grants g
        where g.project_id = any (project_ids) and acs_private.role_project(g.privilege) is not null
          and not acs_private.below_p(g.project_id, array[acs_private.role_project(g.privilege)]);
        delete from acs.privilege_hierarchy h
        where h.privilege = any (v_roles) and acs_private.role_project(h.child_privilege) is not null
          and not acs_private.below_p(acs_private.role_project(h.privilege),
                                      array[acs_private.role_project(h.child_privilege)]);
    end if;
    perform acs_private.end_allowed(v_before);
end;
$$;

comment on function acs_private.drop_stray_roles is
'Deletes the roles of projects that have gone; or, of projects that have moved, the grants and inclusions of roles
that they are no longer under.';
