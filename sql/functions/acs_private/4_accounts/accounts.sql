create or replace function acs_private.refuse_erased(user_id bigint)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.fail('55000', format('user %s has been erased', user_id),
                             'That cannot be undone. Create a new user.');
end;
$$;

create or replace function acs_private.lock_account(user_id bigint)
returns acs.users
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_user acs.users;
begin
    perform acs_private.require_administrator('change another user''s account', user_id);
    select * into v_user from acs.users u where u.user_id = user_id for no key update;
    if not found then
        perform acs_private.not_found('user', user_id::text);
    elsif v_user.erased_at is not null then
        perform acs_private.refuse_erased(user_id);
    end if;
    return v_user;
end;
$$;

comment on function acs_private.lock_account is
'The row of a user who is about to change. Lock the party first, and secrets and tokens after.';

create or replace function acs_private.require_free_names(
    user_id bigint, screen_name text, external_id text
)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    if acs_user.id_by_screen_name(screen_name) <> user_id then
        perform acs_private.fail('23505', format('the screen name %L is taken', screen_name),
                                 'Screen names are compared without regard to letter case.');
    elsif acs_user.id_by_external_id(external_id) <> user_id then
        perform acs_private.fail('23505', format('the external id %L is taken', external_id),
                                 'acs_user.id_by_external_id finds the user who has it.');
    end if;
end;
$$;

create or replace function acs_private.refused_domain(email text, domains text[])
returns text
language plpgsql immutable
as $$
declare
    v_host constant text := '.' || split_part(acs_private.mailbox(email), '@', -1);
begin
    return (select d.name
            from unnest(domains) d (name),
                 lateral (select '.' || case when strpos(d.name, 'xn--') = 0 then d.name
                                            else substr(acs_private.mailbox('@' || d.name), 2) end
                         ) s (suffix)
            where right(v_host, length(s.suffix)) = s.suffix limit 1);
end;
$$;

comment on function acs_private.refused_domain is 'The one of the domains that covers the address.';

create or replace function acs_private.require_allowed_domain(email text, domains text[])
returns void
language plpgsql volatile
as $$
declare
    v_domain constant text := acs_private.refused_domain(email, domains);
begin
    if v_domain is not null then
        perform acs_private.fail(
            '23514', format('the e-mail address %L is at the refused domain %s', email, v_domain),
            'Use another address. The domains are listed in acs.settings.');
    end if;
end;
$$;

create or replace function acs_private.require_user_emails(user_ids bigint[])
returns void
language plpgsql volatile
as $$
declare
    v_domains constant text[] := (select s.refused_email_domains from acs.settings s);
begin
    perform case when p.email is null
        then acs_private.fail('23514', format('user %s needs an e-mail address',
                                              acs_private.label(p.party_id)),
                              'Only a user with an identity, or a service, can do without one.')::text
        else acs_private.require_allowed_domain(p.email, v_domains)::text end
    from acs.parties p
    where p.party_id = any (user_ids)
      and case when p.email is null
          then not exists (select from acs.user_identities i where i.user_id = p.party_id offset 0)
               and not acs_user.service_p(p.party_id) and acs_private.stand_in(p.party_id) is null
          else v_domains <> '{}' end;
end;
$$;

create or replace function acs_private.store_secret(user_id bigint, kind text, hash text, salt text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    if hash is null and salt is not null then
        perform acs_private.fail('22023', 'a salt was given without a password',
                                 'A salt belongs to an imported hash.');
    end if;
    delete from acs_private.secrets s where s.user_id = user_id and s.kind = kind;
    if hash is not null then
        insert into acs_private.secrets (user_id, kind, hash, salt)
        values (user_id, kind, hash, salt);
    end if;
end;
$$;

comment on function acs_private.store_secret is
'Replaces a secret of a locked account; a null hash removes it.';

create or replace function acs_private.new_account(
    user_id bigint, password text, salt text, password_question text, password_answer text,
    screen_name text, email_verified_p boolean, external_id text, actor_id bigint
)
returns boolean
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_before constant text := acs_private.begin_acting(actor_id);
    v_new_p boolean;
begin
    screen_name := acs_private.trimmed(screen_name);
    external_id := acs_private.trimmed(external_id);
    insert into acs.users (user_id, screen_name, email_verified_p, external_id, password_question,
                           password_changed_at)
    values (user_id, screen_name, email_verified_p, external_id,
            acs_private.trimmed(password_question),
            case when password is not null then clock_timestamp() end)
    on conflict do nothing;
    v_new_p := found;
    perform acs_private.end_acting(v_before);

    if not v_new_p then
        perform acs_private.require_free_names(user_id, screen_name, external_id);
    elsif coalesce(password, salt, password_answer) is not null then
        perform acs_private.store_secret(user_id, 'password', password, salt),
                acs_private.store_secret(user_id, 'password answer', password_answer, null);
    end if;
    return v_new_p;
end;
$$;

comment on function acs_private.new_account is
'Gives a person an account. False, with nothing changed, when there is one already.';

create or replace function acs_private.take_turns(kind text, name text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_id constant bigint := hashtextextended(name collate "C", 0);
begin
    -- A second insert of the key waits for this transaction, although the row is gone again. Unlike
    -- advisory locks, any number of these fit in one transaction.
    insert into acs_private.guards (kind, id) values (kind, v_id);
    delete from acs_private.guards g where g.kind = kind and g.id = v_id;
end;
$$;

comment on function acs_private.take_turns is
'Exclusive until commit: locks a name that may have no row yet.';
