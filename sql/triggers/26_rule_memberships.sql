create or replace function acs_private.on_rule_membership_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.sync_memberships(array_agg(c.rel_id), array_agg(c.group_id),
                                         array_agg(c.member_id), '{}')
    from changed_rows c having count(*) > 0;
    return null;
end;
$$;

call acs_private.follow_table('acs_private.rule_memberships', 'acs_private.on_rule_membership_change',
                              changed_rows_p => true);
