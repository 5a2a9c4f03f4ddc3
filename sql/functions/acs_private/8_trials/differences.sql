-- What a trial has changed is found in two steps. The index rows that it wrote say which users may have
-- changed on which objects. Each such question is then answered twice: as things are, and through a
-- cursor that was opened when the trial began, whose snapshot shows none of it.

create or replace function acs_private.facts(questions acs_private.fact[])
returns acs_private.fact[]
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    return array(
        select f from acs_private.project_facts(questions) f
        union all
        select (null, q.kind, acs_private.timed_users(q.object_ids), 1, '{}', null)::acs_private.fact
        from unnest(questions) q where q.kind = 'timed'
        union all
        select f from unnest(questions) q, acs_private.term_facts(q) f where q.term is not null
        union all
        select (null, q.kind, array[n.object_id], 1, array[n.name], null)::acs_private.fact
        from unnest(questions) q, acs.object_names(q.object_ids) n where q.kind = 'name'
        union all
        select (a.user_id, a.kind, array_agg(a.id), a.level, '{}', null)::acs_private.fact
        from (select q.user_id, q.kind, o.id, case q.kind
                  when 'group' then (select max(m.rights) from acs.group_approved_member_map m
                                     where m.group_id = o.id and m.member_id = q.user_id)
                  when 'role' then (select 1 from acs.user_role_map m join acs.roles r using (role_name)
                                    where m.user_id = q.user_id and r.role_id = o.id limit 1)
                  when 'account' then acs_user.active_p(q.user_id)::integer
                  when 'administrator' then acs.administrator_p(q.user_id)::integer
                  when 'known' then acs.can_see_p(o.id, q.user_id)::integer
                  when 'overseen' then acs.can_see_p(o.id, q.user_id, true)::integer end
              from unnest(questions) q, unnest(q.object_ids) o (id)
              where q.kind not in ('project', 'name', 'timed') and q.term is null
                and exists (select from acs.users u where u.user_id = q.user_id offset 0)
              offset 0) a (user_id, kind, id, level)
        where a.level > 0 group by a.user_id, a.kind, a.level);
end;
$$;

comment on function acs_private.facts is
'The answers, in the caller''s snapshot: for now, or for all time if the question has a term. An object
on which the user has nothing is in none of them.';

create or replace function acs_private.asked_facts()
returns acs_private.fact[]
language plpgsql stable
as $$
begin
    return acs_private.facts(acs_private.setting('questions')::acs_private.fact[]);
end;
$$;

create or replace function acs_private.trial_query()
returns text
language sql immutable
return 'select acs_private.asked_facts() from (select pg_catalog.generate_series(1, 2000000000)) s';

comment on function acs_private.trial_query is 'The query of the cursor: each row answers once more.';

create or replace function acs_private.require_trial()
returns void
language plpgsql volatile
as $$
begin
    -- The caller can put a cursor of her own under this name, and a fetch would run it with our rights.
    if acs_private.stamped('trial') is null
       or not exists (select from pg_cursors c
                      where c.name = 'partygraph_before' and c.statement = acs_private.trial_query()) then
        perform acs_private.fail('55000', 'no trial is under way',
            'Call acs.begin_trial before the changes, and ask before rolling back or closing its cursors.');
    end if;
end;
$$;

create or replace function acs_private.facts_before(questions acs_private.fact[])
returns acs_private.fact[]
language plpgsql volatile
as $$
declare
    v_cursor refcursor := 'partygraph_before';
    v_facts acs_private.fact[];
begin
    perform acs_private.require_trial(), acs_private.put_setting('questions', questions::text);
    fetch v_cursor into v_facts;
    perform acs_private.put_setting('questions', '');
    return v_facts;
end;
$$;

comment on function acs_private.facts_before is 'acs_private.facts, as they were when the trial began.';

