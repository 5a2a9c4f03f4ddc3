create or replace function acs_private.on_fixed_column()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    raise feature_not_supported using
        message = format('%s of %I.%I cannot be changed', tg_argv[0], tg_table_schema, tg_table_name),
        hint = 'Delete the row and create another.';
end;
$$;

comment on function acs_private.on_fixed_column is
'Refuses an update. The trigger''s WHEN picks the rows; its argument names the columns.';

create or replace function acs_private.on_truncate()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    raise feature_not_supported using
        message = format('%I.%I cannot be truncated', tg_table_schema, tg_table_name),
        hint = 'Use DELETE, which keeps the indexes and the history right.';
end;
$$;

create or replace function acs_private.on_new_ids()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    execute format('select acs_private.claim_ids(array_agg(n.%I)) from new_rows n', tg_argv[0]);
    return null;
end;
$$;

comment on function acs_private.on_new_ids is
'Claims the ids of a statement''s new_rows. The trigger''s argument names the column.';

-- These two write the triggers that many tables have alike. They serve only while sql/ is loaded, and
-- 99_installed_objects.sql drops them.

-- <table>_no_truncate; <table>_ids, which claims the ids in the column new_ids; and <table>_fixed, which
-- keeps these NOT NULL columns as they are.
create or replace procedure acs_private.guard_table(target regclass, new_ids text default null, fixed text[] default null)
language plpgsql
as $$
declare
    v_name constant text := split_part(target::text, '.', 2);
begin
    execute format('create or replace trigger %s_no_truncate before truncate on %s
                    for each statement execute function acs_private.on_truncate()', v_name, target);
    if new_ids is not null then
        execute format('create or replace trigger %s_ids after insert on %s referencing new table as new_rows
                        for each statement execute function acs_private.on_new_ids(%L)', v_name, target, new_ids);
    end if;
    if fixed is not null then
        execute format('create or replace trigger %s_fixed before update on %s for each row
                        when ((old.%s) <> (new.%s)) execute function acs_private.on_fixed_column(%L)',
                       v_name, target, array_to_string(fixed, ', old.'), array_to_string(fixed, ', new.'),
                       regexp_replace(array_to_string(fixed, ', '), ', ([^,]+)$', E' and \\1'));
    end if;
end;
$$;

-- <named>_insert and so on, which run the function after each statement; named is the table's name unless
-- given. It sees old_rows and new_rows or, with changed_rows_p, changed_rows: the new ones, if there are any.
create or replace procedure acs_private.follow_table(
    target regclass, callee regproc, events text[] default '{insert,update,delete}', named text default null,
    changed_rows_p boolean default false
)
language plpgsql
as $$
declare
    v_event text;
begin
    foreach v_event in array events loop
        execute format(
            'create or replace trigger %s_%s after %2$s on %s referencing %s for each statement execute function %s()',
            coalesce(named, split_part(target::text, '.', 2)), v_event, target,
            case when changed_rows_p and v_event = 'delete' then 'old table as changed_rows'
                 when changed_rows_p then 'new table as changed_rows'
                 else concat(case when v_event <> 'insert' then 'old table as old_rows ' end,
                             case when v_event <> 'delete' then 'new table as new_rows' end) end,
            callee);
    end loop;
end;
$$;
