-- Layer: accounts. Only an active user has these rights.
-- What users do for themselves. What moderators do is in moderating.sql.

create or replace function acs_group.join(group_id bigint, user_id bigint)
returns text
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_policy text;
    v_state text;
    v_acting text;
    v_seat acs.membership_rels;
begin
    -- The lock keeps anyone from slipping in after the group has been closed.
    select g.join_policy into v_policy from acs.groups g where g.group_id = group_id for share;
    if not found then
        perform acs_private.not_found('group', group_id::text);
    end if;
    perform acs_private.require('user', user_id),
            acs_private.require_manager_if_acting(group_id, user_id);
    if not acs_user.active_p(user_id) then
        perform acs_private.fail('42501', format('%s is not active', acs_private.label(user_id)),
                                 'Only an active user can join a group.');
    end if;
    perform acs_private.require_no_ban(group_id, user_id);

    if exists (select from acs_private.direct_memberships d
               where d.member_id = user_id and d.group_id = group_id) then
        return 'approved';
    end if;
    perform acs_private.raise(acs_private.rule_group_refusal(group_id, 'membership_rel'));
    if v_policy = 'closed' then
        perform acs_private.fail('42501', format('%s is closed', acs_private.label(group_id)),
                                 'Members are added with acs_group.add_member.');
    end if;
    -- Here, and not at approval, so that the queue is not filled with those who cannot get in.
    perform acs_private.raise(acs_private.joining_refusal(group_id, user_id, 'membership_rel'));

    v_state := case v_policy when 'open' then 'approved' else 'needs approval' end;
    v_acting := acs_private.begin_acting(user_id);
    -- A relation that has lapsed starts afresh, so that old moderator rights do not come back.
    insert into acs.membership_rels as r (group_id, member_id, member_state, creation_user)
    values (group_id, user_id, v_state, user_id)
    on conflict on constraint membership_rels_pair_un do update
    set member_state = v_state, rights = 1, valid_from = null, valid_until = null,
        creation_date = excluded.creation_date, creation_user = user_id, creation_ip = null
    where r.member_state not in ('banned', 'approved', v_state)
       or r.member_state <> 'banned' and r.valid_until <= clock_timestamp();
    perform acs_private.end_acting(v_acting);

    -- The upsert has locked the relation, and may have waited for a ban or an approval.
    perform acs_private.require_no_ban(group_id, user_id);
    select r.* into v_seat from acs.membership_rels r
    where (r.group_id, r.member_id, r.rel_type) = (group_id, user_id, 'membership_rel');
    if v_seat.member_state = 'approved' and v_seat.valid_from > clock_timestamp() then
        perform acs_private.fail('55000',
            format('%s has a membership of %s that starts at %s',
                   acs_private.label(user_id), acs_private.label(group_id), v_seat.valid_from),
            'Wait until then, or leave the group first.');
    end if;
    return v_seat.member_state;
end;
$$;

comment on function acs_group.join is
'An active user joins an open group as a contributor, or asks to join one that needs approval.
Returns ''approved'' or ''needs approval''; can be repeated. Refused if the group is closed, if the
user is banned from it or from a group around it, or if a constraint is not met.';

create or replace function acs_group.leave(group_id bigint, user_id bigint)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_acting constant text := acs_private.begin_acting(user_id);
    v_left_p constant boolean := acs_group.remove_member(group_id, user_id);
begin
    perform acs_private.end_acting(v_acting);
    return v_left_p;
end;
$$;

comment on function acs_group.leave is
'A user gives up every direct membership of the group, or withdraws a request; false if there was
none. A ban stays on record, and so does membership through a component. Refused for a rule group.';
