create or replace trigger user_roles_ids after insert on acs.user_roles
    referencing new table as new_rows
    for each statement execute function acs_private.on_new_ids('assignment_id');

create or replace trigger user_roles_fixed before update on acs.user_roles for each row
    when ((old.assignment_id, old.user_id, old.role_id)
          <> (new.assignment_id, new.user_id, new.role_id))
    execute function acs_private.on_fixed_column('assignment_id, user_id and role_id');

create or replace trigger user_roles_no_truncate before truncate on acs.user_roles
    for each statement execute function acs_private.on_truncate();
