create or replace function acs_private.on_person_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.fail('23514', format('party %s is a group', n.person_id),
                             'A person needs a row in acs.parties with group_p false.')
    from new_rows n
    where (select p.group_p from acs.parties p where p.party_id = n.person_id);
    return null;
end;
$$;

create or replace function acs_private.on_person_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    delete from acs.parties p where p.party_id = any (array(select o.person_id from old_rows o));
    return null;
end;
$$;

call acs_private.guard_table('acs.parties', new_ids => 'party_id', fixed => '{party_id,group_p}');

create or replace trigger persons_insert after insert on acs.persons
    referencing new table as new_rows
    for each statement execute function acs_private.on_person_insert();

create or replace trigger persons_delete after delete on acs.persons
    referencing old table as old_rows
    for each statement execute function acs_private.on_person_delete();

call acs_private.guard_table('acs.persons', fixed => '{person_id}');
