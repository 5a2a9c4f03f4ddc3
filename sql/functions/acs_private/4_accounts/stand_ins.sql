-- Invitations and links are users without an account. sql/triggers/64_stand_ins.sql keeps them so.

create or replace function acs_private.stand_in(user_id bigint)
returns text
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return (select s.stand_in from acs_private.stand_ins s where s.user_id = user_id);
end;
$$;

create or replace function acs_private.refuse_stand_in(user_id bigint, deed text)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.fail('42501', format('%s %s cannot %s', s.kind, user_id, deed),
        case s.kind when 'link' then 'A link has only what is shared with it, below maintainer.'
                    else 'An invitation only keeps memberships, shares and grants for acs_user.accept.' end)
    from acs_private.stand_in(user_id) s (kind) where s.kind is not null;
end;
$$;

comment on function acs_private.refuse_stand_in is 'Does nothing for an account.';

create or replace function acs_private.new_stand_in(
    kind text, name text, valid_until timestamptz, out user_id bigint, out token text
)
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_maker_id constant bigint := acs_private.named_user_id();
    v_allowed constant text := acs_private.begin_allowed();
begin
    if v_maker_id is not null then
        -- Closing or off-boarding her takes this lock, and so misses none of her stand-ins.
        perform acs_private.lock_user_facts(array[v_maker_id]);
        perform acs_private.refuse_stand_in(v_maker_id, 'make another');
        perform acs_private.refuse(v_maker_id, 'make this ' || kind, 'an active user')
        where not acs_user.active_p(v_maker_id);
    end if;
    if valid_until <= clock_timestamp() then
        perform acs_private.fail('22023', format('the %s would have ended at %s', kind, valid_until),
                                 'Give a time to come.');
    end if;
    user_id := person.new('', coalesce(name, initcap(kind)), null, kind, creation_user => v_maker_id);
    insert into acs.users (user_id, user_state, email_verified_p, stand_in, stand_in_until, made_by)
    values (user_id, 'authorized', false, kind, upper(acs_private.period(null, valid_until)), v_maker_id);
    token := acs_private.issue_token(user_id, kind, 'infinity');
    perform acs_private.end_allowed(v_allowed);
end;
$$;
