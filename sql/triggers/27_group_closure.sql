-- A group that gains or loses an ancestor gives or takes its direct members. They are read from
-- the index, not from membership_rels, so a membership whose trigger is still to fire is left to it.

create or replace function acs_private.on_closure_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    insert into acs.group_member_index
    select n.ancestor_id, i.member_id, i.rel_id, i.container_id, 1, i.rel_type, i.member_state,
           i.valid_from, i.valid_until, i.in_force
    from new_rows n,
         lateral (select * from acs.group_member_index i
                  where i.container_id = n.descendant_id and i.group_id = i.container_id
                  offset 0) i
    on conflict do nothing;  -- Only acs.rebuild_indexes meets rows that are there already.
    return null;
end;
$$;

create or replace function acs_private.on_closure_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    delete from acs.group_member_index i
    where i.ctid = any (array(
        select i.ctid
        from old_rows o,
             lateral (select d.member_id, d.rel_id from acs.group_member_index d
                      where d.container_id = o.descendant_id and d.group_id = d.container_id
                      offset 0) d,
             lateral (select i.ctid from acs.group_member_index i
                      where i.group_id = o.ancestor_id and i.member_id = d.member_id
                        and i.rel_id = d.rel_id offset 0) i));
    return null;
end;
$$;

create or replace trigger group_closure_insert after insert on acs_private.group_closure
    referencing new table as new_rows
    for each statement execute function acs_private.on_closure_insert();

create or replace trigger group_closure_delete after delete on acs_private.group_closure
    referencing old table as old_rows
    for each statement execute function acs_private.on_closure_delete();
