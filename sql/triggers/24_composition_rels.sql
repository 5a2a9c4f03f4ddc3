create or replace function acs_private.on_composition_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_parent_ids bigint[];
    v_child_ids bigint[];
begin
    if tg_op = 'INSERT' then
        perform acs_private.require_rel_type(t.rel_type, 'composition_rel')
        from (select distinct n.rel_type from new_rows n) t;
        select array_agg(n.group_id), array_agg(n.component_id)
        into v_parent_ids, v_child_ids from new_rows n;
    else
        select array_agg(o.group_id), array_agg(o.component_id)
        into v_parent_ids, v_child_ids from old_rows o;
    end if;

    if v_child_ids is not null then
        perform acs_private.sync_compositions(v_parent_ids, v_child_ids, tg_op = 'INSERT');
    end if;
    return null;
end;
$$;

call acs_private.follow_table('acs.composition_rels', 'acs_private.on_composition_change',
                              '{insert,delete}');
call acs_private.guard_table('acs.composition_rels', new_ids => 'rel_id',
                             fixed => '{rel_id,group_id,component_id,rel_type}');
