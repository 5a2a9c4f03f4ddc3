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

call acs_private.follow_table('acs.user_statuses', 'acs_private.on_user_status_change',
                              changed_rows_p => true);
call acs_private.guard_table('acs.user_statuses', new_ids => 'assignment_id',
                             fixed => '{assignment_id,user_id}');
