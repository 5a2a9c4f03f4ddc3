-- Keep this file last. The list is written into a view, so that the migration builder carries each
-- version's list to an upgraded database, whatever triggers that database has lost.
do $$
begin
    execute (
        select 'create or replace view acs_private.installed_triggers '
               '(table_name, trigger_name, definition) as values '
               || string_agg(format('(%L, %L, %L)', t.tgrelid::regclass, t.tgname,
                                    pg_get_triggerdef(t.oid)),
                             ', ' order by t.tgrelid::regclass::text collate "C", t.tgname)
        from pg_trigger t
        join pg_class c on c.oid = t.tgrelid
        join acs_private.schemas s on to_regnamespace(s.schema_name) = c.relnamespace
        where not t.tgisinternal);
end;
$$;

comment on view acs_private.installed_triggers is 'The triggers that this version must have.';
