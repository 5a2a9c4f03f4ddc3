-- Layer: projects. An invitation keeps shares and grants too.

create or replace function acs_user.new_invitation(
    email text default null, valid_until timestamptz default null, out user_id bigint, out token text
)
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    -- Only its name: as an address it would be kept from its owner, and tell who has an account.
    email := acs_private.trimmed(email);
    if acs.fold(email) !~ '^[^[:cntrl:] @<>(),;:"]+@[^[:cntrl:] @<>(),;:"]+$' then
        perform acs_private.fail('23514', format('%L is not a plain e-mail address', left(email, 300)),
                                 'Write it as name@example.org.');
    end if;
    select * into user_id, token
    from acs_private.new_stand_in('invitation', email, coalesce(valid_until, clock_timestamp() + '14 days'));
end;
$$;

comment on function acs_user.new_invitation is
'Any active user makes a stand-in for someone who may have no account yet. Add it to groups and share with
it; it has no access itself. Mail the token, of which only a digest is kept. The address is its name, and is
neither taken nor looked up. It ends after 14 days by default. Whoever made it may delete it.';

create or replace function acs_user.accept(token text, user_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_invitation_id constant bigint := acs_user.id_by_token(token, 'invitation');
    v_allowed text;
begin
    perform acs_private.require_administrator('accept an invitation for another user', user_id);
    v_allowed := acs_private.begin_allowed();
    perform acs_private.lock_holdings(v_invitation_id, user_id);
    perform acs_private.use_token(token, 'invitation');
    if acs_private.shut_out_p(user_id) then
        perform acs_private.refuse(user_id, 'accept an invitation', 'an active user');
    -- Its maker, and whoever gave it anything, would be giving to herself.
    elsif exists (select from acs_private.stand_ins s where s.user_id = v_invitation_id and s.made_by = user_id)
       or exists (select from acs_private.audit_entries e where e.party_id = v_invitation_id and e.actor_id = user_id) then
        perform acs_private.refuse(user_id, 'accept this invitation', 'someone who had no part in it');
    end if;
    -- An invitation that was banned or turned away does no harm to whoever accepts it.
    delete from acs.membership_rels r where r.member_id = v_invitation_id and r.member_state = 'banned';
    perform acs_private.carry_memberships(v_invitation_id, user_id, null);
    perform acs_private.carry_grants(v_invitation_id, user_id, null);
    delete from acs.parties p where p.party_id = v_invitation_id;
    perform acs_private.end_allowed(v_allowed);
end;
$$;

comment on function acs_user.accept is
'Gives the user the invitation''s memberships, shares and grants as acs_user.merge would, and deletes it. A
bad, used or expired token raises 28000. The user may have any address and may still be registering, but
cannot be the one who made the invitation or gave it anything.';

create or replace function acs_user.new_link(
    name text default null, valid_until timestamptz default null, out user_id bigint, out token text
)
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    select * into user_id, token from acs_private.new_stand_in('link', acs_private.trimmed(name), valid_until);
end;
$$;

comment on function acs_user.new_link is
'Any active user makes a stand-in for anyone who has the token, of which only a digest is kept. It has what
is shared with it or granted to it, below maintainer, and is in no group. Whoever made it may delete it.';

create or replace function acs_user.id_by_link(token text)
returns bigint
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_user.id_by_token(token, 'link');
end;
$$;

comment on function acs_user.id_by_link is
'The link to name as the current user; null if the token is unknown, ended or revoked.';
