-- The walk stops one step past the limit, so it ends on a cycle too.
create or replace view acs_private.project_paths as
select p.project_id, w.path, w.source_ids, w.wall_ids, p.kind, p.project_key, w.cap_ids, w.wall_marks
from acs.projects p,
     lateral (
         with recursive up (project_id, parent_id, inherit_p, wall_group_id, wall_mark, capped_p, reaches_p, n) as (
             select p.project_id, p.parent_id, p.inherit_p, p.wall_group_id, p.wall_mark, p.caps is not null, true, 1
             union all
             select a.project_id, a.parent_id, a.inherit_p, a.wall_group_id, a.wall_mark, a.caps is not null,
                    u.reaches_p and u.inherit_p, u.n + 1
             from up u,
                  lateral (select * from acs.projects a where a.project_id = u.parent_id offset 0) a
             where u.n <= 100
         )
         select array_agg(u.project_id), array_agg(u.project_id) filter (where u.reaches_p),
                array_agg(u.wall_group_id) filter (where u.wall_group_id is not null),
                array_agg(u.project_id) filter (where u.capped_p),
                array_agg(u.wall_mark) filter (where u.wall_group_id is not null)
         from up u
     ) w (path, source_ids, wall_ids, cap_ids, wall_marks);

comment on view acs_private.project_paths is
'The rule for the tree. From each project upwards: every project, those whose grants reach it, the
groups of the walls, the capped projects, and the marks of the walls.';

create or replace view acs_private.expected_project_closure as
select distinct p.project_id, s.source_id, p.wall_ids, p.kind, p.project_key, p.cap_ids,
       case when s.source_id = p.project_id then p.wall_marks end as wall_marks
from acs_private.project_paths p, unnest(p.source_ids) s (source_id);

create or replace view acs_private.apart_projects as
select p.project_id, p.kind, p.project_key, p.parent_id from acs.projects p
where p.parent_id is not null and (not p.inherit_p or p.wall_group_id is not null or p.caps is not null);

comment on view acs_private.apart_projects is
'The projects on which someone may have less than on their parent.';

create or replace view acs_private.project_shape as
select max(coalesce(p.parent_id, p.wall_group_id, cardinality(p.caps))) is not null as tree_p from acs.projects p;

comment on view acs_private.project_shape is 'Whether any project has a parent, a wall or a cap.';

create or replace view acs_private.project_guards as
select g.kind, g.id from acs_private.guards g
-- A project keeps its guard for roles when the last of them goes.
where g.kind = 'path'
   or g.kind = 'privileges' and (g.id = 0 or exists (select from acs.privileges p
                                                       where acs_private.role_project(p.privilege) = g.id));

create or replace view acs_private.expected_project_guards as
select 'path' collate "C" as kind, p.project_id as id from acs.projects p
union all
select distinct 'privileges', coalesce(acs_private.role_project(p.privilege), 0) from acs.privileges p;

create or replace view acs_private.project_search_terms as
select t.project_id, t.value, left(acs.fold(t.value), 200) collate "C" as term
from (select p.project_id, p.project_key from acs.projects p
      union all
      select p.project_id, p.project_name from acs.projects p) t (project_id, value);

comment on view acs_private.project_search_terms is
'Every text by whose start acs_project.search finds a project.';
