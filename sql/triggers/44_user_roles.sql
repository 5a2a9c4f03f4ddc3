create or replace trigger user_roles_ids after insert on acs.user_roles
    referencing new table as new_rows
    for each statement execute function acs_private.on_new_ids('assignment_id');

create or replace trigger user_roles_fixed before update on acs.user_roles for each row
    when ((old.assignment_id, old.user_id) <> (new.assignment_id, new.user_id))
    execute function acs_private.on_fixed_column('assignment_id and user_id');

create or replace trigger user_roles_no_truncate before truncate on acs.user_roles
    for each statement execute function acs_private.on_truncate();
