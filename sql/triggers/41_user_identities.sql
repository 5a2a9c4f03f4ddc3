create or replace function acs_private.on_identity_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_ids constant bigint[] := array(select distinct n.user_id from new_rows n);
begin
    if cardinality(v_ids) > 0 then
        -- acs_user.erase takes this lock before it removes the identities.
        perform acs_private.lock_user_facts(v_ids);
        perform acs_private.refuse_erased(u.user_id) from acs.users u
        where u.user_id = any (v_ids) and u.erased_at is not null;
    end if;
    return null;
end;
$$;

create or replace trigger user_identities_insert after insert on acs.user_identities
    referencing new table as new_rows
    for each statement execute function acs_private.on_identity_insert();

create or replace trigger user_identities_fixed before update on acs.user_identities for each row
    when (old is distinct from new)
    execute function acs_private.on_fixed_column('a row');

call acs_private.guard_table('acs.user_identities');
