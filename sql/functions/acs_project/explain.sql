create or replace function acs_project.explain(
    project_id bigint, user_id bigint, privilege text default null
)
returns setof acs.explanation
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_inactivity constant text := acs_private.inactivity(user_id);
    v_party_ids constant bigint[] := user_id || acs_private.groups_near(user_id);
    v_path bigint[];
    v_wall_ids bigint[];
    v_until constant timestamptz := acs_private.active_until(user_id);
begin
    if not exists (select from acs.privileges p where p.privilege = coalesce(privilege, 'guest')) then
        raise warning 'privilege % does not exist', quote_literal(left(privilege, 100));
    elsif not exists (select from acs.projects p where p.project_id = project_id) then
        raise warning 'project % does not exist', project_id;
    end if;
    select w.path, w.wall_ids into v_path, v_wall_ids
    from acs_private.project_paths w where w.project_id = project_id;

    return query
    select * from acs_private.best_first(acs_private.under_limits(project_id, user_id, coalesce(privilege, 'guest'), array(
        select acs_private.explanation(
            r.obstacle is null and exists (
                select from acs_private.project_grants h
                where h.project_id = project_id and h.user_id = user_id
                  and (h.source_id, h.party_id, h.privilege, h.share_p)
                    = (g.source_id, g.party_id, g.privilege, g.share_p)),
            coalesce(g.access_level, 0),
            case when g.share_p then 'shared with ' else 'granted to ' end || r.holder,
            r.chain, least(r.ends, upper(g.period), v_until, (
                select upper(w.period)
                from unnest(acs_private.walls_term(
                    acs_private.walls_for(v_wall_ids, g.source_id, g.passed_walls), user_id)) w (period)
                where w.period @> clock_timestamp())),
            case when g.source_id <> project_id
                     then format('%s of %s → inherited by %s', g.privilege,
                                 acs_project.name(g.source_id), acs_project.name(project_id))
                 when g.share_p then 'shared as ' || g.privilege
                 else 'granted ' || g.privilege end
            || case when g.passed_walls <> '{}' then ', with a pass' else '' end,
            coalesce(r.obstacle, p.obstacle, t.obstacle, 'user inactive'),
            coalesce(r.reason, p.reason, t.reason, v_inactivity))
        from acs_private.grants g,
             lateral (select 'user', array[user_id], null, null, null where g.party_id = user_id
                      union all
                      select 'group', r.chain, r.ends,
                             coalesce(r.obstacle,
                                      case when r.rights < g.min_rights then 'not a moderator' end),
                             coalesce(r.reason,
                                      case when r.rights < g.min_rights then format(
                                          'that is only for moderators of %s',
                                          acs.party_name(g.party_id)) end)
                      from acs_private.routes(user_id, g.party_id) r
             ) r (holder, chain, ends, obstacle, reason),
             acs_private.period_obstacle(
                 case when g.share_p then 'the share' else 'the grant' end,
                 tstzmultirange(g.period)) p,
             acs_private.tree_obstacle(project_id, g.source_id, user_id, g.passed_walls) t
        where g.source_id = any (v_path) and g.party_id = any (v_party_ids)
          and acs_private.includes_p(g.privilege, coalesce(privilege, 'guest'))
          and exists (select from acs.users u where u.user_id = user_id))));
end;
$$;

comment on function acs_project.explain is
'Why the user has a level on the project, or the privilege named, or does not: a row for each share or
grant and each membership that gives it, the highest level and shortest chain first, then the near
misses. rule is shared with user, shared with group, granted to user or granted to group.';
