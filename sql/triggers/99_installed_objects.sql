drop procedure acs_private.guard_table, acs_private.follow_table;

-- Keep this file last. It writes down all that the files before it made, as a function, so that an
-- upgraded database has each version's list, whatever else it has lost. See scripts/manifest.py.
do $$
declare
    v_table regclass;
    v_row jsonb;
    v_lines text[];
begin
    -- Line ends are escaped: reading the migration as text would change a carriage return.
    v_lines := array(
        select format('(%L, %L, %L, E%s)', d.kind, d.home, d.name,
                      replace(replace(ltrim(quote_literal(d.definition), 'E'), e'\r', e'\\r'),
                              e'\n', e'\\n'))
        from acs_private.describe(acs_private.our_schemas()) d);

    for v_table in
        select c.oid from pg_class c
        where c.relkind = 'r' and c.relnamespace = any (acs_private.our_schemas())
    loop
        for v_row in execute format('select to_jsonb(t.*) from %s t', v_table) loop
            v_lines := v_lines || (
                select format('(''row'', %L, %L, %L)', v_table,
                    coalesce('where ' || string_agg(
                        quote_ident(c.name) || coalesce(' = ' || quote_literal(c.value), ' is null'),
                        ' and ' order by c.attnum) filter (where c.lasting_p), ''),
                    -- A row that nothing identifies holds settings, which cannot be guessed.
                    case when bool_or(c.lasting_p) then format(
                        'ALTER TABLE %1$s DISABLE TRIGGER USER; INSERT INTO %1$s (%2$s) VALUES (%3$s); '
                        'ALTER TABLE %1$s ENABLE TRIGGER USER', v_table,
                        string_agg(quote_ident(c.name), ', ' order by c.attnum),
                        string_agg(quote_nullable(c.value), ', ' order by c.attnum)) end)
                from (
                    -- A built-in row is known by what cannot change in it: its keys, and what
                    -- acs_private.on_fixed_column guards.
                    select a.attnum, a.attname as name,
                           case when jsonb_typeof(v_row -> a.attname) = 'array' and a.attndims > 0
                                then array(select jsonb_array_elements_text(v_row -> a.attname))::text
                                else v_row ->> a.attname end as value,
                           not a.atthasdef and exists (
                               select from pg_index i
                               where i.indrelid = v_table and i.indisprimary
                                 and a.attnum = any (i.indkey))
                           or exists (
                               select from pg_trigger g
                               join pg_depend p on p.classid = g.tableoid and p.objid = g.oid
                               where g.tgfoid = 'acs_private.on_fixed_column'::regproc
                                 and p.refobjid = v_table and p.refobjsubid = a.attnum) as lasting_p
                    from pg_attribute a
                    left join pg_attrdef d on d.adrelid = a.attrelid and d.adnum = a.attnum
                    -- What a function fills in differs from one installation to the next.
                    where a.attrelid = v_table and a.attnum > 0 and not a.attisdropped
                      and a.attidentity = '' and a.attgenerated = ''
                      and strpos(coalesce(pg_get_expr(d.adbin, d.adrelid), ''), '(') = 0
                ) c);
        end loop;
    end loop;

    execute format(
        'create or replace function acs_private.installed_objects()
         returns table (kind text, home text, name text, definition text)
         language sql immutable set standard_conforming_strings = on as %L',
        e'values\n' || (select string_agg(l.line, e',\n' order by l.line collate "C")
                        from unnest(v_lines) l (line)) || e'\n');
end;
$$;

comment on function acs_private.installed_objects is
'What this version installs, as acs_private.describe gives it, and its built-in rows.';
