create or replace function acs_user.ensure(
    issuer text,
    subject text,
    email text default null,
    first_names text default null,
    last_name text default null,
    email_verified_p boolean default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_user_id bigint := acs_user.id_by_identity(issuer, subject);
    v_state text;
begin
    if v_user_id is not null then
        return v_user_id;
    end if;
    perform acs_private.require_value('issuer', issuer),
            acs_private.require_value('subject', subject);
    perform acs_private.take_turns('identity', issuer || ' ' || subject);
    v_user_id := coalesce(acs_user.id_by_identity(issuer, subject),
                          acs_user.erased_id(issuer, subject));
    if v_user_id is not null then
        return v_user_id;
    end if;

    v_user_id := nextval('acs.id_seq');
    email := acs_private.trimmed(email);
    email_verified_p := email is not null and email_verified_p is true;
    -- Settled before a taken address is left out, or giving one would be a way around the settings.
    select acs_private.registration_state(
               s.require_verification_p and email is not null and not email_verified_p,
               s.require_approval_p)
    into v_state from acs.settings s;
    perform acs_private.require_allowed_domain(email, s.refused_email_domains) from acs.settings s;

    insert into acs.parties (party_id, object_type, email)
    select v_user_id, 'user', email
    where (acs_private.name_holder(email, v_user_id)).party_id is null
    on conflict do nothing;
    if not found then
        insert into acs.parties (party_id, object_type) values (v_user_id, 'user');
        email_verified_p := false;
    end if;
    first_names := acs_private.trimmed(first_names);
    last_name := acs_private.trimmed(last_name);
    insert into acs.persons (person_id, first_names, last_name)
    values (v_user_id, case when last_name is null then '' else coalesce(first_names, '') end,
            coalesce(last_name, first_names, 'User ' || v_user_id));

    -- One statement, since a user needs an address or an identity from the start.
    with account as (
        insert into acs.users as u (user_id, user_state, email_verified_p)
        values (v_user_id, v_state, email_verified_p)
        returning u.user_id
    )
    insert into acs.user_identities (issuer, subject, user_id)
    select issuer, subject, a.user_id from account a
    on conflict do nothing;
    if not found then
        perform acs_private.fail('40001', 'another transaction has just added this identity',
                                 'Run the transaction again.');
    end if;
    return v_user_id;
end;
$$;

comment on function acs_user.ensure is
'The user with this identity, created if there is none; concurrent calls get the same one. The other
arguments count only at creation, and an address that someone has already is left out. The user may
be inactive: one who was banned or erased is not made anew.';

create or replace function acs_user.add_identity(user_id bigint, issuer text, subject text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require('user', user_id), acs_private.require_value('issuer', issuer),
            acs_private.require_value('subject', subject);
    insert into acs.user_identities (issuer, subject, user_id) values (issuer, subject, user_id)
    on conflict do nothing;
    if not found and acs_user.id_by_identity(issuer, subject) is distinct from user_id then
        perform acs_private.fail(
            '23505', format('the subject %L of the issuer %L is taken', subject, issuer),
            'acs_user.id_by_identity finds the user who has it.');
    end if;
end;
$$;

comment on function acs_user.add_identity is
'Gives a user another identity. Whoever proves it then is that user. Can be repeated.';

create or replace function acs_user.remove_identity(issuer text, subject text)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('issuer', issuer),
            acs_private.require_value('subject', subject);
    delete from acs.user_identities i
    where i.issuer = issuer collate "C" and i.subject = subject collate "C";
    return found;
end;
$$;

comment on function acs_user.remove_identity is
'Takes an identity from its user, who stays. False if nobody had it.';

create or replace function acs_user.id_by_identity(issuer text, subject text)
returns bigint
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select i.user_id from acs.user_identities i
            where i.issuer = issuer collate "C" and i.subject = subject collate "C");
end;
$$;

comment on function acs_user.id_by_identity is 'The user with exactly this identity; or null.';

create or replace function acs_user.identities(user_id bigint)
returns table (issuer text, subject text)
language plpgsql stable rows 2
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return query
    select i.issuer, i.subject from acs.user_identities i
    where i.user_id = user_id order by i.issuer, i.subject;
end;
$$;

comment on function acs_user.identities is 'All of a user''s identities, by issuer and subject.';
