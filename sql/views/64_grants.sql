create or replace view acs_private.expected_grant_index as
select s.project_id, s.party_id, s.access_level, 1 as min_rights, true as share_p,
       (select l.level_name from acs.access_levels l where l.access_level = s.access_level) as privilege,
       tstzrange(s.valid_from, s.valid_until) as period, s.passed_walls, 0 as giver
from acs.project_shares s
union all
select p.project_id, p.party_id,
       (select l.access_level from acs.access_levels l where l.level_name = p.privilege),
       p.min_rights, false, p.privilege, tstzrange(p.valid_from, p.valid_until), p.passed_walls, 0
from acs.permissions p
union all
select f.project_id, f.party_id,
       (select l.access_level from acs.access_levels l where l.level_name = f.privilege),
       1, false, f.privilege, tstzrange(null, f.valid_until), f.passed_walls, 1 + f.through_wall_p::integer
from acs_private.followed_grants f;

create or replace view acs_private.given_by_hand as
select g.* from acs_private.grant_index g where g.giver = 0;

create or replace view acs_private.grants as
select g.project_id as source_id, g.party_id, g.privilege, g.share_p, g.min_rights, g.period,
       g.access_level as own_level,
       coalesce(g.access_level,
                (select c.access_level from acs_private.privilege_closure c
                 where c.privilege = g.privilege and c.included = g.privilege)) as access_level,
       g.passed_walls, g.giver
from acs_private.grant_index g;

comment on view acs_private.grants is
'Every share and grant on record. access_level is the highest level that it includes, or null.';

-- One row for each project, party and privilege, which are the cursor of a list.
create or replace view acs_private.listed_grants as
select p.project_id, p.party_id, p.privilege, p.min_rights, p.valid_from, p.valid_until from acs.permissions p
union all
select g.project_id, g.party_id, g.privilege, 1, null, g.valid_until from acs_private.followed_grants g
where not exists (select from acs_private.grant_index o
                  where (o.project_id, o.party_id, o.privilege, o.share_p) = (g.project_id, g.party_id, g.privilege, false)
                    and o.giver <= g.through_wall_p::integer);

create or replace view acs_private.givers as
select s.project_id, s.party_id, s.creation_user, s.through_wall_p from acs.project_shares s
union all
select p.project_id, p.party_id, p.creation_user, p.through_wall_p from acs.permissions p
union all
select f.project_id, f.party_id, null, f.through_wall_p from acs_private.followed_grants f;

-- Without a WHERE of its own, a branch is merged into the join that reads it, so the planner can
-- start from a user or from a project.
create or replace view acs_private.user_parties (user_id, party_id, in_force, rel_id) as
select u.user_id, u.user_id, '{(,)}'::tstzmultirange, null::bigint from acs.users u
union all
select i.member_id, i.group_id, i.in_force, i.rel_id from acs.group_member_index i;

comment on view acs_private.user_parties is
'Each user with themselves, and each member with every group around them, and when that counts.';

-- A view cannot switch JIT off, and the planner charges every row for each EXISTS, though these seldom
-- run. Promised 100 rows by generate_series, it charges a hundredth, as it needs only the first. Like
-- OFFSET 0, that also keeps the sub-select a look-up for each row.
create or replace view acs_private.user_grants as
select m.user_id, g.source_id, g.party_id, g.privilege, g.access_level, g.share_p,
       exists (select generate_series(1, 100) from acs.group_member_index e
               where e.group_id = m.party_id and e.member_id = m.user_id and e.rel_id < m.rel_id
                 and e.in_force @> m.in_force) as repeated_p,
       g.passed_walls
from acs_private.user_parties m
join acs_private.grants g on g.party_id = m.party_id
where coalesce(m.in_force @> (select clock_timestamp()), false)
  and coalesce(g.period @> (select clock_timestamp()), false)
  and (g.min_rights = 1
       or exists (select generate_series(1, 100) from acs_private.direct_memberships d
                  where d.member_id = m.user_id and d.group_id = g.party_id
                    and d.rights >= g.min_rights))
  -- The second test is never false. It stops the planner from starting with every active user.
  and exists (select from acs_private.active_users u
              where u.user_id = m.user_id and u.user_id >= m.user_id);

