-- The parts that the three explain functions share. They only put into words what the checks' own
-- views decide, so an explanation cannot disagree with a check.

create or replace function acs_private.moment_words(moment timestamptz)
returns text
language plpgsql stable
as $$
begin
    return to_char(moment, case when moment = date_trunc('day', moment) then 'YYYY-MM-DD'
                                else 'YYYY-MM-DD HH24:MI TZ' end);
end;
$$;

create or replace function acs_private.period_obstacle(
    what text, period tstzmultirange, out obstacle text, out reason text
)
language plpgsql stable
as $$
declare
    v_later constant tstzmultirange :=
        period * tstzmultirange(tstzrange(clock_timestamp(), null));
begin
    if period @> clock_timestamp() then
        return;
    elsif isempty(v_later) then
        obstacle := 'expired';
        reason := concat(what, ' ended', ' on ' || acs_private.moment_words(upper(period)));
    else
        obstacle := 'not started';
        reason := concat(what, ' starts', ' on ' || acs_private.moment_words(lower(v_later)));
    end if;
end;
$$;

comment on function acs_private.period_obstacle is 'Why a period does not hold now; nulls if it does.';

create or replace function acs_private.inactivity(user_id bigint)
returns text
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return (select case when u.user_state <> 'authorized'
                       then format('the account is in state "%s"', u.user_state)
                       when u.stand_in = 'invitation' then 'an invitation has no access until it is accepted'
                       when u.stand_in = 'link' then 'the link has ended'
                       else format('the user''s status is "%s"', s.status_name)
                   end
            from acs.users u left join acs.user_status_map s on s.user_id = u.user_id
            where u.user_id = user_id
              and not exists (select from acs_private.active_users a where a.user_id = user_id));
end;
$$;

comment on function acs_private.inactivity is 'Why the user is inactive; null for anyone else.';

create or replace function acs_private.active_until(user_id bigint)
returns timestamptz
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return (select min(p.active_until) from acs_private.active_periods p
            where p.user_id = user_id and p.active_until > clock_timestamp());
end;
$$;

comment on function acs_private.active_until is
'When a status makes an active user inactive; infinity if none will.';

create or replace function acs_private.chain_words(chain bigint[])
returns text
language plpgsql stable
as $$
begin
    return (select string_agg(
                acs.party_name(c.id) || case when c.n > 1 then coalesce(
                    ' (' || acs_group.describe_rule(acs_group.rule(c.id)) || ')', '') else '' end,
                ' → ' order by c.n)
            from unnest(chain) with ordinality c (id, n));
end;
$$;

create or replace function acs_private.chain_up(from_id bigint, to_id bigint)
returns bigint[]
language plpgsql stable
as $$
begin
    return array(select p.id from unnest(acs_private.path_down(to_id, from_id))
                                  with ordinality p (id, n)
                 order by p.n desc);
end;
$$;

create or replace function acs_private.routes(party_id bigint, group_id bigint)
returns table (
    rel_id bigint, rights integer, chain bigint[], ends timestamptz, obstacle text, reason text
)
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_row record;
    v_what text;
begin
    for v_row in
        select i.*, a.rel_id is not null as counts_p, m.period
        from acs.group_member_index i
        left join acs.group_approved_member_map a
            on a.group_id = group_id and a.member_id = party_id and a.rel_id = i.rel_id
        cross join lateral (select m.period from acs_private.memberships m
                            where m.rel_id = i.rel_id offset 0) m
        where i.group_id = group_id and i.member_id = party_id
    loop
        rel_id := v_row.rel_id;
        rights := v_row.rights;
        chain := party_id || acs_private.chain_up(v_row.container_id, group_id);
        ends := (select upper(p) from unnest(v_row.in_force) p where p @> clock_timestamp());
        v_what := 'the membership of ' || acs.party_name(v_row.container_id);
        if v_row.counts_p then
            obstacle := null;
            reason := null;
        elsif v_row.member_state <> 'approved' then
            obstacle := v_row.member_state;
            reason := v_what || case when obstacle = 'needs approval' then ' ' else ' is ' end
                      || obstacle;
        else
            select coalesce(p.obstacle, 'suspended'),
                   coalesce(p.reason, v_what || ' is suspended until its constraints are met')
            into obstacle, reason
            from acs_private.period_obstacle(v_what, v_row.period) p;
        end if;
        return next;
    end loop;

    return query
    select null::bigint, 1, party_id || acs_private.chain_up(h.container_id, h.group_id)
                                     || acs_private.chain_up(g.container_id, group_id),
           null::timestamptz, 'not a component',
           format('%s is a member of %s and not a component, so its own members gain nothing',
                  acs.party_name(h.group_id), acs.party_name(g.container_id))
    from acs.group_approved_member_map h,
         lateral (select g.container_id from acs.group_approved_member_map g
                  where g.group_id = group_id and g.member_id = h.group_id offset 0) g
    where h.member_id = party_id;
end;
$$;

comment on function acs_private.routes is
'Each membership that puts the party in the group or nearly does, with a shortest chain.';

create or replace function acs_private.groups_near(party_id bigint)
returns bigint[]
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_own constant bigint[] := array(
        select i.group_id from acs.group_member_index i where i.member_id = party_id);
begin
    return v_own || array(
        select i.group_id from acs.group_member_index i where i.member_id = any (v_own));
end;
$$;

comment on function acs_private.groups_near is
'Every group to which acs_private.routes may find a way, so that it need not be asked of the others.';

create or replace function acs_private.explanation(
    granted_p boolean, level integer, rule text, chain bigint[], ends timestamptz,
    outcome text, obstacle text, reason text
)
returns acs.explanation
language plpgsql stable
as $$
declare
    v_words constant text := concat(acs_private.chain_words(chain), ' → ' || outcome);
begin
    if granted_p then
        return (true, level, rule, null::text, chain, nullif(ends, 'infinity'),
                concat(v_words, ' until ' || acs_private.moment_words(ends)));
    end if;
    return (false, level, rule, obstacle, chain, null::timestamptz, v_words || ', but ' || reason);
end;
$$;

create or replace function acs_private.best_first(explanations acs.explanation[])
returns setof acs.explanation
language plpgsql stable
as $$
begin
    return query
    select * from unnest(explanations) e
    order by e.granted_p desc, e.level desc, cardinality(e.chain), e.valid_until desc nulls first,
             e.chain, e.rule, e.explanation;
end;
$$;
