-- Layer: accounts. Only an active user has these rights.

create or replace function acs_group.approve_request(
    group_id bigint, actor_id bigint, party_id bigint
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.answer_request(group_id, actor_id, party_id, 'approved');
end;
$$;

comment on function acs_group.approve_request is
'Someone for whom can_manage_p holds, or acs.system_id(), admits a party who is waiting. Refused if the
party is not waiting, is banned from the group or from one around it, or does not meet a constraint.';

create or replace function acs_group.reject_request(
    group_id bigint, actor_id bigint, party_id bigint
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.answer_request(group_id, actor_id, party_id, 'rejected');
end;
$$;

comment on function acs_group.reject_request is
'Someone for whom can_manage_p holds, or acs.system_id(), turns down a party who is waiting. The party
may ask again.';

create or replace function acs_group.ban_member(group_id bigint, actor_id bigint, party_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_acting constant text := acs_private.begin_moderating(group_id, actor_id, party_id);
begin
    -- Always the plain relation, since that is the row on which a concurrent join would meet this.
    insert into acs.membership_rels as r (group_id, member_id, member_state, creation_user)
    values (group_id, party_id, 'banned', nullif(actor_id, acs.system_id()))
    on conflict on constraint membership_rels_pair_un do update set rights = r.rights where false;
    if not found then
        -- That locked the relation, which may have been made since the check, for a moderator.
        perform acs_private.begin_moderating(group_id, actor_id, party_id);
    end if;
    update acs.membership_rels r set member_state = 'banned'
    where r.group_id = group_id and r.member_id = party_id and r.member_state <> 'banned';
    perform acs_private.end_acting(v_acting);
end;
$$;

comment on function acs_group.ban_member is
'Someone for whom can_manage_p holds, or acs.system_id(), ends a party''s direct memberships and keeps
the party, member or not, from joining the group or one inside it. Can be repeated. A membership of a
component that the party already has still counts.';

create or replace function acs_group.unban_member(group_id bigint, actor_id bigint, party_id bigint)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_acting constant text := acs_private.begin_moderating(group_id, actor_id, party_id);
    v_banned_p boolean;
begin
    delete from acs.membership_rels r
    where r.group_id = group_id and r.member_id = party_id and r.member_state = 'banned';
    v_banned_p := found;
    perform acs_private.end_acting(v_acting);
    return v_banned_p;
end;
$$;

comment on function acs_group.unban_member is
'Someone for whom can_manage_p holds, or acs.system_id(), lifts a ban; false if there was none. The
party may then join again, and gets back no membership or rights.';

create or replace function acs_group.requests(
    group_id bigint, page_size integer default null, after text default null
)
returns setof acs.membership_request
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return query select * from acs_private.requests(array[group_id], null, page_size, after);
end;
$$;

comment on function acs_group.requests is
'The direct memberships of the group that need approval, in id order.';

create or replace function acs_group.requests_for(
    moderator_id bigint, page_size integer default null, after text default null
)
returns setof acs.membership_request
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if moderator_id = acs.system_id() or acs.administrator_p(moderator_id) then
        return query select * from acs_private.requests(null, null, page_size, after);
    else
        return query select * from acs_private.requests(
            array(select m.group_id from acs_private.managed_groups m where m.user_id = moderator_id),
            moderator_id, page_size, after);
    end if;
end;
$$;

comment on function acs_group.requests_for is
'The requests that this user can answer, over all groups, in id order. For an administrator or
acs.system_id(), all.';
