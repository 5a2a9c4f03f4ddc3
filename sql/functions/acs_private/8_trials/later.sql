-- What a trial changes from some later time on. The checks know only the present, so this reads for how
-- long each thing is held, before and after, and compares wherever one of those terms starts or ends.

create or replace function acs_private.turning_p(term tstzmultirange, at timestamptz)
returns boolean
language sql immutable
return term && tstzrange(at, 'infinity') and not term @> tstzrange(at, 'infinity');

create or replace function acs_private.timed_users(user_ids bigint[])
returns bigint[]
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
begin
    return array(
        select p.user_id from acs_private.active_periods p
        where p.user_id = any (user_ids) and p.active_until > v_now
          and (p.active_from > v_now or p.active_until < 'infinity')
        union
        select r.user_id from acs.user_roles r
        where r.user_id = any (user_ids) and greatest(r.valid_from, r.valid_until) > v_now
        union
        select unnest(m.user_ids)
        from (select m.party_id, m.in_force <> '{(,)}' and acs_private.turning_p(m.in_force, v_now),
                     array_agg(m.user_id)
              from acs_private.user_parties m where m.user_id = any (user_ids)
              group by 1, 2 offset 0) m (party_id, turning_p, user_ids)
        where m.turning_p
           or exists (select from acs_private.grant_index g
                      where g.party_id = m.party_id and g.period <> '(,)'
                        and acs_private.turning_p(tstzmultirange(g.period), v_now) offset 0));
end;
$$;

comment on function acs_private.timed_users is
'Those of the users who have anything that is due to start or end. For the rest, the present stands for
all time.';

create or replace function acs_private.term_facts(question acs_private.fact)
returns setof acs_private.fact
language plpgsql stable
as $$
declare
    v_user_id constant bigint := question.user_id;
    v_ids constant bigint[] := question.object_ids;
    v_active constant tstzmultirange := (
        select coalesce(range_agg(tstzrange(p.active_from, p.active_until)), '{}')
        from acs_private.active_periods p where p.user_id = v_user_id);
begin
    if question.kind = 'project' then
        return query
        select v_user_id, question.kind, s.ids, coalesce(l.access_level, 0),
               case when l.access_level is null then array[i.included] else '{}' end,
               g.term * case when s.cap_ids is null then '{(,)}'
                             else acs_private.cap_term(s.cap_ids, v_user_id, i.included) end
        from (select c.source_id, c.wall_ids, c.cap_ids, array_agg(c.project_id) as ids
              from acs_private.project_closure c where c.project_id = any (v_ids)
              group by c.source_id, c.wall_ids, c.cap_ids offset 0) s,
             lateral (select g.privilege,
                             v_active * acs_private.grant_term(g, v_user_id, s.wall_ids) as term
                      from acs_private.grant_index g
                      where g.project_id = s.source_id
                        and g.party_id = any (array(select m.party_id from acs_private.user_parties m
                                                    where m.user_id = v_user_id)) offset 0) g,
             lateral (select i.included from acs_private.privilege_closure i
                      where i.privilege = g.privilege offset 0) i
        left join acs.access_levels l on l.level_name = i.included;
    else
        return query
        select v_user_id, question.kind, array[t.id], t.level, '{}'::text[], t.term
        from (select i.group_id, i.rights, i.in_force
              from unnest(v_ids) o (id),
                   lateral (select * from acs.group_member_index i
                            where i.group_id = o.id and i.member_id = v_user_id offset 0) i
              where question.kind = 'group' and exists (select from acs.users u where u.user_id = v_user_id)
              union all
              select r.role_id, 1, tstzmultirange(r.period) from acs_private.role_periods r
              where question.kind = 'role' and r.user_id = v_user_id and r.role_id = any (v_ids)
              union all
              select v_user_id, 1, v_active where question.kind = 'account' and v_user_id = any (v_ids)
             ) t (id, level, term);
    end if;
end;
$$;

comment on function acs_private.term_facts is
'Each way in which the user has a level or a privilege on these objects, and when.';

create or replace function acs_private.later_differences(questions acs_private.fact[], viewer_id bigint)
returns setof acs_private.difference
language plpgsql volatile
as $$
declare
    v_now constant timestamptz := clock_timestamp();
    v_to_come constant tstzmultirange := tstzmultirange(tstzrange(v_now, 'infinity'));
    v_timed constant jsonb := acs_private.true_on_either_side(
        null, 'timed', array(select q.user_id from unnest(questions) q));
    v_known jsonb;
begin
    if v_timed = '{}' then
        return;
    end if;
    -- What is still to come to the viewer herself may have a name that she is not told yet.
    v_known := acs_private.true_on_either_side(viewer_id, 'known', array(
        select unnest(q.object_ids) from unnest(questions) q where q.user_id = viewer_id));
    questions := array(
        select (q.user_id, q.kind,
                array(select o.id from unnest(q.object_ids) o (id)
                      where q.user_id is distinct from viewer_id or v_known ? o.id::text),
                null, null, '{(,)}')::acs_private.fact
        from unnest(questions) q where v_timed ? q.user_id::text);

    return query
    -- Objects that a user has in the very same ways are compared once.
    with ways as materialized (
        select s.*, row_number() over () as n
        from (select f.*, true as before_p from unnest(acs_private.facts_before(questions)) f
              union all
              select f.*, false from unnest(acs_private.facts(questions)) f) s
    ), alike as (
        select o.ways, array_agg(o.id) as ids
        from (select o.id, array_agg(w.n order by w.n) as ways
              from ways w, unnest(w.object_ids) o (id) group by w.user_id, w.kind, o.id) o
        group by o.ways
    ), pairs as (
        select w.user_id, w.kind, a.ids, array_agg(w.before_p) as sides, array_agg(w.level) as levels,
               array_agg(w.names[1]) as names, array_agg(w.term * v_to_come) as terms
        from (select a.ways, a.ids, unnest(a.ways) as n from alike a) a join ways w on w.n = a.n
        group by w.user_id, w.kind, a.ways, a.ids
        having bool_or(acs_private.turning_p(w.term, v_now))
    )
    select p.user_id, p.kind, unnest(p.ids), d.*
    from pairs p,
         lateral (select s.*, min(m.at), row_number() over (order by min(m.at))
                  from (select unnest(array[v_now, lower(r.period), upper(r.period)])
                        from unnest(p.terms) t (term), unnest(t.term) r (period)
                        group by 1) m (at),
                       lateral (select coalesce(max(h.level) filter (where h.before_p), 0),
                                       coalesce(max(h.level) filter (where not h.before_p), 0),
                                       coalesce(array_agg(distinct h.name)
                                           filter (where h.before_p and h.name is not null), '{}'),
                                       coalesce(array_agg(distinct h.name)
                                           filter (where not h.before_p and h.name is not null), '{}')
                                from unnest(p.sides, p.levels, p.names, p.terms) h (before_p, level, name, term)
                                where h.term @> m.at) s (level_before, level_after, names_before, names_after)
                  where (s.level_before, s.names_before) <> (s.level_after, s.names_after)
                  group by s.level_before, s.level_after, s.names_before, s.names_after
                  having min(m.at) > v_now) d;
end;
$$;

comment on function acs_private.later_differences is
'Each way in which the answers will differ and do not now, at the first time that they do.';
