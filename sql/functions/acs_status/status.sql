create or replace function acs_status.new(
    status_name text,
    is_active boolean,
    status_id bigint default null,
    creation_user bigint default null,
    creation_ip inet default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('status name', status_name),
            acs_private.require_value('value for is_active', is_active),
            acs_private.require_creator(creation_user);
    status_id := coalesce(status_id, nextval('acs.id_seq'));
    insert into acs.statuses (status_id, status_name, is_active, creation_user, creation_ip)
    values (status_id, status_name, is_active, creation_user, creation_ip)
    on conflict do nothing;
    if not found then
        case (select s.status_id = status_id and s.is_active = is_active
              from acs.statuses s where s.status_name = status_name)
            when true then null;  -- The same call again.
            when false then perform acs_private.name_taken('status', status_name);
            else perform acs_private.id_taken(status_id);
        end case;
    end if;
    return status_id;
end;
$$;

comment on function acs_status.new is
'Creates a status, and returns its id. A user has no rights while an inactive one is in force.';

create or replace function acs_status.id(status_name text)
returns bigint
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select s.status_id from acs.statuses s
            where left(s.status_name, 200) = left(status_name, 200) and s.status_name = status_name);
end;
$$;

comment on function acs_status.id is 'The status with exactly this name; or null.';

create or replace function acs_status.update(
    status_name text, new_name text default null, is_active boolean default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_status_id constant bigint := acs_private.require_status(status_name);
begin
    if acs_status.id(new_name) <> v_status_id then
        perform acs_private.name_taken('status', new_name);
    end if;
    update acs.statuses s
    set status_name = coalesce(new_name, s.status_name), is_active = coalesce(is_active, s.is_active)
    where s.status_id = v_status_id;
end;
$$;

comment on function acs_status.update is
'Renames a status or changes whether it is active. That applies at once to all its periods.';

create or replace function acs_status.delete(status_name text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_status_id constant bigint := acs_private.require_status(status_name);
begin
    perform acs_private.fail('23001',
        format('the status %L is on record for %s', status_name, acs_private.label(a.user_id)),
        'To forget who had it, delete its rows from acs.user_statuses first.')
    from acs.user_statuses a where a.status_id = v_status_id limit 1;
    delete from acs.statuses s where s.status_id = v_status_id;
end;
$$;

comment on function acs_status.delete is 'Deletes a status. Refused while it is in anyone''s history.';

create or replace function acs_status.statuses(
    page_size integer default null, after text default null
)
returns table (status_id bigint, status_name text, is_active boolean, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select s.status_id, s.status_name, s.is_active, s.status_id::text
    from acs.statuses s where s.status_id > v_after order by s.status_id limit v_limit;
end;
$$;

comment on function acs_status.statuses is 'Every status, in id order.';
