create or replace function acs_user.erase(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_before constant text := acs_private.begin_acting(actor_id);
    v_email text;
    v_external_id text;
    v_allowed text;
begin
    -- Checked as a whole, since the first step may end the standing of the one who takes it.
    perform acs_private.require_administrator('erase a user');
    v_allowed := acs_private.begin_allowed();
    select p.email into v_email from acs.parties p where p.party_id = user_id for no key update;
    perform acs_private.require('user', user_id);
    select u.external_id into v_external_id from acs.users u
    where u.user_id = user_id and u.erased_at is null;
    if found then
        -- The state first, so that the change of address below is not recorded as a move.
        perform acs_private.put_setting('erasing', user_id::text);
        update acs.users u
        set user_state = 'deleted', erased_at = statement_timestamp(), email_verified_p = false,
            screen_name = null, external_id = null, password_question = null,
            password_changed_at = clock_timestamp()
        where u.user_id = user_id;
        -- Random, so that nobody can take the address beforehand.
        update acs.parties p
        set email = gen_random_uuid() || '@erased.invalid', url = null, creation_ip = null
        where p.party_id = user_id;
        update acs.persons p set first_names = '', last_name = 'Erased user'
        where p.person_id = user_id;
        update acs.user_preferences p
        set no_alerts_until = default, language_preference = default,
            prefer_text_only_p = default, dont_spam_me_p = default
        where p.user_id = user_id;
        delete from acs_private.secrets s where s.user_id = user_id;
        delete from acs_private.tokens t where t.user_id = user_id;
        delete from acs.user_visits v where v.user_id = user_id;
        -- Waits for whoever is writing to the profile, and makes later writers see the erasure.
        perform acs_private.lock_user_facts(array[user_id]);
        delete from acs.user_profiles p where p.user_id = user_id;
        delete from acs.profile_values v where v.user_id = user_id;
        insert into acs_private.erasure_key default values on conflict do nothing;
        with removed as (
            delete from acs.user_identities i where i.user_id = user_id returning i.issuer, i.subject
        )
        insert into acs_private.erasure_marks (mark, user_id)
        select acs_private.erasure_mark(r.issuer, r.subject), user_id from removed r
        union all
        select acs_private.erasure_mark('', acs_private.mailbox(v_email)), user_id
        where v_email is not null
        union
        select acs_private.erasure_mark('external_id', v_external_id), user_id
        where v_external_id is not null;
        perform acs_private.forget_ip_addresses(user_id);
        perform acs_private.put_setting('erasing', '');
    end if;
    perform acs_private.end_acting(v_before), acs_private.end_allowed(v_allowed);
end;
$$;

comment on function acs_user.erase is
'Removes a user''s names, addresses, identities, secrets, profile, preferences and visits for good, and
leaves the account deleted. The id stays, with memberships, roles, statuses, items, recorded moves and
the digests that acs_user.erased_id reads.';

create or replace function acs_user.erased_id(
    issuer text default null, subject text default null, email text default null
)
returns bigint
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_identity bytea;
    v_address bytea;
begin
    if not exists (select from acs_private.erasure_key) then
        return null;
    end if;
    v_identity := acs_private.erasure_mark(nullif(issuer, ''), subject);
    v_address := acs_private.erasure_mark('', acs_private.mailbox(email));
    return (select m.user_id from acs_private.erasure_marks m
            where m.mark in (v_identity, v_address)
            order by m.mark = v_identity desc, m.user_id desc limit 1);
end;
$$;

comment on function acs_user.erased_id is
'The erased user who had this identity or, failing that, this address; or null. Only keyed digests of
them are kept, so they can be recognised but not read. An external_id counts as the subject of the
issuer external_id.';

create or replace function acs_user.forget_erased(user_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require('user', user_id);
    delete from acs_private.erasure_marks m where m.user_id = user_id;
    if found then
        perform acs_private.audit('erasure marks', jsonb_build_object('user_id', user_id), null);
    end if;
end;
$$;

comment on function acs_user.forget_erased is
'Drops the digests of an erased user. acs_user.ensure or an import then makes the person a new user.';
