-- Clause 6. A "ceiling" is all that a user may keep on a project, as a JSON array; null where nothing limits her.

create or replace function acs_private.limited_p(cap_ids bigint[], user_id bigint)
returns boolean
language sql stable parallel safe
as $$
select cap_ids is not null or acs_private.scope(user_id) is not null
$$;

comment on function acs_private.limited_p is 'Whether there may be a ceiling. If not, the rest is not needed.';

create or replace function acs_private.ceilings(
    project_ids bigint[], user_id bigint, but_project_id bigint default null, but_caps text[] default null
)
returns jsonb
language plpgsql stable parallel safe
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set enable_sort = on set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_scoped constant jsonb := acs_private.scope(user_id) -> 'at_most';
    v_ceilings constant jsonb := jsonb_strip_nulls(jsonb_build_object('0', v_scoped));
    v_ids bigint[];
    v_capped_ids bigint[];
    v_spared jsonb;
begin
    select array_agg(c.project_id), array_agg(c.cap_id) into v_ids, v_capped_ids
    from (select c.project_id, unnest(c.cap_ids)
          from (select distinct unnest(project_ids)) i (id),
               lateral (select * from acs_private.project_closure c
                        where c.project_id = i.id and c.source_id = i.id offset 0) c) c (project_id, cap_id);
    if v_ids is null then
        return v_ceilings;
    end if;

    -- What spares her is judged without caps, or two of them could keep each other on for good.
    select jsonb_object_agg(concat(s.id, '/', s.included), true) into v_spared
    from (select unnest(g.project_ids), i.included
          from acs_private.given(v_capped_ids, user_id, v_now) g,
               lateral (select i.included from acs_private.privilege_closure i
                        where i.privilege = g.privilege offset 0) i
          where i.included = any (array(select k.unless from acs.caps k))
            and coalesce(v_scoped ? i.included, true)) s (id, included);

    return v_ceilings || coalesce((
        select jsonb_object_agg(b.id, array(
                   select p.privilege from jsonb_array_elements_text(b.kept -> 0) p (privilege)
                   where coalesce(v_scoped ? p.privilege, true)
                     and not exists (select from jsonb_array_elements(b.kept) o (kept)
                                     where not o.kept ? p.privilege)))
        from (select i.id, jsonb_agg(to_jsonb(k.kept)) as kept
              from unnest(v_ids, v_capped_ids) i (id, capped_id),
                   lateral (select * from acs_private.project_caps k where k.project_id = i.capped_id offset 0) k
              where (k.project_id = but_project_id and k.cap = any (but_caps)) is not true
                and (v_spared ? (k.project_id || '/' || k.unless)) is not true
              group by i.id) b), '{}');
end;
$$;

comment on function acs_private.ceilings is
'The user''s ceiling on each of these capped projects, by id, and under 0 the one that holds everywhere else.
They are worked out together, since a tenant''s trash may hold thousands. but_caps on but_project_id count as off.';

create or replace function acs_private.ceiling_under(ceilings jsonb, cap_ids bigint[])
returns jsonb
language plpgsql immutable parallel safe
as $$
begin
    return coalesce(ceilings -> cap_ids[1]::text, ceilings -> '0');
end;
$$;

comment on function acs_private.ceiling_under is 'A project has the ceiling of the nearest capped one at or above it.';

create or replace function acs_private.kept_level(access_level integer, ceiling jsonb)
returns integer
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    return (select max(l.access_level) from acs.access_levels l
            where l.access_level <= access_level and ceiling ? l.level_name);
end;
$$;

comment on function acs_private.kept_level is 'What a ceiling leaves of a level; null for none.';

create or replace function acs_private.below_p(project_id bigint, above_ids bigint[])
returns boolean
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    -- The closure is quicker, and ends at a cut.
    return exists (select from acs_private.project_closure c
                   where c.project_id = project_id and c.source_id + 0 = any (above_ids))
        or exists (select from acs_private.project_paths w where w.project_id = project_id and w.path && above_ids);
end;
$$;

comment on function acs_private.below_p is 'Whether the project is one of these or below one, inheriting or not.';

create or replace function acs_private.scope_ids(user_id bigint)
returns bigint[]
language sql stable parallel safe
as $$
select (acs_private.scope(user_id) ->> 'within')::bigint[]
$$;

comment on function acs_private.scope_ids is 'The projects that the user''s scope is within; null for everywhere.';

create or replace function acs_private.scoped_sources(source_id bigint, user_id bigint)
returns bigint[]
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
declare
    v_within constant bigint[] := acs_private.scope_ids(user_id);
begin
    if v_within is null or acs_private.below_p(source_id, v_within) then
        return array[source_id];
    end if;
    return array(select c.project_id from acs_private.project_closure c
                 where c.project_id = any (v_within) and c.source_id + 0 = source_id);
end;
$$;

create or replace function acs_private.sources_for(source_id bigint, user_id bigint)
returns bigint[]
language sql stable parallel safe
as $$
select case when acs_private.scope(user_id) is null then array[source_id]
            else acs_private.scoped_sources(source_id, user_id) end
$$;

comment on function acs_private.sources_for is
'What is given on the source reaches, within the user''s scope, just these projects and what inherits from them.';
