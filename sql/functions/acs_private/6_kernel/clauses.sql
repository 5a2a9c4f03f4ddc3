-- The rule for projects. A user has a privilege on a project now if
--
--   1. she is active;
--   2. a share or grant on the project, or on one from which it inherits, is in force;
--   3. that names her, or a group that she is in, with the rights that it asks for;
--   4. what it gives includes the privilege;
--   5. she is inside every wall at or above the project, but for those that it is a pass through; and
--   6. no cap on or above the project, and no scope, takes the privilege away (limits.sql).
--
-- Each clause is stated here once, in SQL and without SET, so that the planner writes it into the query
-- that uses it. The other files of this folder only put them together in different orders: from some
-- projects up to their grants (held.sql), from a user down to her projects (reach.sql, project_page.sql),
-- from a project to its users (holder_page.sql), and over time (terms.sql).
--
-- A public view cannot call these, since its reader would need the right to execute them. So
-- views/64_grants.sql says the same again, but for the scope. tests/model compares them all with a plain walk.

create or replace function acs_private.active_users_at(at timestamptz)
returns table (user_id bigint)
language sql stable parallel safe
as $$
select p.user_id from acs_private.active_periods p
where p.active_until > active_users_at.at and p.active_from <= active_users_at.at
$$;

comment on function acs_private.active_users_at is
'Clause 1: acs_private.active_users for a caller that has read the clock.';

create or replace function acs_private.grants_at(at timestamptz)
returns setof acs_private.grant_index
language sql stable parallel safe
as $$
select * from acs_private.grant_index g where g.period @> grants_at.at
$$;

comment on function acs_private.grants_at is
'Clause 2. acs_private.project_closure says which projects inherit from which.';

create or replace function acs_private.memberships_at(at timestamptz)
returns table (group_id bigint, member_id bigint)
language sql stable parallel safe
as $$
select m.group_id, m.member_id from acs.group_member_index m where m.in_force @> memberships_at.at
$$;

comment on function acs_private.memberships_at is 'Clause 3: who is in which group, once for each way.';

create or replace function acs_private.rights_p(party_id bigint, min_rights integer, user_id bigint)
returns boolean
language sql stable parallel safe
as $$
select min_rights = 1 or acs_group.rights(party_id, user_id) >= min_rights
$$;

comment on function acs_private.rights_p is 'The rest of clause 3, for a user who is the party or in it.';

create or replace function acs_private.giving(privilege text, included text)
returns table (access_level integer)
language sql stable parallel safe
as $$
select coalesce(c.access_level, 0) from acs_private.privilege_closure c
where c.privilege = giving.privilege and c.included = giving.included offset 0
$$;

comment on function acs_private.giving is
'Clause 4: a row, with the level of the first privilege or 0, if it includes the second.';

create or replace function acs_private.lowest_level(privilege text)
returns integer
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    for v_level in 10 .. 50 by 10 loop
        if privilege = acs_private.level_privilege(v_level) then
            return v_level;
        end if;
    end loop;
    return (select coalesce(min(l.access_level), 60)
            from acs.access_levels l, acs_private.giving(l.level_name, privilege));
end;
$$;

comment on function acs_private.lowest_level is
'Clause 4 for grants of a level, which need no look-up each: every level from this one up includes the privilege.';

-- Strict, so that no wall costs no call.
create or replace function acs_private.member_of_all_p(group_ids bigint[], user_id bigint)
returns boolean
language plpgsql stable strict parallel safe
as $$
declare
    v_group_id bigint;
begin
    foreach v_group_id in array group_ids loop
        if not acs_group.member_p(v_group_id, user_id) then
            return false;
        end if;
    end loop;
    return true;
end;
$$;

create or replace function acs_private.inside_walls_p(wall_ids bigint[], user_id bigint)
returns boolean
language sql stable parallel safe
as $$
select acs_private.member_of_all_p(wall_ids, coalesce(user_id, 0)) is not false
$$;

comment on function acs_private.inside_walls_p is 'Clause 5, given the groups of the walls.';

create or replace function acs_private.unpassed_walls(wall_ids bigint[], source_id bigint, passed_walls uuid[])
returns bigint[]
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    -- The source's walls are the last of the project's.
    return (select array_agg(w.group_id)
            from unnest(wall_ids) with ordinality w (group_id, n)
            left join acs_private.project_closure s on s.project_id = source_id and s.source_id = source_id
            where (s.wall_marks[w.n - cardinality(wall_ids) + cardinality(s.wall_ids)] = any (passed_walls))
                  is not true);
end;
$$;

create or replace function acs_private.walls_for(wall_ids bigint[], source_id bigint, passed_walls uuid[])
returns bigint[]
language sql stable parallel safe
as $$
select case when passed_walls is null then wall_ids
            else acs_private.unpassed_walls(wall_ids, source_id, passed_walls) end
$$;

comment on function acs_private.walls_for is
'The rest of clause 5: those of a project''s walls that hold for a share or grant on this source.';
