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

create or replace trigger parties_ids after insert on acs.parties
    referencing new table as new_rows
    for each statement execute function acs_private.on_new_ids('party_id');

create or replace trigger parties_fixed before update on acs.parties for each row
    when ((old.party_id, old.group_p)
          <> (new.party_id, new.group_p))
    execute function acs_private.on_fixed_column('party_id and group_p');

create or replace trigger parties_no_truncate before truncate on acs.parties
    for each statement execute function acs_private.on_truncate();

create or replace trigger persons_insert after insert on acs.persons
    referencing new table as new_rows
    for each statement execute function acs_private.on_person_insert();

create or replace trigger persons_delete after delete on acs.persons
    referencing old table as old_rows
    for each statement execute function acs_private.on_person_delete();

create or replace trigger persons_fixed before update on acs.persons for each row
    when (old.person_id <> new.person_id)
    execute function acs_private.on_fixed_column('person_id');

create or replace trigger persons_no_truncate before truncate on acs.persons
    for each statement execute function acs_private.on_truncate();
