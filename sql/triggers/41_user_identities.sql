create or replace trigger user_identities_insert after insert on acs.user_identities
    referencing new table as new_rows
    for each statement execute function acs_private.on_details_insert();

create or replace trigger user_identities_fixed before update on acs.user_identities for each row
    when (old is distinct from new)
    execute function acs_private.on_fixed_column('a row');

call acs_private.guard_table('acs.user_identities');
