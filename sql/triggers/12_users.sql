create or replace function acs_private.on_user_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    insert into acs.user_preferences (user_id) select n.user_id from new_rows n;
    return null;
end;
$$;

create or replace trigger users_insert after insert on acs.users
    referencing new table as new_rows
    for each statement execute function acs_private.on_user_insert();

create or replace trigger users_fixed before update on acs.users for each row
    when (old.user_id <> new.user_id)
    execute function acs_private.on_fixed_column('user_id');

create or replace trigger users_no_truncate before truncate on acs.users
    for each statement execute function acs_private.on_truncate();
