create or replace trigger roles_ids after insert on acs.roles
    referencing new table as new_rows
    for each statement execute function acs_private.on_new_ids('role_id');

create or replace trigger roles_fixed before update on acs.roles for each row
    when (old.role_id <> new.role_id)
    execute function acs_private.on_fixed_column('role_id');

create or replace trigger roles_no_truncate before truncate on acs.roles
    for each statement execute function acs_private.on_truncate();
