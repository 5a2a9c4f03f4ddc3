create or replace function acs_private.on_group_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_ids constant bigint[] := array(select n.group_id from new_rows n);
begin
    perform acs_private.fail('23514', format('party %s is not a group of type %L',
                                             n.group_id, n.group_type),
                             'Its row in acs.parties needs group_p true and that object_type.')
    from new_rows n
    where (select not p.group_p or p.object_type <> n.group_type
           from acs.parties p where p.party_id = n.group_id);

    insert into acs_private.group_guards
    select e.* from acs_private.expected_group_guards e where e.id = any (v_ids);
    insert into acs_private.group_closure select i.id, i.id from unnest(v_ids) i (id);

    -- One writable CTE can add groups and their relations, and those triggers may have run first.
    if exists (select from acs.composition_rels r where r.group_id = any (v_ids))
       or exists (select from acs.composition_rels r where r.component_id = any (v_ids)) then
        perform acs_private.sync_compositions('{}', v_ids, true);
    end if;
    perform acs_private.sync_memberships(array_agg(m.rel_id), array_agg(m.group_id),
                                         array_agg(m.member_id), array_agg(m.rel_id))
    from acs_private.memberships m where m.group_id = any (v_ids) having count(*) > 0;
    return null;
end;
$$;

create or replace function acs_private.on_group_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_ids constant bigint[] := array(select o.group_id from old_rows o);
begin
    -- The relations go by cascade, and their own triggers remove the rest.
    delete from acs_private.group_guards g where g.id = any (v_ids);
    delete from acs_private.group_closure c
    where c.descendant_id = any (v_ids) and c.ancestor_id = c.descendant_id;
    delete from acs.parties p where p.party_id = any (v_ids);
    return null;
end;
$$;

create or replace trigger groups_insert after insert on acs.groups
    referencing new table as new_rows
    for each statement execute function acs_private.on_group_insert();

create or replace trigger groups_delete after delete on acs.groups
    referencing old table as old_rows
    for each statement execute function acs_private.on_group_delete();

create or replace trigger parties_fixed_group_type before update on acs.parties for each row
    when (old.group_p and old.object_type <> new.object_type)
    execute function acs_private.on_fixed_column('a group''s object_type');

call acs_private.guard_table('acs.groups', fixed => '{group_id,group_type}');