create or replace function acs_private.true_on_either_side(user_id bigint, kind text, ids bigint[])
returns jsonb
language plpgsql volatile
as $$
declare
    v_questions constant acs_private.fact[] :=
        array[(user_id, kind, array(select distinct unnest(ids)), null, null, null)::acs_private.fact];
begin
    return (select coalesce(jsonb_object_agg(o.id, true), '{}')
            from unnest(acs_private.facts_before(v_questions) || acs_private.facts(v_questions)) f,
                 unnest(f.object_ids) o (id));
end;
$$;

comment on function acs_private.true_on_either_side is
'The ids for which the answer was yes before the trial or is so now, as the keys of an object.';

-- Whoever lost or gained a project did so by a path from user to party to grant to project, and the
-- trial wrote a row on that path. The rest of the path is in the indexes, or among the notes too.
-- Without nested loops, joins of notes with notes are never quadratic; the laterals stay probes.
create or replace function acs_private.trial_questions(
    only_kind text, only_id bigint, from_user_id bigint, most_users bigint
)
returns table (asked_user_id bigint, questions acs_private.fact[])
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_nestloop = off set jit = off
as $$
declare
    v_projects_p constant boolean := coalesce(only_kind, 'project') = 'project';
    v_first_id constant bigint := coalesce(only_id, 0);
    v_last_id constant bigint := coalesce(only_id, 9223372036854775807);
begin
    return query
    with written as materialized (
        select n.table_name, n.one_id, n.two_id, n.privilege from acs_private.trial_notes n
        where n.transaction_id = pg_current_xact_id_if_assigned()
        group by n.table_name, n.one_id, n.two_id, n.privilege having sum(n.weight) <> 0
    ), own as materialized (
        select w.one_id as user_id, w.two_id as object_id,
               case w.table_name when 'group_member_index' then 'group'
                                 when 'user_roles' then 'role' else 'account' end as kind
        from written w
        where w.table_name in ('group_member_index', 'user_roles', 'active_periods') and w.one_id >= from_user_id
    ), paths (source_id, project_id) as materialized (
        select w.one_id, w.two_id from written w
        where w.table_name = 'project_closure' and w.two_id between v_first_id and v_last_id and v_projects_p
        union
        select c.source_id, c.project_id from acs_private.project_closure c
        where c.project_id = any ((select acs_private.recapped_projects())::bigint[])
          and c.project_id between v_first_id and v_last_id and v_projects_p
    ), grants (party_id, source_id, whole_p) as materialized (
        -- Without whole_p the grant is as it was, and only some paths from it have changed.
        select g.party_id, g.source_id, bool_or(g.whole_p)
        from (select w.one_id, w.two_id, true from written w where w.table_name = 'grant_index'
              union all
              select g.party_id, g.project_id, true from acs_private.grant_index g
              where exists (select from written w where w.table_name = 'privilege_closure')
                and g.privilege = any (array(select w.privilege from written w
                                             where w.table_name = 'privilege_closure'))
              union all
              select g.party_id, p.source_id, false
              from (select distinct p.source_id from paths p) p,
                   lateral (select g.party_id from acs_private.grant_index g
                            where g.project_id = p.source_id offset 0) g
             ) g (party_id, source_id, whole_p)
        where v_projects_p group by g.party_id, g.source_id
    ), reached (user_id, party_id) as materialized (
        select m.user_id, g.party_id
        from (select distinct g.party_id from grants g) g,
             lateral (select distinct m.user_id from acs_private.user_parties m
                      where m.party_id = g.party_id and m.user_id >= from_user_id
                      order by m.user_id limit most_users) m
    ), users (user_id) as materialized (
        select o.user_id from own o union select r.user_id from reached r order by 1 limit most_users
    ), seats (user_id, party_id) as materialized (
        select o.user_id, o.object_id from own o
        where o.kind <> 'role' and o.user_id <= (select max(u.user_id) from users u) and v_projects_p
        union
        -- Activity and walls bear on all that a user has.
        select u.user_id, m.party_id
        from (select distinct o.user_id from own o
              where o.user_id <= (select max(u.user_id) from users u) and v_projects_p
                and (o.kind = 'account'
                     or exists (select from acs.projects p where p.wall_group_id = o.object_id offset 0))) u,
             lateral (select m.party_id from acs_private.user_parties m
                      where m.user_id = u.user_id offset 0) m
    ), holders (party_id, user_ids, whole_p) as materialized (
        select s.party_id, array_agg(s.user_id), true from seats s group by s.party_id
        union all
        select r.party_id, array_agg(r.user_id), false
        from (select * from reached r where r.user_id <= (select max(u.user_id) from users u)
              except
              table seats) r
        group by r.party_id
    ), given (party_id, seat_p, source_id, whole_p) as materialized (
        select h.party_id, true, g.project_id, true
        from holders h, lateral (select g.project_id from acs_private.grant_index g
                                 where g.party_id = h.party_id offset 0) g
        where h.whole_p
        union
        select h.party_id, h.whole_p, g.source_id, h.whole_p or g.whole_p
        from holders h join grants g on g.party_id = h.party_id
    ), projects as (
        -- Found once for each party, however many members it has.
        select p.party_id, p.seat_p, array_agg(distinct p.project_id) as ids
        from (select g.party_id, g.seat_p, c.project_id
              from given g,
                   lateral (select c.project_id from acs_private.project_closure c
                            where c.source_id = g.source_id
                              and c.project_id between v_first_id and v_last_id offset 0) c
              where g.whole_p
              union all
              select g.party_id, g.seat_p, p.project_id
              from given g join paths p on p.source_id = g.source_id) p
        group by p.party_id, p.seat_p
    )
    select u.user_id, q.questions
    from users u
    left join (select q.user_id, array_agg((q.user_id, q.kind, q.ids, null, null, null)::acs_private.fact)
               from (select p.user_id, 'project', array_agg(distinct p.id)
                     from (select p.user_id, unnest(p.ids)
                           from (select unnest(h.user_ids), p.ids
                                 from holders h
                                 join projects p on (p.party_id, p.seat_p) = (h.party_id, h.whole_p)
                                ) p (user_id, ids)) p (user_id, id)
                     group by p.user_id
                     union all
                     select o.user_id, o.kind, array_agg(o.object_id) from own o
                     where o.kind = coalesce(only_kind, o.kind) and o.object_id between v_first_id and v_last_id
                     group by o.user_id, o.kind) q (user_id, kind, ids)
               group by q.user_id) q (user_id, questions) on q.user_id = u.user_id
    order by u.user_id;
