create or replace trigger projects_ids after insert on acs.projects
    referencing new table as new_rows
    for each statement execute function acs_private.on_new_ids('project_id');

create or replace trigger projects_fixed before update on acs.projects for each row
    when ((old.project_id, old.kind) <> (new.project_id, new.kind))
    execute function acs_private.on_fixed_column('project_id and kind');

create or replace trigger projects_no_truncate before truncate on acs.projects
    for each statement execute function acs_private.on_truncate();
