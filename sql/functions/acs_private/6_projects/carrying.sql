-- Giving one user what another has: for accepting, merging and handing over to a successor. What a followed
-- table gave is not ours to give.

create or replace function acs_private.lock_holdings(user_id bigint, into_user_id bigint)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_ids constant bigint[] := array[user_id, into_user_id];
begin
    -- The first lock keeps new rows away, and lock_parties fails a snapshot that lacks one.
    perform from acs.parties p where p.party_id = any (v_ids) order by p.party_id for update;
    perform acs_private.require('user', into_user_id),
            acs_private.refuse_stand_in(into_user_id, 'take another user''s place');
    perform from acs.users u where u.user_id = any (v_ids) order by u.user_id for no key update;
    perform from acs.membership_rels r where r.member_id = any (v_ids) for no key update;
    perform from acs.project_shares s where s.party_id = any (v_ids) for no key update;
    perform from acs.permissions p where p.party_id = any (v_ids) for no key update;
    perform acs_private.lock_user_facts(v_ids);
end;
$$;

comment on function acs_private.lock_holdings is
'Keeps all that two users have as it is until commit. The second must be an account.';

create or replace function acs_private.better_period(
    what text, kept tstzrange, kept_rank integer, kept_p boolean, offered tstzrange, offered_rank integer,
    offered_p boolean, same_walls_p boolean
)
returns tstzrange
language plpgsql volatile
as $$
declare
    v_rest constant tstzrange := tstzrange(clock_timestamp(), null);
    v_better_p constant boolean :=
        (offered_p and offered @> lower(v_rest), offered_rank, coalesce(upper(offered), 'infinity'))
        > (kept_p and kept @> lower(v_rest), kept_rank, coalesce(upper(kept), 'infinity'));
begin
    if (kept && v_rest) is not true then
        return offered;
    elsif kept_rank = offered_rank and same_walls_p and (kept && offered or kept -|- offered) then
        return nullif(kept + offered, kept);
    elsif not (case when v_better_p then offered_rank >= kept_rank and offered @> (kept * v_rest)
                    else kept_rank >= offered_rank and kept @> (offered * v_rest) end) then
        raise warning using message = format('of two %s, only the better is kept', what),
            hint = 'One row has one level and one period. Give the other again when its time has come.';
    end if;
    return case when v_better_p then offered end;
end;
$$;

comment on function acs_private.better_period is
'The period with which an offered row replaces the one that a user has; null if hers stays. Periods on the same
terms join if they touch. Else the better is the one that counts now, then the higher, then the one that ends
later. kept_p and offered_p say whether each would count if it were in force.';

create or replace function acs_private.carry_memberships(user_id bigint, into_user_id bigint, moderated_ids bigint[])
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_banned_ids constant bigint[] := array(
        select c.descendant_id from acs.membership_rels b join acs_private.group_closure c on c.ancestor_id = b.group_id
        where b.member_id = into_user_id and b.member_state = 'banned');
begin
    if exists (select from acs.membership_rels r
               where r.member_id = user_id and r.group_id = any (v_banned_ids) and r.member_state = 'approved'
                 and moderated_ids is null) then
        raise warning using message = format('user %s gets no membership where banned', into_user_id),
            hint = 'A moderator can lift the ban with acs_group.unban_member, and then add the user.';
    end if;
    -- One statement, since a constraint may need one of these for another.
    insert into acs.membership_rels (group_id, member_id, rel_type, member_state, rights, valid_from, valid_until,
                                     creation_user)
    select r.group_id, into_user_id, r.rel_type, r.member_state, r.rights, lower(p.period), upper(p.period),
           r.creation_user
    from (select * from acs.membership_rels r
          where r.member_id = user_id and r.member_state in ('approved', 'needs approval')
            and r.rel_type <> 'followed_membership'
            and (r.valid_until <= clock_timestamp()) is not true and r.group_id <> all (v_banned_ids)
            and (moderated_ids is null or r.group_id = any (moderated_ids) and r.rights = 2) offset 0) r
    left join acs.membership_rels k
        on (k.group_id, k.member_id, k.rel_type) = (r.group_id, into_user_id, r.rel_type)
       and k.member_state in ('approved', 'needs approval'),
         acs_private.better_period(
             format('memberships of group %s', r.group_id),
             case when k.rel_id is not null then tstzrange(k.valid_from, k.valid_until) end,
             k.rights * (k.member_state = 'approved')::integer, k.member_state = 'approved',
             tstzrange(r.valid_from, r.valid_until), r.rights * (r.member_state = 'approved')::integer,
             r.member_state = 'approved', true) p (period)
    where p.period is not null
    on conflict on constraint membership_rels_pair_un do update
    set member_state = excluded.member_state, rights = excluded.rights,
        valid_from = excluded.valid_from, valid_until = excluded.valid_until;
end;
$$;

comment on function acs_private.carry_memberships is
'Gives the second user the better of each membership and request, or only of the first''s seats as moderator of
these groups. None at or inside a group that has banned her.';

create or replace function acs_private.carry_grants(user_id bigint, into_user_id bigint, owned_ids bigint[])
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    with better as materialized (
        select g.project_id, g.share_p, g.privilege, g.access_level, g.passed_walls,
               lower(p.period) as valid_from, upper(p.period) as valid_until
        from (select * from acs_private.given_by_hand g
              where g.party_id = user_id and (upper(g.period) <= clock_timestamp()) is not true
                and (owned_ids is null or g.project_id = any (owned_ids) and acs_private.includes_p(g.privilege, 'owner'))
              offset 0) g
        left join acs_private.given_by_hand k
            on (k.project_id, k.party_id, k.share_p) = (g.project_id, into_user_id, g.share_p)
           and (g.share_p or k.privilege = g.privilege),
             acs_private.walls_around(g.project_id) w (ids),
             acs_private.better_period(
                 format('shares or grants on project %s', g.project_id), k.period, coalesce(k.access_level, 0),
                 acs_private.inside_walls_p(acs_private.walls_for(w.ids, g.project_id, k.passed_walls), into_user_id),
                 g.period, coalesce(g.access_level, 0),
                 acs_private.inside_walls_p(acs_private.walls_for(w.ids, g.project_id, g.passed_walls), into_user_id),
                 g.passed_walls is not distinct from k.passed_walls) p (period)
        where p.period is not null
    ), shares as (
        insert into acs.project_shares (project_id, party_id, access_level, valid_from, valid_until,
                                        through_wall_p, passed_walls)
        select b.project_id, into_user_id, b.access_level, b.valid_from, b.valid_until,
               b.passed_walls is not null, b.passed_walls
        from better b where b.share_p
        on conflict on constraint project_shares_pk do update
        set access_level = excluded.access_level, valid_from = excluded.valid_from, valid_until = excluded.valid_until,
            through_wall_p = excluded.through_wall_p, passed_walls = excluded.passed_walls
    )
    insert into acs.permissions (project_id, party_id, privilege, valid_from, valid_until, through_wall_p, passed_walls)
    select b.project_id, into_user_id, b.privilege, b.valid_from, b.valid_until, b.passed_walls is not null, b.passed_walls
    from better b where not b.share_p
    on conflict on constraint permissions_pk do update
    set valid_from = excluded.valid_from, valid_until = excluded.valid_until,
        through_wall_p = excluded.through_wall_p, passed_walls = excluded.passed_walls;
end;
$$;

comment on function acs_private.carry_grants is
'Gives the second user the better of each share and grant, or only of those by which the first owns these
projects. A pass keeps its own walls. Carry the memberships first, since they decide what counts behind a wall.';
