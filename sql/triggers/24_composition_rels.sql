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

create or replace trigger composition_rels_ids after insert on acs.composition_rels
    referencing new table as new_rows
    for each statement execute function acs_private.on_new_ids('rel_id');

create or replace trigger composition_rels_insert after insert on acs.composition_rels
    referencing new table as new_rows
    for each statement execute function acs_private.on_composition_change();

create or replace trigger composition_rels_delete after delete on acs.composition_rels
    referencing old table as old_rows
    for each statement execute function acs_private.on_composition_change();

create or replace trigger composition_rels_fixed before update on acs.composition_rels for each row
    when ((old.rel_id, old.group_id, old.component_id, old.rel_type)
          <> (new.rel_id, new.group_id, new.component_id, new.rel_type))
    execute function acs_private.on_fixed_column('the id, ends and type');

create or replace trigger composition_rels_no_truncate before truncate on acs.composition_rels
    for each statement execute function acs_private.on_truncate();
