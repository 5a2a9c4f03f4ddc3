create or replace function acs.standing(user_id bigint)
returns text[]
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_administrators constant bigint := acs.administrators();
begin
    -- Whatever takes a ground away and gives it back rewrites one of these rows, which changes its
    -- xmin. A gap that came and went by the clock alone changes the start of a period.
    return array(
        select left(encode(sha256(convert_to(concat_ws(' ',
                   i.rel_id, i.group_id, i.xmin, extract(epoch from lower(r.period)),
                   a.xmin, extract(epoch from a.active_from), (
                       select d.xmin from acs_private.administrators d where d.group_id = i.group_id)
               ), 'UTF8')), 'hex'), 16)
        from acs.group_member_index i, unnest(i.in_force) r (period), acs_private.active_periods a
        where i.member_id = user_id and r.period @> v_now
          and a.user_id = user_id and tstzrange(a.active_from, a.active_until) @> v_now
          and (i.group_id = v_administrators
               or i.rights = 2
                  and i.group_id in (select m.group_id from acs_group.moderated_by(user_id) m))
        order by i.group_id = v_administrators desc, i.rel_id, i.group_id
    ) || array(
        select distinct left(encode(sha256(convert_to(concat_ws(' ',
                   p.project_id, c.xmin, g.source_id, g.party_id, s.xmin,
                   extract(epoch from lower(s.period)),
                   a.xmin, extract(epoch from a.active_from), (
                       select string_agg(concat_ws(' ', i.xmin, extract(epoch from lower(r.period))),
                                         ' ' order by i.group_id, i.rel_id)
                       from unnest(g.party_id || k.wall_ids) w (id),
                            lateral (select i.xmin, i.* from acs.group_member_index i
                                     where i.group_id = w.id and i.member_id = user_id offset 0) i,
                            unnest(i.in_force) r (period)
                       where r.period @> v_now)
               ), 'UTF8')), 'hex'), 16)
        from acs_private.maintained(user_id, 10) p (project_id),
             lateral (select c.xmin, c.* from acs_private.project_closure c
                      where c.project_id = p.project_id offset 0) c,
             lateral (select * from acs_private.grants_for(user_id, v_now) g
                      where g.source_id = c.source_id offset 0) g,
             lateral (select s.xmin, s.period from acs_private.grant_index s
                      where (s.project_id, s.party_id, s.privilege)
                          = (g.source_id, g.party_id, g.privilege) and s.period @> v_now offset 0) s,
             acs_private.walls_for(c.wall_ids, c.source_id, g.passed_walls) k (wall_ids),
             acs_private.active_periods a
        where g.reaches_p and acs_private.privilege_level(g.privilege) >= 40
          and acs_private.inside_walls_p(k.wall_ids, user_id)
          and a.user_id = user_id and tstzrange(a.active_from, a.active_until) @> v_now
        order by 1);
end;
$$;

comment on function acs.standing is
'An opaque mark for each membership that makes this active user an administrator or a moderator now,
and for each share or grant that makes them a maintainer of one of their first ten such projects (failing
any, of those where they may lift the cap that prevents it). A mark that two calls both return stood without a break in between: end a session when none of its marks is
left. Any change to what it rests on, or to the user''s state or statuses, replaces the mark.';
