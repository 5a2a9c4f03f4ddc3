-- protect and unprotect run with the caller's rights, so PostgreSQL decides who may alter the
-- table. They therefore call nothing private.

create or replace function acs.protect(
    target regclass,
    group_column text default null,
    project_column text default null,
    owner_column text default null,
    item_column text default null,
    key_column text default null,
    kind text default 'project',
    read_level integer default 10,
    write_level integer default null,
    read_rights integer default 1,
    write_rights integer default null,
    strict_writes boolean default true
)
returns text[]
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_tables constant regclass[] := acs.table_family(target);
    v_table regclass;
    v_column record;
    v_read text[];
    v_write text[];
    v_placed text[];
    v_places text[] := '{}';
    v_moves text[] := '{}';
    v_opened oid[];
    v_warnings text[] := '{}';
    v_warning text;
    v_unused constant text := case
        when coalesce(project_column, key_column) is null
             and (read_level <> 10 or write_level is not null)
            then 'read_level and write_level need a project_column or a key_column'
        when coalesce(group_column, item_column) is null
             and (read_rights <> 1 or write_rights is not null)
            then 'read_rights and write_rights need a group_column or an item_column'
        when key_column is null and kind <> 'project' then 'kind needs a key_column'
    end;
    v_timing text;
begin
    -- Ignoring it would leave the table more open than the caller believes.
    if v_unused is not null then
        raise invalid_parameter_value using
            message = v_unused,
            hint = 'Levels are for projects, and rights for groups and items.';
    end if;
    if write_level < read_level or write_rights < read_rights then
        raise invalid_parameter_value using
            message = 'writing would need less than reading',
            hint = 'Give a write_level and write_rights no lower than those for reading.';
    end if;

    for v_column in
        select n.name, g.holds, g.read_at, g.write_at
        from (values
            ('group', group_column, read_rights, coalesce(write_rights, read_rights)),
            ('project', project_column, read_level, coalesce(write_level, greatest(read_level, 30))),
            ('owner', owner_column, null, null),
            ('item', item_column, read_rights, coalesce(write_rights, 2)),
            ('key', key_column, read_level, coalesce(write_level, greatest(read_level, 30)))
        ) g (holds, given, read_at, write_at),
        unnest(case when g.given like '{_%}' and not exists (
                        select from pg_attribute a where a.attrelid = target and a.attname = g.given)
                    then g.given::text[] else array[g.given] end) n (name)
        where g.given is not null
    loop
        v_read := v_read || acs.policy_condition(
            target, v_column.name, v_column.holds, v_column.read_at, kind);
        v_write := v_write || acs.policy_condition(
            target, v_column.name, v_column.holds, v_column.write_at, kind);
        if v_column.holds <> 'owner' then
            v_placed := v_placed || format('(%I is null or %s)', v_column.name,
                                           v_write[cardinality(v_write)]);
            v_places := v_places || v_column.name;
            v_moves := v_moves || acs.policy_condition(
                target, v_column.name, v_column.holds, v_column.write_at, kind, 'new');
        end if;

        v_warnings := v_warnings || array(
            select format('column %I of %s has no index, so queries may read the whole table',
                          v_column.name, c.oid::regclass)
            from unnest(v_tables) with ordinality t (oid, n)
            join pg_class c on c.oid = t.oid
            join pg_attribute a on a.attrelid = c.oid and a.attname = v_column.name
            where (c.relkind = 'r' or cardinality(v_tables) = 1) and not exists (
                select from pg_index i
                where i.indrelid = c.oid and i.indkey[0] = a.attnum and i.indisvalid
                  and (i.indpred is null
                       or pg_get_expr(i.indpred, c.oid) = format('(%I IS NOT NULL)', a.attname)))
            order by t.n limit 1);
    end loop;
    if v_read is null then
        raise invalid_parameter_value using
            message = format('no column of %s is named', target),
            hint = 'Give group_column, project_column, owner_column, item_column or key_column.';
    end if;

    -- With one column, the policies alone keep a row from where its writer has no access.
    if strict_writes is false or cardinality(v_read) = 1 then
        v_placed := null;
        v_places := '{}';
    elsif exists (select from pg_attribute a
                  where a.attrelid = target and a.attname = any (v_places)
                    and a.attgenerated <> '') then
        raise invalid_parameter_value using
            message = format('a move between places cannot be checked on a generated column of %s',
                             target),
            hint = 'Use an ordinary column, that column alone, or strict_writes => false.';
    end if;

    -- Restrictive policies hold whatever other policies allow, but need a permissive one to narrow.
    -- Ours would override the table's own, so it is added only where there is none.
    v_opened := array(
        select p.polrelid from pg_policy p where p.polpermissive and p.polrelid = any (v_tables)
        group by p.polrelid having not bool_or(p.polname = 'partygraph_base'));
    perform acs.unprotect(target);  -- Also refuses a partition.

    foreach v_table in array v_tables loop
        continue when (select c.relkind from pg_class c where c.oid = v_table) = 'f';
        execute format(
            'alter table %1$s enable row level security, force row level security;
             create policy partygraph_select on %1$s as restrictive for select using (%2$s);
             create policy partygraph_insert on %1$s as restrictive for insert with check (%4$s);
             create policy partygraph_update on %1$s as restrictive for update using (%3$s);
             create policy partygraph_delete on %1$s as restrictive for delete using (%3$s)',
            v_table, array_to_string(v_read, ' or '), array_to_string(v_write, ' or '),
            array_to_string(format('(%s)', array_to_string(v_write, ' or ')) || v_placed, ' and '));
        if v_table = any (v_opened) then
            v_warnings := v_warnings || format(
                '%s has permissive policies of its own: a row must pass one of them as well', v_table);
        elsif target <> all (v_opened) then  -- Or a partition would be more open than its parent.
            -- The planner drops what follows "true". It is there so that a DROP … CASCADE that takes
            -- the other policies takes this one too, and leaves the table closed.
            execute format('create policy partygraph_base on %s using (true or %s)', v_table,
                           array_to_string(v_read, ' or '));
        end if;

        -- A policy cannot see the row as it was. Partitions get these from their parent.
        continue when (select c.relispartition from pg_class c where c.oid = v_table);
        -- AFTER sees what the table's own triggers made of the row, but does not fire for a row that
        -- changes partition. There BEFORE stands in, under a name that sorts after the others.
        foreach v_timing in array array['after', 'before'] loop
            continue when v_timing = 'before' and pg_partition_root(v_table) is null;
            for v_number in 1 .. cardinality(v_places) loop
                execute format(
                    'create trigger zz_partygraph_%5$s_move_%1$s %5$s update on %3$s for each row
                     when (new.%2$I is not null
                           and new.%2$I::text collate "C" is distinct from old.%2$I::text
                           and row_security_active(%3$L::regclass) and (%4$s) is not true)
                     execute function acs.on_forbidden_move(%2$L)',
                    v_number, v_places[v_number], v_table, v_moves[v_number], v_timing);
            end loop;
        end loop;
    end loop;

    v_warnings := v_warnings || array(
        select format('%s is not fully protected: %s', g.table_name, g.problem)
        from acs.protection_gaps g
        where g.table_name = any (v_tables)
           or g.table_name in (select i.inhparent from pg_inherits i
                               where i.inhrelid = any (v_tables)));
    foreach v_warning in array v_warnings loop
        raise warning '%', v_warning;
    end loop;
    return v_warnings;
