-- From a project to its users.

create or replace function acs_private.holder_page(
    project_id bigint, privilege text, most integer, after_id bigint
)
returns table (user_id bigint, name text, email text, access_level integer)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
begin
    -- Whoever is on the page is among the first page of every grant that reaches them.
    return query
    select a.user_id, n.name, n.email, a.access_level
    from (select r.user_id, max(r.access_level) as access_level
          from acs_private.project_closure c,
               lateral (select g.party_id, g.min_rights, i.access_level,
                               acs_private.walls_for(c.wall_ids, c.source_id, g.passed_walls) as wall_ids
                        from acs_private.grants_at(v_now) g, acs_private.giving(g.privilege, privilege) i
                        where g.project_id = c.source_id offset 0) g,
               lateral (select *
                        from (select distinct on (m.user_id) m.user_id,
                                     case when acs_private.limited_p(c.cap_ids, m.user_id)
                                          then acs_private.held_level(project_id, m.user_id, privilege)
                                          else g.access_level end as access_level
                              from acs_private.user_parties m
                              where m.party_id = g.party_id and m.user_id > after_id and m.in_force @> v_now
                                and acs_private.rights_p(g.party_id, g.min_rights, m.user_id)
                                and exists (select from acs_private.active_users_at(v_now) u
                                            where u.user_id = m.user_id offset 0)
                                and acs_private.inside_walls_p(g.wall_ids, m.user_id)
                              order by m.user_id offset 0) r
                        where r.access_level is not null limit most) r
          where c.project_id = project_id
          group by r.user_id order by r.user_id limit most) a,
         lateral (select * from acs_private.party_names n where n.party_id = a.user_id offset 0) n;
end;
$$;

comment on function acs_private.holder_page is
'The first users after an id who have a privilege on the project; all of them if most is null.
access_level is the highest among the grants that give it, or 0.';
