-- Layer: projects. It moves shares and grants too.

create or replace function acs_user.merge(user_id bigint, into_user_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_old acs.users;
    v_email text;
    v_identities acs.user_identities[];
    v_allowed text;
begin
    -- Checked as a whole, since an administrator may be merging her own account away.
    perform acs_private.require_administrator('merge two accounts');
    v_allowed := acs_private.begin_allowed();
    perform acs_private.lock_holdings(user_id, into_user_id), acs_private.lock_account(into_user_id),
            acs_private.refuse_stand_in(user_id, 'be merged');
    v_old := acs_private.lock_account(user_id);
    if user_id = into_user_id or v_old.service_p <> acs_user.service_p(into_user_id) then
        perform acs_private.fail('22023', format('user %s cannot be merged into user %s', user_id, into_user_id),
                                 'Name two people, or two services.');
    elsif acs_private.closed_p(v_old.user_state) or exists (
        select from acs.user_statuses a join acs.statuses s on s.status_id = a.status_id, acs_private.active_periods p
        where a.user_id = user_id and not s.is_active and p.user_id = into_user_id
          and tstzrange(a.valid_from, a.valid_until) * tstzrange(p.active_from, p.active_until) && acs_private.from_now()
    ) then
        perform acs_private.fail('55000',
            format('%s is closed, or has an inactive status that merging would lift', acs_private.label(user_id)),
            'Reopen the account. End the status, or give the other account the same.');
    end if;

    -- Whichever account was banned, the result is the same.
    perform acs_group.ban_member(b.group_id, acs.system_id(), into_user_id)
    from acs.membership_rels b where b.member_id = user_id and b.member_state = 'banned';
    delete from acs.membership_rels r
    where r.member_id = into_user_id and r.member_state <> 'banned' and r.group_id in (
        select c.descendant_id from acs.membership_rels b join acs_private.group_closure c on c.ancestor_id = b.group_id
        where b.member_id = user_id and b.member_state = 'banned');
    perform acs_private.carry_memberships(user_id, into_user_id, null);
    perform acs_private.carry_grants(user_id, into_user_id, null);
    insert into acs.user_roles (user_id, role_id, valid_from, valid_until)
    select into_user_id, r.role_id, lower(p.period), upper(p.period)
    from (select r.role_id, range_agg(tstzrange(r.valid_from, r.valid_until)) filter (where r.user_id = user_id)
                            - coalesce(range_agg(tstzrange(r.valid_from, r.valid_until))
                                       filter (where r.user_id = into_user_id), '{}')
          from acs.user_roles r where r.user_id in (user_id, into_user_id) group by r.role_id) r (role_id, term),
         unnest(r.term * tstzmultirange(tstzrange(acs_private.change_time(), null))) p (period);
    perform acs_item.assign_to_user(i.item_id, acs.system_id(), into_user_id)
    from acs.items i where i.assigned_user_id = user_id;
    perform acs_item.show_to(r.item_id, acs.system_id(), into_user_id)
    from acs_private.item_rules r where r.rule in ('author', 'shown') and r.party_id = user_id;
    update acs.users u set made_by = into_user_id where u.made_by = user_id;

    perform acs_role.unassign(user_id, r.role_name) from acs.roles r
    where r.role_id in (select a.role_id from acs.user_roles a where a.user_id = user_id);
    delete from acs.project_shares s where s.party_id = user_id;
    delete from acs.permissions p where p.party_id = user_id;
    delete from acs.membership_rels r where r.member_id = user_id and r.member_state <> 'banned'
                                        and r.rel_type <> 'followed_membership';
    -- What followed tables gave goes with these, a pass with its old walls. A table that follows the user refuses it.
    insert into acs_private.followed_grants
    select g.project_id, into_user_id, g.privilege, true, g.valid_until, g.passed_walls
    from acs_private.followed_grants g where g.party_id = user_id and g.through_wall_p on conflict do nothing;
    with moved as (delete from acs.user_identities i where i.user_id = user_id returning i)
    select array_agg(m.i) into v_identities from moved m;
    insert into acs.user_identities (issuer, subject, user_id)
    select i.issuer, i.subject, into_user_id from unnest(v_identities) i;
    update acs.users u
    set user_state = case u.user_state when 'authorized' then 'deleted' else 'rejected' end, external_id = null
    where u.user_id = user_id;
    update acs.users u set external_id = v_old.external_id where u.user_id = into_user_id and u.external_id is null;
    -- An account needs an address or an identity, and this one has given up its identities.
    v_email := (select p.email from acs.parties p where p.party_id = user_id);
    if v_email is null or exists (select from acs.parties p where p.party_id = into_user_id and p.email is null) then
        update acs.parties p set email = gen_random_uuid() || '@merged.invalid' where p.party_id = user_id;
        update acs.parties p set email = v_email where p.party_id = into_user_id and p.email is null;
    end if;
    insert into acs_private.audit_entries (subject, action, party_id, new_values, actor_id)
    values ('merge', 'insert', user_id, jsonb_build_object('into_user_id', into_user_id), acs_private.acting_user_id());
    perform acs_private.end_allowed(v_allowed);
end;
$$;

comment on function acs_user.merge is
'Moves memberships, shares, grants, roles, identities, assigned items and stand-ins to the second account, and
the address and external id if that has none. Of two memberships, shares or grants the better stays, and a
group''s ban on either holds. The second is shown the items that the first wrote or was shown. The first is closed,
and keeps its password, profile, statuses and history; columns of your own that hold its id are yours to
update. Refused if the first is closed already, or inactive at a time to come when the second is not.';
