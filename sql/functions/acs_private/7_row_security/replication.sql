-- Logical replication names no user. So a publisher's policies hide every row from the first copy,
-- without an error, and a subscriber refuses to apply a row to a table whose policies bind it.
create or replace function acs_private.replication_problems(tables regclass[])
returns table (severity text, table_name regclass, problem text, hint text)
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return query
    select distinct 'warning', c.oid::regclass,
           format('is published, and a subscription that connects as %I would start with none of '
                  'its rows', r.rolname),
           format('Before subscribing: alter role %I bypassrls', r.rolname)
    from pg_publication_tables p
    join pg_namespace n on n.nspname = p.schemaname
    join pg_class c on c.relnamespace = n.oid and c.relname = p.tablename
    join pg_roles r on r.rolreplication and r.rolcanlogin and not (r.rolsuper or r.rolbypassrls)
    where c.oid = any (tables) and has_any_column_privilege(r.oid, c.oid, 'select');

    -- From PostgreSQL 16 the table's owner applies the changes, unless run_as_owner is set.
    return query execute format($query$
        select 'fault', c.oid::regclass,
               format('halts subscription %%I, whose changes %%I applies under row security',
                      s.subname, r.rolname),
               'Give the subscription an owner with BYPASSRLS and, from PostgreSQL 16, '
               'run_as_owner = true.'
        from pg_subscription_rel t
        join pg_subscription s on s.oid = t.srsubid
        join pg_class c on c.oid = t.srrelid
        join pg_roles r on r.oid = case when %s then s.subowner else c.relowner end
        where c.oid = any ($1) and not (r.rolsuper or r.rolbypassrls)$query$,
        case when current_setting('server_version_num')::integer < 160000 then 'true'
             else 's.subrunasowner' end)
    using tables;
end;
$$;