end;
$$;

comment on function acs.protect is
'Puts row security on a table that the caller owns, its partitions and its children, in place of an
earlier call''s. A row is reached through any of the columns named; ''{a,b}'' names two of one sort.
key_column holds the keys of projects of this kind. Projects use the levels (writing: 30), groups
and items the rights (writing: 1 and 2). strict_writes refuses a new value in a group, project, key
or item column that the user may not write to, whatever the other columns allow. Returns the
warnings that it raises.';

create or replace function acs.unprotect(target regclass)
returns boolean
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
declare
    v_table regclass;
    v_name name;
    v_found boolean := false;
begin
    if (select c.relispartition from pg_class c where c.oid = target) then
        raise invalid_parameter_value using
            message = format('%s is a partition', target),
            hint = format('Name %s, which covers its partitions.', pg_partition_root(target));
    end if;

    foreach v_table in array acs.table_family(target) loop
        for v_name in
            select t.tgname from pg_trigger t
            where t.tgrelid = v_table and t.tgfoid = 'acs.on_forbidden_move'::regproc
              and t.tgparentid = 0
        loop
            execute format('drop trigger %I on %s', v_name, v_table);
        end loop;

        for v_name in
            select p.polname from pg_policy p
            where p.polrelid = v_table
              and p.polname ~ '^partygraph_(base|select|insert|update|delete)$'
        loop
            execute format('drop policy %I on %s', v_name, v_table);
        end loop;
        continue when not found;

        v_found := true;
        if not exists (select from pg_policy p where p.polrelid = v_table) then
            execute format('alter table %s disable row level security, no force row level security',
                           v_table);
        end if;
    end loop;
    return v_found;
end;
$$;

comment on function acs.unprotect is
'Removes what acs.protect added, and says whether there was any. Row security stays on, and forced,
where a table has other policies.';
