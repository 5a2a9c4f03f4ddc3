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

create or replace function acs_permission.delete_privilege(privilege text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_privilege(privilege);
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
    perform acs_private.require_privilege(privilege), acs_private.require_privilege(child_privilege);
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
    perform acs_private.require_privilege(privilege), acs_private.require_privilege(child_privilege);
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
    page_size integer default null, after text default null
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
    from acs.privileges p
    where p.privilege > coalesce(after, '')
    order by p.privilege limit acs_private.page_limit(page_size);
end;
$$;

comment on function acs_permission.list_privileges is
'Every privilege in the order of their names, with its direct children, all that it includes at any
depth, and the highest level that it gives (0 for none).';
