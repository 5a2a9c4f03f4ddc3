create or replace function acs_user.new(
    email text,
    first_names text,
    last_name text,
    password text default null,
    salt text default null,
    password_question text default null,
    password_answer text default null,
    screen_name text default null,
    email_verified_p boolean default null,
    external_id text default null,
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
    if acs_private.new_account(user_id, password, salt, password_question, password_answer,
                               screen_name, email_verified_p, external_id, creation_user) then
        return user_id;
    end if;
    -- Hashes are not compared: one password hashes differently each time.
    if not exists (select from acs.users u
                   where u.user_id = user_id
                     and u.screen_name is not distinct from acs_private.trimmed(screen_name)
                     and u.external_id is not distinct from acs_private.trimmed(external_id)) then
        perform acs_private.id_taken(user_id);
    end if;
    return user_id;
end;
$$;

comment on function acs_user.new is
'Creates a person with an account, and returns the id. password and password_answer are hashes; salt
goes with an imported digest. The first state follows acs.settings, and email_verified_p true skips
verification. Repeated with the same user_id, it changes nothing, the password included.';

create or replace function acs_user.update(
    user_id bigint,
    email text default null,
    first_names text default null,
    last_name text default null,
    screen_name text default null,
    url text default null,
    external_id text default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require('user', user_id);
    perform person.update(user_id, first_names, last_name, email, url);
    perform acs_private.lock_account(user_id);
    if screen_name is not null or external_id is not null then
        perform acs_private.require_free_names(user_id, screen_name,
                                               acs_private.trimmed(external_id));
        update acs.users u
        set screen_name = acs_private.updated(u.screen_name, screen_name),
            external_id = acs_private.updated(u.external_id, external_id)
        where u.user_id = user_id;
    end if;
end;
$$;

comment on function acs_user.update is
'Changes the fields given. The empty string clears screen_name, url or external_id. A new address
counts as unverified, and voids the user''s tokens.';

create or replace function acs_user.delete(user_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.delete_party('user', user_id);
end;
$$;

comment on function acs_user.delete is
'Deletes a user and the person, with all memberships. See also mark_deleted, demote and erase.';

create or replace function acs_user.promote(
    person_id bigint,
    email text default null,
    password text default null,
    salt text default null,
    screen_name text default null,
    email_verified_p boolean default null,
    external_id text default null,
    actor_id bigint default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform person.update(person_id, email => email);
    update acs.parties p set object_type = 'user'
    where p.party_id = person_id and p.object_type = 'person';
    if not acs_private.new_account(person_id, password, salt, null, null, screen_name,
                                   email_verified_p, external_id, actor_id) then
        perform acs_private.fail('23505', format('%s is a user already', acs_private.label(person_id)),
                                 'Change the account with acs_user.update.');
    end if;
end;
$$;

comment on function acs_user.promote is
'Gives a person an account under the same id, as acs_user.new would. Give email if there is none.';

create or replace function acs_user.demote(user_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    update acs.parties p set object_type = 'person'
    where p.party_id = user_id and p.object_type = 'user' and not p.group_p;
    perform acs_private.lock_account(user_id);
    delete from acs.users u where u.user_id = user_id;
end;
$$;

comment on function acs_user.demote is
'Deletes the account and what hangs on it. The person stays, with address and memberships.';
