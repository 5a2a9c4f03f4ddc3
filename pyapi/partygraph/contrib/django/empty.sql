-- Leaves in partygraph's tables only the rows that they were installed with. For test databases.
do $$
declare
    v_tables constant regclass[] := array(
        select c.oid from pg_class c
        where c.relkind = 'r' and c.relnamespace = any (acs_private.our_schemas())
          and c.relname not in ('logged_protections', 'recorded_ways') order by c.oid);
    v_table regclass;
begin
    set constraints all immediate;
    foreach v_table in array v_tables loop
        execute format('alter table %s disable trigger user', v_table);
    end loop;
    -- One statement, so that the foreign keys are tested when every table is empty.
    execute (
        select 'with ' || string_agg(format('d%s as (delete from %s where (%s) is not true)',
                                            t.id::oid, t.id, coalesce(b.built_in, 'false')), ', ')
               || ' select'
        from unnest(v_tables) t (id)
        left join (select o.home::regclass, string_agg('(' || substr(o.name, 7) || ')', ' or ')
                   from acs_private.installed_objects() o
                   where o.kind = 'row' and o.name <> '' group by 1) b (id, built_in) using (id));
    insert into acs.settings default values;
    foreach v_table in array v_tables loop
        execute format('alter table %s enable trigger user', v_table);
    end loop;
end;
$$;
