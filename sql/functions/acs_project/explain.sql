create or replace function acs_project.explain(project_id bigint, user_id bigint)
returns setof acs.explanation
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_inactivity constant text := acs_private.inactivity(user_id);
    v_active_until constant timestamptz := acs_private.active_until(user_id);
    v_party_ids constant bigint[] := user_id || acs_private.groups_near(user_id);
begin
    return query
    select * from acs_private.best_first(array(
        select acs_private.explanation(
            r.obstacle is null and exists (
                select from acs_private.project_grants g
                where g.project_id = project_id and g.user_id = user_id
                  and g.party_id = s.party_id),
            s.access_level, r.rule, r.chain, least(r.ends, s.valid_until, v_active_until),
            'shared as ' || l.level_name,
            coalesce(r.obstacle, p.obstacle, 'user inactive'),
            coalesce(r.reason, p.reason, v_inactivity))
        from acs.project_shares s
        join acs.access_levels l on l.access_level = s.access_level,
             lateral (select 'shared with user', array[user_id], null, null, null
                      where s.party_id = user_id
                      union all
                      select 'shared with group', r.chain, r.ends, r.obstacle, r.reason
                      from acs_private.routes(user_id, s.party_id) r
             ) r (rule, chain, ends, obstacle, reason),
             acs_private.period_obstacle(
                 'the share', tstzmultirange(tstzrange(s.valid_from, s.valid_until))) p
        where s.project_id = project_id and s.party_id = any (v_party_ids)
          and exists (select from acs.users u where u.user_id = user_id)));
end;
$$;

comment on function acs_project.explain is
'Why the user has the project or does not: a row for each share and membership that gives it, the
highest level and shortest chain first, then the near misses. rule is shared with user or shared with
group.';
