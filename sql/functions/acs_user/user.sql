create or replace function acs_user.new(
    email text,
    first_names text,
    last_name text,
    screen_name text default null,
    user_id bigint default null,
    object_type text default 'user',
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
    perform acs_private.require_value('e-mail address', email);
    user_id := person.new(first_names, last_name, user_id, coalesce(object_type, 'user'), email,
                          url, creation_date, creation_user, creation_ip);
    insert into acs.users (user_id, screen_name)
    values (user_id, acs_private.trimmed(screen_name))
    on conflict on constraint users_pk do nothing;
    return user_id;
end;
$$;

comment on function acs_user.new is 'Creates a person with an account, and returns the id.';

create or replace function acs_user.id(email text)
returns bigint
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select u.user_id from acs.parties p join acs.users u on u.user_id = p.party_id
            where acs.fold(p.email) = acs.fold(email) and p.email is not null);
end;
$$;

comment on function acs_user.id is 'The user with this address, in any letter case; or null.';

create or replace function acs_user.delete(user_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.delete_party('user', user_id);
end;
$$;

comment on function acs_user.delete is 'Deletes a user and the person, with all memberships.';

create or replace function acs_user.ban(user_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require('user', user_id);
    update acs.users u set user_state = 'banned' where u.user_id = user_id;
end;
$$;

comment on function acs_user.ban is 'Takes away every right; memberships stay on record.';
