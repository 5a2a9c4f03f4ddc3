create or replace function acs_role.new(
    role_name text,
    role_id bigint default null,
    creation_user bigint default null,
    creation_ip inet default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('role name', role_name),
            acs_private.require_creator(creation_user);
    role_id := coalesce(role_id, nextval('acs.id_seq'));
    insert into acs.roles (role_id, role_name, creation_user, creation_ip)
    values (role_id, role_name, creation_user, creation_ip)
    on conflict do nothing;
    if not found then
        case acs_role.id(role_name) = role_id
            when true then null;  -- The same call again.
            when false then perform acs_private.name_taken('role', role_name);
            else perform acs_private.id_taken(role_id);
        end case;
    end if;
    return role_id;
end;
$$;

comment on function acs_role.new is 'Creates a role, and returns its id.';

create or replace function acs_role.id(role_name text)
returns bigint
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select r.role_id from acs.roles r
            where left(r.role_name, 200) = left(role_name, 200) and r.role_name = role_name);
end;
$$;

comment on function acs_role.id is 'The role with exactly this name; or null.';

create or replace function acs_role.rename(role_name text, new_name text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_role_id constant bigint := acs_private.require_role(role_name);
begin
    perform acs_private.require_value('new name', new_name);
    if acs_role.id(new_name) <> v_role_id then
        perform acs_private.name_taken('role', new_name);
    end if;
    update acs.roles r set role_name = new_name where r.role_id = v_role_id;
end;
$$;

comment on function acs_role.rename is
'Renames a role; its holders keep it. Refused while a group''s rule names it.';

create or replace function acs_role.delete(role_name text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_role_id constant bigint := acs_private.require_role(role_name);
begin
    perform acs_private.fail('23001',
        format('the role %L is on record for %s', role_name, acs_private.label(a.user_id)),
        'To forget who held it, delete its rows from acs.user_roles first.')
    from acs.user_roles a where a.role_id = v_role_id limit 1;
    delete from acs.roles r where r.role_id = v_role_id;
end;
$$;

comment on function acs_role.delete is
'Deletes a role. Refused while it is in anyone''s history or a group''s rule names it.';

create or replace function acs_role.roles(page_size integer default null, after text default null)
returns table (role_id bigint, role_name text, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select r.role_id, r.role_name, r.role_id::text
    from acs.roles r where r.role_id > v_after order by r.role_id limit v_limit;
end;
$$;

comment on function acs_role.roles is 'Every role, in id order.';