end;
$$;

comment on function acs_private.trial_questions is
'The next users in id order whom the trial may have touched (all, if most_users is null), each with every
object on which it may have. That can be none.';

create or replace function acs_private.differences(
    questions acs_private.fact[], viewer_id bigint, named_p boolean
)
returns setof acs_private.difference
language plpgsql volatile
as $$
declare
    v_seen jsonb;
begin
    if viewer_id is not null and named_p then
        v_seen := acs_private.true_on_either_side(viewer_id, 'known',
                                                  array(select q.user_id from unnest(questions) q));
        questions := array(select q from unnest(questions) q
                           where q.user_id = viewer_id or v_seen ? q.user_id::text);
    end if;
    if viewer_id is not null then
        v_seen := acs_private.true_on_either_side(viewer_id, 'overseen', array(
            select unnest(q.object_ids) from unnest(questions) q where q.user_id <> viewer_id));
        questions := array(
            select (q.user_id, q.kind, array(select o.id from unnest(q.object_ids) o (id)
                                             where q.user_id = viewer_id or v_seen ? o.id::text),
                    null, null, null)::acs_private.fact
            from unnest(questions) q);
    end if;

    return query
    select d.*, null::timestamptz, 0::bigint
    from (select s.user_id, s.kind, o.id,
                 coalesce(max(s.level) filter (where s.before_p), 0) as level_before,
                 coalesce(max(s.level) filter (where not s.before_p), 0) as level_after,
                 coalesce(max(s.names) filter (where s.before_p), '{}') as names_before,
                 coalesce(max(s.names) filter (where not s.before_p), '{}') as names_after
          from (select f.*, true as before_p from unnest(acs_private.facts_before(questions)) f
                union all
                select f.*, false from unnest(acs_private.facts(questions)) f) s,
               unnest(s.object_ids) o (id)
          group by s.user_id, o.id, s.kind) d
    where (d.level_before, d.names_before) <> (d.level_after, d.names_after);
    return query select * from acs_private.later_differences(questions, viewer_id);
