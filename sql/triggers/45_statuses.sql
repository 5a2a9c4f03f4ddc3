create or replace function acs_private.on_status_activity_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.seize_definitions();
    perform acs_private.sync_activity(array(
        select distinct a.user_id from acs.user_statuses a where a.status_id = new.status_id));
    return null;
end;
$$;

create or replace trigger statuses_activity after update on acs.statuses for each row
    when (old.is_active <> new.is_active)
    execute function acs_private.on_status_activity_change();

call acs_private.guard_table('acs.statuses', new_ids => 'status_id', fixed => '{status_id}');