comment on view acs_private.user_grants is
'What is given to each active user now, and on which project, before the tree and its walls. A user
can be in a group by several ways, and repeated_p marks rows that can be left out for that reason.';

create or replace view acs_private.tree_grants as
select g.user_id, c.project_id, g.source_id, g.party_id, g.privilege, g.access_level, g.share_p, c.cap_ids
from acs_private.user_grants g
join acs_private.project_closure c on c.source_id = g.source_id
where not g.repeated_p
  and (c.wall_ids is null
       or not exists (
           select generate_series(1, 100) from unnest(c.wall_ids) with ordinality w (group_id, n)
           where not exists (select from acs.group_approved_member_map m
                             where m.group_id = w.group_id and m.member_id = g.user_id offset 0)
             -- The source's walls are the last of the project's.
             and (g.passed_walls is null or not exists (
                     select from acs_private.project_closure s
                     where s.project_id = g.source_id and s.source_id = g.source_id
                       and s.wall_marks[w.n - cardinality(c.wall_ids) + cardinality(s.wall_ids)]
                           = any (g.passed_walls) offset 0))));

comment on view acs_private.tree_grants is 'user_grants, followed down the tree as far as its walls allow.';

create or replace view acs_private.project_caps as
select p.project_id, k.cap, k.unless, k.set_privilege,
       array(select c.included from acs_private.privilege_closure c where c.privilege = any (k.at_most)) as kept
from acs.projects p join acs.caps k on k.cap = any (p.caps);

comment on view acs_private.project_caps is 'Each cap that is on a project, and all that it leaves.';

create or replace view acs_private.binding_caps as
select u.user_id, k.project_id, k.kept
from acs.users u, acs_private.project_caps k
where not exists (select generate_series(1, 100)
                  from acs_private.tree_grants g join acs_private.privilege_closure c on c.privilege = g.privilege
                  where g.user_id = u.user_id and g.project_id = k.project_id and c.included = k.unless);

comment on view acs_private.binding_caps is 'Each of those with each user whom it does not spare.';

-- Following each grant into the tree is half the cost of a list, which a site without one is spared.
create or replace view acs_private.project_grants as
select g.user_id, g.source_id as project_id, g.source_id, g.party_id, g.privilege, g.access_level,
       g.share_p, null::bigint[] as cap_ids, g.access_level as kept_level
from acs_private.user_grants g
where not (select t.tree_p from acs_private.project_shape t)
union all
select g.*, case when g.cap_ids is null then g.access_level else (
           select max(l.access_level) from acs.access_levels l
           where l.access_level <= g.access_level and not exists (
               select generate_series(1, 100) from acs_private.binding_caps k
               where k.user_id = g.user_id and k.project_id = any (g.cap_ids) and l.level_name <> all (k.kept))) end
from acs_private.tree_grants g
where (select t.tree_p from acs_private.project_shape t);

comment on view acs_private.project_grants is
'A row for each way in which an active user is given a privilege on a project now. source_id is the project
on which it was given, and party_id to whom. Caps may take some of it away: kept_level is the level that is
left, and acs_private.project_privileges has the rest.';

create or replace view acs_private.project_privileges as
select g.user_id, g.project_id, g.source_id, g.party_id, g.privilege as given, g.share_p, c.included as privilege
from acs_private.project_grants g
join acs_private.privilege_closure c on c.privilege = g.privilege
where g.cap_ids is null or not exists (
    select generate_series(1, 100) from acs_private.binding_caps k
    where k.user_id = g.user_id and k.project_id = any (g.cap_ids) and c.included <> all (k.kept));

comment on view acs_private.project_privileges is
'The rule for projects: a row for each way in which an active user has a privilege on one now.';

create or replace view acs.authorized_projects as
select g.user_id, g.project_id, max(g.kept_level) as access_level
from acs_private.project_grants g
group by g.user_id, g.project_id having max(g.kept_level) is not null;

comment on view acs.authorized_projects is
'Which active user has a level on which project now: each pair once, at its highest level.';

create or replace view acs.authorized_privileges as
select g.user_id, g.project_id, g.privilege
from acs_private.project_privileges g
group by g.user_id, g.project_id, g.privilege;

comment on view acs.authorized_privileges is
'Which active user has which privilege on which project now, each triple once: those given, and all
that they include. Filter it by user_id or project_id.';
