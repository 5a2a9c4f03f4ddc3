-- No message shows the value: what is refused here is most likely someone's real password.
create or replace function acs_private.check_hash(hash text, salt text, what text)
returns boolean
language plpgsql immutable
set search_path = pg_catalog, pg_temp
as $$
declare
    v_digest_p constant boolean := hash ~ '^([0-9A-Fa-f]{40}|[0-9A-Fa-f]{64}|[0-9A-Fa-f]{128})$';
    v_salted_p constant boolean := length(hash) <= 1000 and hash ~ any (array[
        '^(argon2)?[$]argon2(id|i|d)[$](v=[0-9]+[$])?m=[0-9]+,t=[0-9]+,p=[0-9]+'
            '[$][A-Za-z0-9+/]{11,}[$][A-Za-z0-9+/]{16,}$',
        '^(bcrypt(_sha256)?[$])?[$]2[aby][$][0-3][0-9][$][./A-Za-z0-9]{53}$',
        '^pbkdf2_sha(1|256)[$][1-9][0-9]{0,7}[$][^$]+[$][A-Za-z0-9+/]{27,}=$',
        '^scrypt[$][1-9][0-9]{0,6}[$][^$]+([$][1-9][0-9]?){2}[$][A-Za-z0-9+/]{86}==$',
        '^[{]SSHA(256|512)?[}][A-Za-z0-9+/]{28,}={0,2}$']);
begin
    if v_salted_p and salt is not null then
        raise check_violation using
            message = format('the hash of the %s holds its own salt', what),
            hint = 'Leave salt out: it is only for an imported hexadecimal digest.';
    elsif not (v_salted_p or v_digest_p and salt is not null) then
        raise check_violation using
            message = format('the %s is not a hash in a known format', what),
            hint = 'Hash it with argon2id and pass the encoded result, which starts with '
                   '$argon2id$. An imported hexadecimal digest needs its salt.';
    end if;
    return true;
end;
$$;

create table acs_private.secrets (
    user_id bigint not null,
    kind text not null,
    hash text not null,
    salt text,
    stamp uuid not null default gen_random_uuid(),
    constraint secrets_pk primary key (user_id, kind),
    constraint secrets_stamp_un unique (stamp),
    constraint secrets_user_fk foreign key (user_id) references acs.users on delete cascade,
    constraint secrets_kind_ck check (kind in ('password', 'password answer')),
    constraint secrets_hash_ck check (acs_private.check_hash(hash, salt, kind))
);

comment on table acs_private.secrets is 'The hashes of passwords and password answers.';
comment on column acs_private.secrets.stamp is 'New whenever the secret is set; a rehash keeps it.';

create table acs_private.tokens (
    token_hash bytea not null,
    user_id bigint not null,
    purpose text not null,
    expires_at timestamptz not null,
    constraint tokens_pk primary key (token_hash),
    constraint tokens_user_fk foreign key (user_id) references acs.users on delete cascade,
    constraint tokens_purpose_ck check (
        purpose in ('invitation', 'link')
        or acs_private.check_choice(purpose, 'token purpose', 'verify email', 'reset password'))
);

create index tokens_user_ix on acs_private.tokens (user_id);

comment on table acs_private.tokens is 'The SHA-256 of each token that has not been used.';

create table acs_private.login_attempts (
    target bytea not null,
    attempts integer not null,
    last_attempt timestamptz not null,
    constraint login_attempts_pk primary key (target)
);

-- Serves the removal of forgotten rows.
create index login_attempts_last_ix on acs_private.login_attempts (last_attempt);

comment on table acs_private.login_attempts is 'Attempts since the last success.';
comment on column acs_private.login_attempts.target is
'A digest of the secret''s stamp or, where there is no secret, of the name tried.';
