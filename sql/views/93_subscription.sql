-- An upgrade can add published tables, and a subscription learns of them only when it is refreshed.
create or replace view acs_private.findings_subscription as
select 'fault' as severity, format('table %s', t.name) as subject,
       'is read by checks, and the subscription does not copy it' as problem,
       'Upgrade the publisher, call acs.create_publication there, and then run here: '
       'alter subscription ... refresh publication' as hint,
       null::text as repair
from acs_private.published_tables() t (name)
where exists (select from pg_catalog.pg_subscription_rel r where r.srrelid = 'acs.users'::regclass)
  and not exists (select from pg_catalog.pg_subscription_rel r where r.srrelid = t.name)
  and t.name not in ('acs.items'::regclass, 'acs.revisions'::regclass);

create or replace view acs_private.findings_replicated_tables as
select p.severity, p.table_name::text as subject, p.problem, p.hint, null::text as repair
from acs_private.replication_problems(array(select t.table_name from acs.protected_tables t)) p;
