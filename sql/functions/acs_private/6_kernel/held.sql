-- From projects up to their grants. A check costs the same whatever the user has, and however many
-- grants the project has.

create or replace function acs_private.grants_for(user_id bigint, at timestamptz)
returns table (
    source_id bigint, party_id bigint, privilege text, own_level integer, access_level integer,
    reaches_p boolean, min_rights integer, named_p boolean
)
language sql stable parallel safe
as $$
select g.project_id, g.party_id, g.privilege, g.access_level,
       coalesce(g.access_level, acs_private.privilege_level(g.privilege)),
       n.named_p and acs_private.rights_p(g.party_id, g.min_rights, grants_for.user_id),
       g.min_rights, n.named_p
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

create or replace function acs_private.held(project_ids bigint[], user_id bigint)
returns table (project_id bigint, privilege text, access_level integer)
language plpgsql stable parallel safe
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
begin
    return query
    select unnest(s.project_ids), g.privilege, g.access_level
    -- Many projects have the same few above them, whose grants are read once.
    from (select c.source_id, c.wall_ids, array_agg(c.project_id) as project_ids,
                 (select count(*) from (select from acs_private.grant_index g
                                        where g.project_id = c.source_id
                                        limit acs_private.crowd()) g) as grants
          from acs_private.project_closure c
          where c.project_id = any (project_ids)
          group by c.source_id, c.wall_ids offset 0) s,
         lateral (select g.privilege, g.access_level from acs_private.grants_for(user_id, v_now) g
                  where s.grants < acs_private.crowd() and g.source_id = s.source_id
                    and g.reaches_p
                  union all
                  select g.privilege, g.access_level
                  from acs_private.user_parties m,
                       lateral (select g.privilege, g.access_level
                                from acs_private.grants_for(user_id, v_now) g
                                where g.source_id = s.source_id and g.party_id = m.party_id
                                  and g.reaches_p offset 0) g
                  where s.grants = acs_private.crowd() and m.user_id = user_id
                  offset 0) g
    where s.grants > 0 and exists (select from acs_private.active_users_at(v_now) u where u.user_id = user_id)
      -- Named with g, so that the walls are tried only where something was given.
      and (g.privilege is null or acs_private.inside_walls_p(s.wall_ids, user_id));
end;
$$;

comment on function acs_private.held is
'What the user has been given on or above each of these projects, and has now. Rows may repeat.';