end;
$$;

comment on function acs_private.differences is
'Where the answers differ. A viewer gets what concerns herself or an object whose page she may open;
with named_p, only of users whose names she may be told.';

create or replace function acs_private.trial_differences(
    only_kind text, only_id bigint, named_p boolean, most integer, after bigint[]
)
returns setof acs_private.difference
language plpgsql volatile
set plan_cache_mode = force_generic_plan set jit = off
as $$
declare
    v_viewer_id bigint := acs_private.stamped('acting');
    v_batch acs_private.fact[] := '{}';
    v_from_user_id bigint := after[1];
    v_most_users bigint := most + 1;
    v_users bigint;
    v_row record;
    v_question acs_private.fact;
    v_size bigint := 0;
    v_count integer;
begin
    perform acs_private.require_trial();
    if only_kind not in ('group', 'project', 'role', 'account') then
        perform acs_private.fail('22023', format('a trial has no objects of kind %L', left(only_kind, 100)),
                                 'Use one of: group, project, role, account.');
    elsif v_viewer_id is not null
          and acs_private.true_on_either_side(v_viewer_id, 'administrator', array[v_viewer_id]) <> '{}' then
        v_viewer_id := null;
    end if;

    -- A page looks at more and more users until it is full. Their questions are put a batch at a time,
    -- so that no array grows with the site.
    loop
        v_users := 0;
        for v_row in
            select q.*, count(*) over () as users
            from acs_private.trial_questions(only_kind, only_id, v_from_user_id, v_most_users) q
        loop
            v_users := v_users + 1;
            v_from_user_id := v_row.asked_user_id + 1;
            foreach v_question in array coalesce(v_row.questions, '{}') loop
                v_batch := array_append(v_batch, v_question);
                v_size := v_size + cardinality(v_question.object_ids);
            end loop;
            continue when v_size = 0 or v_users < v_row.users and v_size < coalesce(200 + most, 5000);
            return query
            select d.* from acs_private.differences(v_batch, v_viewer_id, named_p) d
            where (d.user_id, d.object_id, d.turn) > (after[1], after[2], after[3])
            order by d.user_id, d.object_id, d.turn limit most;
            get diagnostics v_count = row_count;
            most := most - v_count;
            exit when most = 0;
            v_batch := '{}';
            v_size := 0;
        end loop;
        exit when most = 0 or v_users is distinct from v_most_users;
        v_most_users := 8 * v_most_users;
    end loop;
end;
$$;

comment on function acs_private.trial_differences is
'What the trial has changed, as far as the acting user may know, in order of user, object and time.';

create or replace function acs_private.trial_omissions(only_id bigint)
returns text[]
language plpgsql volatile
as $$
begin
    return array(
        select case when n.table_name in ('items', 'revisions') then 'items' else 'managers' end
        from acs_private.trial_notes n
        where n.transaction_id = pg_current_xact_id_if_assigned() and n.one_id = coalesce(only_id, n.one_id)
          and n.table_name in ('items', 'revisions', 'administrators', 'groups')
        group by n.table_name, n.one_id having sum(n.weight) <> 0);
end;
$$;

comment on function acs_private.trial_omissions is
'What the trial has written and does not compare, as acs.trial_totals names it. Names may repeat.';
