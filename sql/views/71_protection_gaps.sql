create or replace view acs_private.protection_triggers as
select t.oid, t.tgrelid, t.tgname, t.tgenabled, t.tgparentid
from pg_catalog.pg_trigger t join pg_catalog.pg_proc p on p.oid = t.tgfoid
where p.pronamespace = to_regnamespace('acs')
  and p.proname in ('on_forbidden_move', 'on_project_row');

create or replace view acs_private.protected_oids (table_oid) as
select p.polrelid from pg_catalog.pg_policy p
where p.polname ~ '^partygraph_(base|select|insert|update|delete|for_speed)$'
union
select t.tgrelid from pg_catalog.pg_trigger t where t.tgname = 'partygraph_rule';

create or replace view acs_private.outdated_tables as
select o.table_oid, t.oid is null as first_p
from acs_private.protected_oids o
left join pg_catalog.pg_trigger t on t.tgrelid = o.table_oid and t.tgname = 'partygraph_rule'
where position('"format": 3'::bytea in coalesce(t.tgargs, '')) = 0;

comment on view acs_private.outdated_tables is
'The tables whose policies an earlier version wrote. first_p: 0.1.0, which recorded no rule.';

create or replace view acs_private.opened_tables (table_oid) as
select p.polrelid from pg_catalog.pg_policy p where p.polpermissive
group by p.polrelid having not bool_or(p.polname = 'partygraph_base');

comment on view acs_private.opened_tables is
'The tables that are opened by permissive policies of the host''s, and not by ours.';

-- The policy tier may execute the private functions that these two views call.
create or replace view acs.protected_tables as
select o.table_oid::regclass as table_name,
       acs_private.protection_rule(o.table_oid) as rule,
       exists (select from acs_private.outdated_tables t where t.table_oid = o.table_oid offset 0) as outdated_p,
       array(select format('%s is not fully protected: %s', g.table_name, g.problem)
             from acs_private.table_gaps(o.table_oid) g) as gaps,
       acs_private.present_seal(o.table_oid) as seal
from acs_private.protected_oids o;

comment on view acs.protected_tables is
'Each table and partition that acs.protect or acs.protect_as_projects covers.';
comment on column acs.protected_tables.rule is
'The columns that decide, under their present names, and what each action needs by them.';
comment on column acs.protected_tables.outdated_p is
'An earlier version wrote its policies. They are slower, and know nothing of what has been added since,
until acs.protect_again.';
comment on column acs.protected_tables.gaps is 'Its rows of acs.protection_gaps, as sentences.';
comment on column acs.protected_tables.seal is
'Hashes of its policies and triggers as they are now, by which a later change is noticed.';

create or replace view acs.protection_gaps as
select distinct g.table_name, g.problem collate "C" as problem  -- As it was released.
from acs_private.protected_oids o, acs_private.table_gaps(o.table_oid) g;

comment on view acs.protection_gaps is
'Tables and views that are more open than they look, such as a partition added since acs.protect ran,
or a policy altered since. No rows when all is well. The wording of problem may change.';
