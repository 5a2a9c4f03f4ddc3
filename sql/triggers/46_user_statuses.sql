create or replace function acs_private.on_user_status_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_ids constant bigint[] := array(select distinct c.user_id from changed_rows c);
begin
    if cardinality(v_user_ids) > 0 then
        perform acs_private.lock_user_facts(v_user_ids);
        perform acs_private.sync_activity(v_user_ids);
    end if;
    return null;
end;
$$;

create or replace trigger user_statuses_insert after insert on acs.user_statuses
    referencing new table as changed_rows
    for each statement execute function acs_private.on_user_status_change();

create or replace trigger user_statuses_update after update on acs.user_statuses
    referencing new table as changed_rows
    for each statement execute function acs_private.on_user_status_change();

create or replace trigger user_statuses_delete after delete on acs.user_statuses
    referencing old table as changed_rows
    for each statement execute function acs_private.on_user_status_change();

create or replace trigger user_statuses_ids after insert on acs.user_statuses
    referencing new table as new_rows
    for each statement execute function acs_private.on_new_ids('assignment_id');

create or replace trigger user_statuses_fixed before update on acs.user_statuses for each row
    when ((old.assignment_id, old.user_id) <> (new.assignment_id, new.user_id))
    execute function acs_private.on_fixed_column('assignment_id and user_id');

create or replace trigger user_statuses_no_truncate before truncate on acs.user_statuses
    for each statement execute function acs_private.on_truncate();
