create or replace view acs_private.schema_version (migration_id) as values ('partygraph_0003');

comment on view acs_private.schema_version is
'The last migration that built this schema. It tells the installer what a database holds when the
record in acs_migrations is empty or missing, as after a schema-only restore.';
