-- From projects up to their grants. A check costs the same whatever the user has, and however many
-- grants the project has.

create or replace function acs_private.grants_for(user_id bigint, at timestamptz)
returns table (
    source_id bigint, party_id bigint, privilege text, own_level integer, access_level integer,
    reaches_p boolean, min_rights integer, named_p boolean, passed_walls uuid[]
)
language sql stable parallel safe
as $$
select g.project_id, g.party_id, g.privilege, g.access_level,
       coalesce(g.access_level, acs_private.privilege_level(g.privilege)),
       n.named_p and acs_private.rights_p(g.party_id, g.min_rights, grants_for.user_id),
       g.min_rights, n.named_p, g.passed_walls
from acs_private.grants_at(grants_for.at) g,
     lateral (select g.party_id = grants_for.user_id
                     or exists (select from acs_private.memberships_at(grants_for.at) m
                                where m.group_id = g.party_id and m.member_id = grants_for.user_id
                                offset 0)) n (named_p)
$$;

comment on function acs_private.grants_for is
'Every share and grant in force, and whether it is this user''s. named_p is that without min_rights.
Walls and activity are the caller''s.';

create or replace function acs_private.crowd()
returns integer
language sql immutable parallel safe
return 40;

comment on function acs_private.crowd is
'From this many grants on, it is quicker to look up each of the user''s groups among them.';

create or replace function acs_private.given(project_ids bigint[], user_id bigint, at timestamptz)
returns table (project_ids bigint[], capped_ids bigint[], privilege text, access_level integer)
language sql stable parallel safe
as $$
select s.project_ids, s.capped_ids, g.privilege, g.access_level
-- Many projects have the same few above them, whose grants are read once.
from (select c.source_id, c.wall_ids, array_agg(c.project_id) as project_ids,
             array_agg(c.cap_ids[1]) filter (where c.cap_ids is not null) as capped_ids,
             (select count(*) from (select from acs_private.grant_index g
                                    where g.project_id = c.source_id limit acs_private.crowd()) g) as grants
      from acs_private.project_closure c
      where c.project_id = any (given.project_ids)
      group by c.source_id, c.wall_ids, c.cap_ids is null offset 0) s,
     lateral (select g.privilege, g.access_level, g.passed_walls from acs_private.grants_for(given.user_id, given.at) g
              where s.grants < acs_private.crowd() and g.source_id = s.source_id and g.reaches_p
              union all
              select g.*
              from acs_private.user_parties m,
                   lateral (select g.privilege, g.access_level, g.passed_walls
                            from acs_private.grants_for(given.user_id, given.at) g
                            where g.source_id = s.source_id and g.party_id = m.party_id and g.reaches_p offset 0) g
              where s.grants = acs_private.crowd() and m.user_id = given.user_id
              offset 0) g
where s.grants > 0 and exists (select from acs_private.active_users_at(given.at) u where u.user_id = given.user_id)
  and acs_private.inside_walls_p(acs_private.walls_for(s.wall_ids, s.source_id, g.passed_walls), given.user_id)
$$;

comment on function acs_private.given is
'Clauses 1, 2, 3 and 5 for these projects, in parts that may overlap. capped_ids has the nearest capped project of each.';

create or replace function acs_private.held(
    project_ids bigint[], user_id bigint, but_project_id bigint default null, but_caps text[] default null
)
returns table (project_id bigint, privilege text, access_level integer)
language plpgsql stable parallel safe
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_within constant bigint[] := acs_private.scope_ids(user_id);
begin
    if v_within is not null then
        project_ids := array(select i.id from unnest(project_ids) i (id) where acs_private.below_p(i.id, v_within));
    end if;
    return query
    with parts as (
        select p.*, g.privilege, g.access_level
        from acs_private.given(project_ids, user_id, v_now) g,
             lateral (select g.project_ids, null::bigint[] where g.capped_ids is null
                      union all
                      select array_agg(c.id), array[c.capped_id] from unnest(g.project_ids, g.capped_ids) c (id, capped_id)
                      where g.capped_ids is not null group by c.capped_id) p (project_ids, cap_ids)
    )
    select unnest(g.project_ids), k.privilege, k.access_level
    from parts g,
         lateral (select case when acs_private.limited_p(g.cap_ids, user_id) then acs_private.ceiling_under(
                      (select acs_private.ceilings(array(select p.cap_ids[1] from parts p), user_id,
                                                   but_project_id, but_caps)), g.cap_ids) end offset 0) l (ceiling),
         lateral (select g.privilege, g.access_level where l.ceiling is null
                  union all
                  select i.included, acs_private.kept_level(g.access_level, l.ceiling)
                  from acs_private.privilege_closure i
                  where l.ceiling is not null and i.privilege = g.privilege and l.ceiling ? i.included) k;
end;
$$;

comment on function acs_private.held is
'What the user has now on each of these projects, with the level that it comes with: the whole rule. She also has
all that each includes. Rows may repeat. but_caps on but_project_id count as off.';

create or replace function acs_private.held_level(project_id bigint, user_id bigint, privilege text)
returns integer
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    return (select max(coalesce(h.access_level, 0))
            from acs_private.held(array[project_id], user_id) h, acs_private.giving(h.privilege, privilege));
end;
$$;

comment on function acs_private.held_level is
'The highest level, or 0, among the grants that give the user this privilege here; null if she does not have it.';

create or replace function acs_private.clear_p(wall_ids bigint[], cap_ids bigint[], user_id bigint)
returns boolean
language sql stable parallel safe
as $$
select not acs_private.limited_p(cap_ids, user_id) and acs_private.inside_walls_p(wall_ids, user_id)
$$;

comment on function acs_private.clear_p is
'Whether clauses 5 and 6 take nothing from this user here. A quick way may answer if so, and asks held if not.';

create or replace function acs_private.admitted_p(project_id bigint, user_id bigint, privilege text)
returns boolean
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_within constant bigint[] := acs_private.scope_ids(user_id);
    v record;
begin
    select c.wall_ids, c.cap_ids into v from acs_private.project_closure c
    where c.project_id = project_id and c.source_id = project_id;
    if not found then
        return acs_private.scope(user_id) is null;
    elsif acs_private.clear_p(v.wall_ids, v.cap_ids, user_id) then
        return true;
    end if;
    return (acs_private.inside_walls_p(v.wall_ids, user_id)
            or exists (select from acs_private.given(array[project_id], user_id, v_now)))
       and (v_within is null or acs_private.below_p(project_id, v_within))
       and coalesce(acs_private.ceiling_under(acs_private.ceilings(v.cap_ids[:1], user_id), v.cap_ids) ? privilege,
                    true);
end;
$$;

comment on function acs_private.admitted_p is
'Clauses 5 and 6 alone, for a right that comes from elsewhere, such as a row''s owner column. A pass that gives
the user anything on the project counts. What is no project is outside every scope.';
