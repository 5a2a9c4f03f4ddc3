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
