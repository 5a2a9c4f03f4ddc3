create or replace function acs_permission.new_privilege(privilege text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('privilege', privilege);
    insert into acs.privileges (privilege) values (privilege) on conflict do nothing;
    -- Two customers who each define "analyst" must not end up sharing one role.
    if not found then
        perform acs_private.name_taken('privilege', privilege);
    end if;
end;
$$;

comment on function acs_permission.new_privilege is
'Declares a privilege, which includes nothing and which nobody has. It is an error if the name is
taken. A role is a privilege that has been given children.';

create or replace function acs_permission.define(project_id bigint, name text, includes text[])
returns text
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_role constant text := concat('acs:', project_id, '/', name);
begin
    perform acs_private.require_level_if_acting(project_id, 'owner', 'change the roles of project');
    perform acs_private.require_project(project_id), acs_private.require_value('name of the role', name),
            acs_private.require_value('includes', includes::text);
    if acs_private.role_project(v_role) is null then
        perform acs_private.fail('22023', format('project %s can have no roles', project_id),
                                 'Its id must be positive, and have at most 18 digits.');
    end if;
    perform acs_private.seize_privileges(array[v_role]);
    insert into acs.privileges (privilege) values (v_role) on conflict do nothing;
    perform acs_private.require_privilege(i.name, project_id) from unnest(includes) i (name);
    -- In this order, since she may be an owner through this very role.
    insert into acs.privilege_hierarchy (privilege, child_privilege)
    select v_role, unnest(includes)
    except select h.privilege, h.child_privilege from acs.privilege_hierarchy h where h.privilege = v_role;
    delete from acs.privilege_hierarchy h where h.privilege = v_role and h.child_privilege <> all (includes);
    return v_role;
end;
$$;

comment on function acs_permission.define is
'Defines a project''s own role, or replaces what it includes, and returns its full name: acs:<project id>/<name>.
It is known only there and below, and goes with the project. An acting user must own the project,
hold what she puts in, and be able to give or take the difference wherever the role is granted.';

create or replace function acs_permission.delete_privilege(privilege text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_definer(privilege);
    perform acs_private.require_privilege(privilege, acs_private.role_project(privilege));
    delete from acs.privileges p where p.privilege = privilege;
end;
$$;

comment on function acs_permission.delete_privilege is
'Deletes a privilege that is granted nowhere and is not a level. Those that included it lose it, and
whatever they included through it.';

create or replace function acs_permission.add_child(privilege text, child_privilege text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_definer(privilege);
    perform acs_private.require_privilege(p.name, acs_private.role_project(privilege))
    from unnest(array[privilege, child_privilege]) p (name);
    insert into acs.privilege_hierarchy (privilege, child_privilege)
    values (privilege, child_privilege) on conflict do nothing;
end;
$$;

comment on function acs_permission.add_child is
'Makes the first privilege include the second, at once for all who have it. Safe to repeat. A cycle
is refused.';

create or replace function acs_permission.remove_child(privilege text, child_privilege text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_definer(privilege);
    perform acs_private.require_privilege(p.name, acs_private.role_project(privilege))
    from unnest(array[privilege, child_privilege]) p (name);
    delete from acs.privilege_hierarchy h
    where h.privilege = privilege and h.child_privilege = child_privilege;
    if not found then
        raise no_data_found using
            message = format('privilege %L has no child %L', privilege, child_privilege),
            hint = 'It may include it through another. See acs_permission.list_privileges.';
    end if;
end;
$$;

comment on function acs_permission.remove_child is
'Undoes add_child. It is an error if the second is not a direct child of the first.';

create or replace function acs_permission.list_privileges(
    page_size integer default null, after text default null, project_id bigint default null
)
returns table (
    privilege text, child_privileges text[], included_privileges text[], access_level integer,
    cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return query
    select p.privilege,
           array(select h.child_privilege from acs.privilege_hierarchy h
                 where h.privilege = p.privilege order by 1),
           array(select c.included from acs_private.privilege_closure c
                 where c.privilege = p.privilege and c.included <> p.privilege order by 1),
           coalesce(acs_private.privilege_level(p.privilege), 0), p.privilege
    from unnest(acs_private.privileges_at(project_id)) p (privilege)
    where p.privilege > coalesce(after, '')
    order by p.privilege limit acs_private.page_limit(page_size);
end;
$$;

comment on function acs_permission.list_privileges is
'Every privilege in the order of their names, with its direct children, all that it includes at any
depth, and the highest level that it gives (0 for none). A project''s own roles are among them only for a
project_id at or below theirs.';
