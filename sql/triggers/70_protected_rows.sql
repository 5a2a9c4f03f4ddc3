-- In acs, because the owner of a host table must be able to name it.
create or replace function acs.on_forbidden_move()
returns trigger
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
begin
    raise insufficient_privilege using
        message = format('a row of %s cannot be moved to where the current user may not write',
                         tg_relid::regclass),
        detail = format('The column is %I.', tg_argv[0]),
        hint = 'The user needs write access to the new group, project or item.';
end;
$$;

comment on function acs.on_forbidden_move is
'Refuses an update. acs.protect attaches it, with a condition that picks the rows.';
