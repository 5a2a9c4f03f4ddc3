create or replace function person.new(
    first_names text,
    last_name text,
    person_id bigint default null,
    object_type text default 'person',
    email text default null,
    url text default null,
    creation_date timestamptz default null,
    creation_user bigint default null,
    creation_ip inet default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('first name', first_names),
            acs_private.require_value('last name', last_name);
    person_id := coalesce(person_id, nextval('acs.id_seq'));
    if acs_private.new_party(person_id, false, coalesce(object_type, 'person'), email, url,
                             creation_date, creation_user, creation_ip) then
        insert into acs.persons (person_id, first_names, last_name)
        values (person_id, first_names, last_name);
    elsif not exists (select from acs.persons p
                      where (p.person_id, p.first_names, p.last_name)
                          = (person_id, first_names, last_name)) then
        perform acs_private.id_taken(person_id);
    end if;
    return person_id;
end;
$$;

comment on function person.new is 'Creates a person without an account, and returns the id.';

create or replace function person.update(
    person_id bigint,
    first_names text default null,
    last_name text default null,
    email text default null,
    url text default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.update_party(person_id, email, url);
    update acs.persons p
    set first_names = coalesce(first_names, p.first_names),
        last_name = coalesce(last_name, p.last_name)
    where p.person_id = person_id;
    if not found then
        perform acs_private.not_found('person', person_id::text);
    end if;
end;
$$;

comment on function person.update is
'Changes the fields given, of a person or user. The empty string clears email or url.';

create or replace function person.delete(person_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.delete_party('person', person_id);
end;
$$;

comment on function person.delete is 'Deletes a person, with any account and all memberships.';

create or replace function person.name(person_id bigint)
returns text
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select n.name from acs_private.party_names n
            where n.party_id = person_id and not n.group_p);
end;
$$;

comment on function person.name is 'First names and last name; null for an unknown id.';
