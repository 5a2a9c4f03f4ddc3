create or replace view acs.findings (area, severity, subject, problem, hint, repair, detail) as
select 'objects'::text, d.severity,
       case when d.kind = 'routine' then 'function ' || d.home || d.name
            when d.kind = 'row' then rtrim(format('built-in row of %s %s', d.home, d.name))
            else concat_ws(' ', d.kind, nullif(d.name, '') || ' of', d.home) end,
       case d.state
           when 'extra' then 'was not installed by partygraph'
           when 'altered' then 'is not as it was installed'
           when 'unverified' then 'is worded differently, and can be compared only where a copy can be made'
           else 'is ' || d.state end,
       case when d.repair is not null or d.kind = 'routine' and d.state in ('missing', 'altered')
                then 'Run: partygraph check --repair'
            when d.severity = 'fault'
                then 'Put that right by hand, or restore a backup. --json has the definitions.' end,
       d.repair, to_jsonb(d) - 'severity' - 'repair'
from acs_private.damage() d
union all
select 'indexes', 'fault', i.index_name, format('has a row that differs (%s)', i.problem),
       case i.problem when 'cycle' then 'Delete one link of the cycle.'
                      when 'stray role' then 'Delete the role, or its grant or inclusion outside its project.' end,
       case when i.problem in ('missing', 'extra') then 'select acs.rebuild_indexes()' end, to_jsonb(i)
from acs.check_indexes() i
union all
select 'public', 'fault', o.object_name, 'is open to PUBLIC', null, 'select acs_private.strip(''public'')', null
from acs_private.open_to_public o
union all
select 'policies', 'fault', g.table_name::text, g.problem, null, null, null from acs.protection_gaps g
union all
select 'other', f.*, null from acs_private.findings f;

comment on view acs.findings is
'All that `partygraph check` finds in the database; it is sound if no row is a fault. For the owner.
Reading it recomputes every index, unless a filter on area leaves that out. It cannot know of migrations
that a newer package has.';
comment on column acs.findings.area is
'objects (ours, as they were installed), indexes, public (privileges of PUBLIC), policies or other.';
comment on column acs.findings.severity is 'fault or warning.';
comment on column acs.findings.repair is 'A statement that mends it and loses nothing; or null.';
comment on column acs.findings.detail is 'The row that differs, or both definitions of an object.';

create or replace view acs_private.privilege_rules_findings (object_name, privilege, level) as
values ('acs.findings', 'select', 'owner');
