create or replace view acs.ownerless_projects as
select p.project_id, p.kind, p.project_key, p.project_name, p.parent_id, p.inherit_p, p.wall_group_id
from acs.projects p
where not exists (select from acs_private.project_grants g
                  where g.project_id = p.project_id and g.access_level = 50 offset 0);

comment on view acs.ownerless_projects is
'The projects of which no active user is an owner now. Only an administrator or the application can
move or delete one, or give it an owner.';

-- Any other has an owner if its parent has.
create or replace view acs_private.findings_owners as
select 'warning' as severity, 'acs.ownerless_projects' as subject,
       format('projects that nobody owns: %s and what is inside, such as project %s',
              count(*), min(o.project_id)) as problem,
       'Share each with an owner, or delete it.' as hint, null as repair
from acs.ownerless_projects o
where (o.parent_id is null or not o.inherit_p or o.wall_group_id is not null)
having count(*) > 0;
