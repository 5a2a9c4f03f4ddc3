-- There are two ways to a page of a user's projects, and either can be hopeless. Starting from her
-- grants is, when she has very many; checking projects in id order is, when few of them are hers.
-- So the two take turns, with a growing allowance, and both move the same cursor. A page then costs
-- a few times what the better way would.
create or replace function acs_private.project_page(
    user_id bigint, privilege text, kind text, most integer, after_id bigint
)
returns table (project_id bigint, access_level integer)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set enable_hashjoin = off set enable_mergejoin = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_tree_p constant boolean := (select t.tree_p from acs_private.project_shape t);
    v_step bigint := most;
    v_most_grants bigint := 500 + 4 * v_step;
    v_from_grants_p boolean := true;
    v_source_ids bigint[];
    v_source_levels integer[];
    v_last_id bigint;
    v_ids bigint[];
    v_levels integer[];  -- Null beside a project that is not for the page.
    v_count integer;
begin
    if most is null then
        return query
        select r.id, max(r.access_level)
        from (select unnest(r.project_ids) as id, r.access_level
              from acs_private.reach(user_id, v_now, privilege, kind, false) r) r
        where r.id > after_id group by r.id;
        return;
    end if;

    loop
        if v_from_grants_p then
            v_most_grants := 2 * v_most_grants;
            select array_agg(s.source_id), array_agg(s.access_level), sum(s.grants) < v_most_grants,
                   (array_agg(s.source_id order by s.source_id)
                        filter (where s.source_id > after_id))[least(v_step, 1e9)::integer]
            into v_source_ids, v_source_levels, v_from_grants_p, v_last_id
            from (select g.source_id, max(g.access_level) as access_level, count(*) as grants
                  from (select * from acs_private.grants_to(user_id, v_now, privilege)
                        limit v_most_grants) g
                  group by g.source_id) s;
            exit when v_source_ids is null;
            v_last_id := coalesce(v_last_id, 9223372036854775807);
        end if;

        if v_from_grants_p then
            -- The next projects are among the next of each subtree, and no later than the last of
            -- as many that are given themselves.
            select array_agg(r.project_id), array_agg(case
                       when acs_private.inside_walls_p(r.wall_ids, user_id)
                        and (kind is null
                             or exists (select from acs.projects p
                                        where p.project_id = r.project_id and p.kind = kind offset 0))
                       then r.access_level end)
            into v_ids, v_levels
            from ((select c.project_id, c.wall_ids, max(s.access_level) as access_level
                   from unnest(v_source_ids, v_source_levels) s (source_id, access_level),
                        lateral (select c.project_id, c.wall_ids from acs_private.project_closure c
                                 where c.source_id = s.source_id
                                   and c.project_id > after_id and c.project_id <= v_last_id
                                 order by c.project_id limit v_step) c
                   where v_tree_p
                   group by c.project_id, c.wall_ids order by c.project_id limit v_step)
                  union all
                  (select s.source_id, null::bigint[], s.access_level
                   from unnest(v_source_ids, v_source_levels) s (source_id, access_level)
                   where not v_tree_p and s.source_id > after_id and s.source_id <= v_last_id
                   order by s.source_id)) r;
        else
            v_step := 2 * v_step;
            v_most_grants := 5 * v_most_grants;
            v_ids := array(
                (select p.project_id from acs.projects p
                 where kind is null and p.project_id > after_id order by p.project_id limit v_step)
                union all
                -- Not "=", which would let the planner walk the primary key.
                (select p.project_id from acs.projects p
                 where (p.kind, p.project_id) > (kind, after_id) and p.kind <= kind
                 order by p.kind, p.project_id limit v_step));
            v_levels := array(
                select max(h.access_level)
                from (select unnest(v_ids), null
                      union all
                      select h.project_id, i.access_level
                      from acs_private.held(v_ids, user_id) h,
                           acs_private.giving(h.privilege, privilege) i
                     ) h (project_id, access_level)
                group by h.project_id order by h.project_id);
        end if;

        return query
        select r.id, r.level from unnest(v_ids, v_levels) r (id, level)
        where r.level is not null limit most;
        get diagnostics v_count = row_count;
        most := most - v_count;
        exit when most = 0 or coalesce(cardinality(v_ids), 0) < v_step;
        after_id := v_ids[cardinality(v_ids)];
        v_step := 2 * v_step;
        v_from_grants_p := not v_from_grants_p;
    end loop;
end;
$$;

comment on function acs_private.project_page is
'The first projects after an id on which the user has a privilege; all of them if most is null.
access_level is the highest among the grants that give it, or 0.';
