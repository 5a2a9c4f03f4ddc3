create or replace function acs_private.attempt_target(stamp uuid, otherwise text default null)
returns bytea
language sql stable
return sha256(coalesce(uuid_send(stamp), convert_to(otherwise, 'UTF8')));

comment on function acs_private.attempt_target is
'The key of login_attempts. A digest, since people type passwords into the name field.';

create or replace function acs_private.next_attempt(attempts integer, last_attempt timestamptz)
returns timestamptz
language plpgsql stable
as $$
begin
    return (select last_attempt + least(
                interval '1 second' * 2 ^ least(attempts - s.free_login_attempts, 20),
                s.max_login_delay)
            from acs.settings s
            where attempts >= s.free_login_attempts and s.max_login_delay > '0');
end;
$$;

comment on function acs_private.next_attempt is 'When the wait ends; null if there is none.';

create or replace function acs_private.count_attempt(target bytea)
returns timestamptz
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_forgotten constant timestamptz := clock_timestamp() - interval '24 hours';
begin
    -- Counted before the hash is checked, under the row's lock, so parallel guesses gain nothing.
    insert into acs_private.login_attempts as a (target, attempts, last_attempt)
    values (target, 1, clock_timestamp())
    on conflict on constraint login_attempts_pk do update
    set attempts = case when a.last_attempt < v_forgotten then 1 else a.attempts + 1 end,
        last_attempt = clock_timestamp()
    where (acs_private.next_attempt(a.attempts, a.last_attempt) > clock_timestamp()) is not true;
    if not found then
        return (select coalesce(acs_private.next_attempt(a.attempts, a.last_attempt), a.last_attempt)
                from acs_private.login_attempts a where a.target = target);
    end if;

    -- Each attempt adds one row at most, so taking out a few keeps the table small with no job.
    delete from acs_private.login_attempts a
    where a.target = any (array(select o.target from acs_private.login_attempts o
                                where o.last_attempt < v_forgotten
                                order by o.last_attempt limit 5 for update skip locked));
    return null;
end;
$$;

comment on function acs_private.count_attempt is
'Counts an attempt and returns null; or, if it comes too soon, returns when to try again.';

create or replace function acs_private.accept_secret(stamp uuid, kind text, new_hash text)
returns bigint
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint :=
        (select s.user_id from acs_private.secrets s where s.stamp = stamp and s.kind = kind);
begin
    if v_user_id is null then
        return null;
    end if;
    perform acs_private.require_administrator('log in as another user', v_user_id);
    -- Attempts, account, secret: the order in which every other caller locks them.
    delete from acs_private.login_attempts a where a.target = acs_private.attempt_target(stamp);
    perform from acs.users u where u.user_id = v_user_id for no key update;
    perform from acs_private.secrets s where s.stamp = stamp for no key update;
    if not found then
        return null;
    end if;
    if new_hash is not null then
        update acs_private.secrets s set hash = new_hash, salt = null where s.stamp = stamp;
    end if;
    return v_user_id;
end;
$$;

comment on function acs_private.accept_secret is
'Records that a secret was verified, and returns its user; null if it has been replaced since.';

create or replace function acs_private.replace_password(user_id bigint, password text, salt text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    perform acs_private.lock_account(user_id);
    perform acs_private.store_secret(user_id, 'password', password, salt);
    delete from acs_private.tokens t where t.user_id = user_id;
    update acs.users u set password_changed_at = clock_timestamp() where u.user_id = user_id;
end;
$$;

create or replace function acs_private.token_hash(token text)
returns bytea
language sql stable
return sha256(convert_to(token, 'UTF8'));

create or replace function acs_private.issue_token(user_id bigint, purpose text, expires_at timestamptz, out token text)
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    -- 244 bits from the server's strong random source.
    token := encode(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()), 'hex');
    insert into acs_private.tokens (token_hash, user_id, purpose, expires_at)
    values (acs_private.token_hash(token), user_id, purpose, expires_at);
end;
$$;

create or replace function acs_private.use_token(token text, purpose text)
returns bigint
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_user.id_by_token(token, purpose);
begin
    -- The account first, as a change of address or password takes it before voiding the tokens.
    perform from acs.users u where u.user_id = v_user_id for no key update;
    delete from acs_private.tokens t
    where t.token_hash = acs_private.token_hash(token) and t.user_id = v_user_id;
    if not found then
        perform acs_private.fail('28000', 'the token is unknown, used, expired or voided',
                                 'Ask for a new one.');
    end if;
    delete from acs_private.tokens t where t.user_id = v_user_id and t.purpose = purpose;
    return v_user_id;
end;
$$;

comment on function acs_private.use_token is
'Spends a token, and the user''s others of that purpose. Returns the user, locked.';

create or replace function acs_private.shut_out_p(user_id bigint)
returns boolean
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return not acs_user.active_p(user_id) and not exists (
        select from acs.users u where u.user_id = user_id and u.user_state like 'needs %');
end;
$$;

comment on function acs_private.shut_out_p is
'Whether the user is inactive for another reason than an unfinished registration. True for null.';

create or replace function acs_private.require_no_identity(user_id bigint)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    if exists (select from acs.user_identities i where i.user_id = user_id) then
        perform acs_private.fail(
            '55000', format('user %s has an identity, and an address that is not verified',
                            acs_private.label(user_id)),
            'Let the user log in at the issuer, and verify the address first.');
    end if;
end;
$$;

comment on function acs_private.require_no_identity is
'An unverified address may be a stranger''s, who must not come to share the account with its holder.';

create or replace function acs_private.hand_over(user_id bigint, password text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    -- Until the address is proved, the answer may be a stranger's, and would let them back in.
    if exists (select from acs.users u
               where u.user_id = user_id and not u.email_verified_p) then
        perform acs_private.require_no_identity(user_id);
        perform acs_user.set_password_answer(user_id, null, null);
    end if;
    perform acs_user.set_password(user_id, password);
    perform acs_user.approve_email(user_id, actor_id => user_id);
end;
$$;

comment on function acs_private.hand_over is
'Gives a locked account to whoever has shown that they read its mail, and to them alone.';
