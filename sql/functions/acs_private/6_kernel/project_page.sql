-- There are two ways to a page of a user's projects, and either can be hopeless. Starting from her
-- grants is, when she has very many; checking projects in id order is, when few of them are hers.
-- So the two take turns, with a growing allowance, and both move the same cursor. A page then costs
-- a few times what the better way would.
create or replace function acs_private.project_page(
    user_id bigint, privilege text, kind text, most integer, after_id bigint,
    out project_ids bigint[], out access_levels integer[]
)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set enable_hashjoin = off set enable_mergejoin = off set enable_sort = on set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_tree_p constant boolean := acs_private.scope(user_id) is not null
        or (select t.tree_p from acs_private.project_shape t);
    v_step bigint := most;
    v_most_grants bigint := 2500 + 4 * v_step;
    v_from_grants_p boolean := true;
    v_source_ids bigint[];
    v_source_levels integer[];
    v_first integer;
    v_last integer;
    v_last_id bigint;
    v_clear_p boolean;
    v_ids bigint[];
    v_levels integer[];  -- Null beside a project that is not for the page.
begin
    if most is null and (v_tree_p or kind is not null) then
        select array_agg(r.id), array_agg(r.access_level) into project_ids, access_levels
        from (select r.id, max(r.access_level) as access_level
              from (select unnest(r.project_ids) as id, r.access_level
                    from acs_private.reach(user_id, v_now, privilege, kind, false) r) r
              where r.id > after_id group by r.id order by r.id) r;
        return;
    end if;

    loop
        if v_from_grants_p then
            v_most_grants := 2 * v_most_grants;
            select array_agg(s.source_id), array_agg(s.access_level),
                   coalesce(sum(s.grants) < v_most_grants, true)
            into v_source_ids, v_source_levels, v_from_grants_p
            from (select g.source_id, max(g.access_level) as access_level, count(*) as grants
                  from (select * from acs_private.grants_to(user_id, v_now, privilege)
                        limit v_most_grants) g
                  group by g.source_id order by g.source_id) s;
            if acs_private.scope_ids(user_id) is not null then
                -- held gives the levels.
                v_source_ids := array(select distinct unnest(acs_private.sources_for(s.id, user_id))
                                      from unnest(v_source_ids) s (id) order by 1);
                v_source_levels := array_fill(0, array[cardinality(v_source_ids)]);
            end if;
        end if;

        if v_from_grants_p and not v_tree_p and kind is null then
            -- Without a tree, her projects are those that were given.
            v_first := width_bucket(after_id, v_source_ids) + 1;
            v_last := least(v_first::bigint + most - 1, cardinality(v_source_ids));
            project_ids := project_ids || v_source_ids[v_first:v_last];
            access_levels := access_levels || v_source_levels[v_first:v_last];
            return;
        elsif v_from_grants_p then
            -- The next projects are among the next of each subtree, and no later than the last of
            -- as many that are given themselves.
            v_last_id := coalesce(v_source_ids[width_bucket(after_id, v_source_ids) + least(v_step, 1e9)::integer],
                                  9223372036854775807);
            select array_agg(r.project_id), array_agg(case when kind is null or r.kind = kind then r.access_level end),
                   bool_and((r.kind <> kind) is true or acs_private.clear_p(r.wall_ids, r.cap_ids, user_id))
            into v_ids, v_levels, v_clear_p
            from (select c.project_id, c.kind, c.wall_ids, c.cap_ids, max(s.access_level) as access_level
                  from unnest(v_source_ids, v_source_levels) s (source_id, access_level),
                       lateral (select * from acs_private.project_closure c
                                where c.source_id = s.source_id
                                  and c.project_id > after_id and c.project_id <= v_last_id
                                order by c.project_id limit v_step) c
                  group by c.project_id, c.kind, c.wall_ids, c.cap_ids order by c.project_id limit v_step) r;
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
            v_levels := array_fill(0, array[cardinality(v_ids)]);
            v_clear_p := false;
        end if;

        if not v_clear_p then
            v_levels := array(
                select max(h.access_level)
                from (select unnest(v_ids), null
                      union all
                      select h.project_id, coalesce(h.access_level, 0)
                      from acs_private.held(array(select r.id from unnest(v_ids, v_levels) r (id, level)
                                                  where r.level is not null), user_id) h,
                           acs_private.giving(h.privilege, privilege)
                     ) h (project_id, access_level)
                group by h.project_id order by h.project_id);
        end if;

        select project_ids || array_agg(r.id), access_levels || array_agg(r.level), most - count(*)
        into project_ids, access_levels, most
        from (select * from unnest(v_ids, v_levels) r (id, level) where r.level is not null limit most) r;
        exit when most = 0 or coalesce(cardinality(v_ids), 0) < v_step;
        after_id := v_ids[cardinality(v_ids)];
        v_step := 2 * v_step;
        v_from_grants_p := not v_from_grants_p;
    end loop;
end;
$$;

comment on function acs_private.project_page is
'The first projects after an id on which the user has a privilege, in order; all of them if most is null.
Beside each is the highest level among the grants that give it, or 0. Null or empty for none.';
