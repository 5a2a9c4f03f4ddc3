create or replace function acs_user.new_token(
    user_id bigint,
    purpose text,
    valid_for interval default null,
    out token text,
    out email text,
    out expires_at timestamptz
)
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_user constant acs.users := acs_private.lock_account(user_id);
begin
    perform acs_private.require_value('token purpose', purpose);
    if valid_for <= '0' or valid_for > '1 year' then
        perform acs_private.fail('22023', format('a token cannot be valid for %s', valid_for),
                                 'Give more than nothing, and at most a year.');
    elsif acs_private.closed_p(v_user.user_state) then
        perform acs_private.fail(
            '55000', format('user %s is %s', acs_private.label(user_id), v_user.user_state),
            'A rejected, banned or deleted account gets no tokens.');
    end if;
    -- A write and not only a lock: an older snapshot could not void this token, so it must fail.
    update acs.users u set user_state = u.user_state where u.user_id = user_id;
    delete from acs_private.tokens t
    where t.user_id = user_id and t.expires_at <= statement_timestamp();

    email := (select p.email from acs.parties p where p.party_id = user_id);
    expires_at := clock_timestamp() + coalesce(
        valid_for, case purpose when 'verify email' then interval '72 hours' else '1 hour' end);
    token := acs_private.issue_token(user_id, purpose, expires_at);
    if email is null then
        perform acs_private.fail(
            '55000', format('user %s has no e-mail address', acs_private.label(user_id)),
            'Give one with acs_user.update.');
    elsif purpose = 'reset password' and not v_user.email_verified_p then
        perform acs_private.require_no_identity(user_id);
    end if;
end;
$$;

comment on function acs_user.new_token is
'Makes a single-use token to ''verify email'' (valid for 72 hours by default) or ''reset password''
(1 hour). Only its hash is kept. Mail it to the address returned, and to no other.';

create or replace function acs_user.id_by_token(token text, purpose text)
returns bigint
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select t.user_id from acs_private.tokens t
            where t.token_hash = acs_private.token_hash(token) and t.purpose = purpose
              and least(t.expires_at, (select s.stand_in_until from acs_private.stand_ins s
                                       where s.user_id = t.user_id)) > clock_timestamp());
end;
$$;

comment on function acs_user.id_by_token is
'The user of a token that is still good for this purpose, without spending it; or null. The purpose
may also be ''invitation''.';

create or replace function acs_user.verify_email(token text, password text default null)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_user_id constant bigint := acs_private.use_token(token, 'verify email');
begin
    if password is null then
        perform acs_user.approve_email(v_user_id, actor_id => v_user_id);
    else
        perform acs_private.hand_over(v_user_id, password);
    end if;
    return v_user_id;
end;
$$;

comment on function acs_user.verify_email is
'Spends a token, marks the address as verified, and returns the user. A bad token raises 28000.
password, a hash, replaces the secrets of whoever registered, who may not own the address. Leave it
out only if the account has no password, or the token comes with a session that has shown it.';

create or replace function acs_user.reset_password(token text, password text)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_user_id constant bigint := acs_private.use_token(token, 'reset password');
begin
    perform acs_private.hand_over(v_user_id, password);
    return v_user_id;
end;
$$;

comment on function acs_user.reset_password is
'Spends a token, stores the hash of a new password, and returns the user. The address counts as
verified; if it did not before, the password answer is removed. A bad token raises 28000.';
