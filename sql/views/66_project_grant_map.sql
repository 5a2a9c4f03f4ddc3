create or replace view acs_private.project_walls as
select c.project_id, w.group_id, w.mark
from acs_private.project_closure c, unnest(c.wall_ids, c.wall_marks) w (group_id, mark)
where c.source_id = c.project_id;

create or replace view acs.project_grant_map as
select c.project_id, g.source_id, g.party_id, g.privilege, g.access_level, g.share_p, g.min_rights,
       lower(g.period) as valid_from, upper(g.period) as valid_until,
       coalesce(c.wall_ids, '{}') as wall_group_ids, g.passed_walls is not null as through_wall_p,
       array(select w.group_id from acs_private.project_walls w
             where g.passed_walls is not null and w.project_id = g.source_id and w.mark = any (g.passed_walls)
       ) as passed_group_ids, g.giver > 0 as followed_p
from acs_private.grants g
join acs_private.project_closure c on c.source_id = g.source_id;

comment on view acs.project_grant_map is
'Every share and grant in every period, with each project that it reaches. source_id is the project on
which it was given, and wall_group_ids the groups of the walls around project_id. passed_group_ids are those
of them that a pass (through_wall_p) goes through. followed_p: a followed table gives it. Not for access checks.';
