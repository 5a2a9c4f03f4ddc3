create or replace function acs.ending_soon(
    manager_id bigint,
    within interval default '30 days',
    page_size integer default null,
    after text default null
)
returns table (
    kind text, party_id bigint, object_id bigint, valid_until timestamptz, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_custom_plan set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint[] := acs_private.cursor_ids(after, 3);
    -- Seconds and microseconds apart: one double cannot hold every time exactly.
    v_from constant timestamptz :=
        to_timestamp(v_after[1] / 1000000) + v_after[1] % 1000000 * interval '1 microsecond';
    v_now constant timestamptz := clock_timestamp();
    v_until constant timestamptz := v_now + within;
    v_all_p constant boolean := acs.administrator_p(manager_id);
    v_groups constant bigint[] :=
        array(select m.group_id from acs_private.managed_groups m where m.user_id = manager_id);
    v_projects constant bigint[] := array(
        select p.project_id from acs_project.projects_of(manager_id, min_level => 40) p where not v_all_p);
begin
    return query
    select e.kind, e.party_id, e.object_id, e.valid_until,
           concat_ws('/', (extract(epoch from e.valid_until) * 1000000)::bigint,
                     e.object_id, e.party_id)
    from ((select distinct r.valid_until, r.group_id, r.member_id, 'membership'
           from acs.membership_rels r
           where (r.valid_until, r.group_id, r.member_id) > (v_from, v_after[2], v_after[3])
             and r.valid_until > v_now and r.valid_until <= v_until
             and r.member_state = 'approved' and (v_all_p or r.group_id = any (v_groups))
           order by 1, 2, 3 limit v_limit)
          union all
          (select s.valid_until, s.project_id, s.party_id, 'share'
           from acs.project_shares s
           where (s.valid_until, s.project_id, s.party_id) > (v_from, v_after[2], v_after[3])
             and s.valid_until > v_now and s.valid_until <= v_until
             and (v_all_p or s.party_id = any (v_groups) or s.project_id = any (v_projects))
           order by 1, 2, 3 limit v_limit)
          union all
          -- One row for each end, party and project, since those three are the cursor.
          (select distinct g.valid_until, g.project_id, g.party_id, 'grant'
           from acs_private.listed_grants g
           where (g.valid_until, g.project_id, g.party_id) > (v_from, v_after[2], v_after[3])
             and g.valid_until > v_now and g.valid_until <= v_until
             and (v_all_p or g.party_id = any (v_groups) or g.project_id = any (v_projects))
             and not exists (select from acs.project_shares s
                             where (s.project_id, s.party_id, s.valid_until)
                                 = (g.project_id, g.party_id, g.valid_until) offset 0)
           order by 1, 2, 3 limit v_limit)
          union all
          (select a.valid_until, a.role_id, a.user_id, 'role'
           from acs.user_roles a
           where (a.valid_until, a.role_id, a.user_id) > (v_from, v_after[2], v_after[3])
             and a.valid_until > v_now and a.valid_until <= v_until and v_all_p
             and not exists (select from acs.user_roles n
                             where (n.user_id, n.role_id, n.valid_from)
                                 = (a.user_id, a.role_id, a.valid_until) offset 0)
           order by 1, 2, 3 limit v_limit)
         ) e (valid_until, object_id, party_id, kind)
    order by e.valid_until, e.object_id, e.party_id limit v_limit;
end;
$$;

comment on function acs.ending_soon is
'The approved memberships, shares, grants and roles whose period ends within that time, soonest
first. An administrator gets all; a moderator the memberships in their groups, and what is given to
those; a maintainer what is given on their projects. kind is membership, share, grant or role, and
object_id the group, project or role.';
