-- From a user down to her projects.

create or replace function acs_private.grants_to(user_id bigint, at timestamptz, privilege text)
returns table (source_id bigint, access_level integer, pass_id bigint, passed_walls uuid[])
language sql stable parallel safe
as $$
select g.project_id,
       coalesce(g.access_level, (select i.access_level from acs_private.giving(g.privilege, grants_to.privilege) i)),
       case when g.passed_walls is not null then g.project_id end, g.passed_walls
from acs_private.grants_at(grants_to.at) g
where g.party_id = any (grants_to.user_id || array(select m.group_id from acs_private.memberships_at(grants_to.at) m
                                                   where m.member_id = grants_to.user_id))
  and acs_private.rights_p(g.party_id, g.min_rights, grants_to.user_id)
  and coalesce(g.access_level >= (select acs_private.lowest_level(grants_to.privilege)),
               exists (select from acs_private.giving(g.privilege, grants_to.privilege)))
  and exists (select from acs_private.active_users_at(grants_to.at) u where u.user_id = grants_to.user_id)
offset 0
$$;

comment on function acs_private.grants_to is
'Each share and grant that gives an active user the privilege, with the project on which it was given,
and its level or 0. pass_id is the project of a pass. Walls, caps and the scope are the caller''s.';

create or replace function acs_private.heirs(source_id bigint, kind text)
returns setof acs_private.project_closure
language sql stable parallel safe
as $$
select * from acs_private.project_closure c where heirs.kind is null and c.source_id = heirs.source_id
union all
select * from acs_private.project_closure c where c.kind = heirs.kind and c.source_id = heirs.source_id
$$;

comment on function acs_private.heirs is
'The project and all that inherit from it, or those of one kind. Each branch has its index.';

create or replace function acs_private.reach(
    user_id bigint, at timestamptz, privilege text, kind text, directly_p boolean
)
returns table (project_ids bigint[], project_keys text[], access_level integer)
language sql stable parallel safe
as $$
-- Gathered first, so that each set of walls and caps is tried once.
with parts as (
    select c.wall_ids, c.cap_ids, s.access_level, s.pass_id, s.passed_walls,
           array_agg(c.project_id) as project_ids,
           array_agg(c.project_key) filter (where reach.kind is not null) as project_keys
    from (select unnest(acs_private.sources_for(g.source_id, reach.user_id)) as source_id,
                 g.pass_id, g.passed_walls, max(g.access_level) as access_level
          from acs_private.grants_to(reach.user_id, reach.at, reach.privilege) g
          group by g.source_id, g.pass_id, g.passed_walls) s,
         lateral (select * from acs_private.heirs(s.source_id, reach.kind)
                  where not reach.directly_p
                     or exists (select from acs.projects p
                                where p.project_id = s.source_id and p.kind = reach.kind offset 0)
                  offset 0) c
    group by c.wall_ids, c.cap_ids, s.access_level, s.pass_id, s.passed_walls
)
select r.project_ids, r.project_keys,
       case when l.ceiling is null then r.access_level
            else coalesce(acs_private.kept_level(r.access_level, l.ceiling), 0) end
from parts r,
     lateral (select case when acs_private.limited_p(r.cap_ids, reach.user_id) then acs_private.ceiling_under(
                  (select acs_private.ceilings(array(select p.cap_ids[1] from parts p), reach.user_id)),
                  r.cap_ids) end offset 0) l (ceiling)
where acs_private.inside_walls_p(acs_private.walls_for(r.wall_ids, r.pass_id, r.passed_walls), reach.user_id)
  and coalesce(l.ceiling ? reach.privilege, true)
$$;

comment on function acs_private.reach is
'All the projects on which the user has the privilege, in parts; one may be in several. kind keeps those
of one kind, with their keys, and directly_p only what was given on a project of that kind.';

create or replace function acs_private.reach_within_p(user_id bigint, kind text, most bigint, most_grants bigint)
returns boolean
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_source_ids constant bigint[] := array(
        select g.project_id
        from acs_private.user_parties m
        left join lateral (select g.project_id from acs_private.grant_index g
                           where g.party_id = m.party_id offset 0) g on true
        where m.user_id = user_id limit most_grants);
begin
    if cardinality(v_source_ids) = most_grants then
        return false;
    end if;
    perform from (select distinct unnest(v_source_ids)) s (id),
                 lateral (select from acs_private.heirs(s.id, kind) offset 0) c
    offset most limit 1;
    return not found;
end;
$$;

comment on function acs_private.reach_within_p is
'Whether acs_private.reach would read at most this many projects, and this many memberships and
grants. It applies no clause: it is only for choosing a way.';
