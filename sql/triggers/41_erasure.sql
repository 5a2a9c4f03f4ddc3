create or replace function acs_private.on_erased_user()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_user_id constant bigint := (to_jsonb(new) ->> tg_argv[0])::bigint;
begin
    if acs_private.setting('erasing') <> v_user_id::text
       and exists (select from acs.users u
                   where u.user_id = v_user_id and u.erased_at is not null) then
        perform acs_private.refuse_erased(v_user_id);
    end if;
    return new;
end;
$$;

comment on function acs_private.on_erased_user is
'Keeps details from being written to an erased user. The argument names the column of the id.';

create or replace function acs_private.on_erased_at()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if acs_private.setting('erasing') is distinct from new.user_id::text then
        perform acs_private.fail('0A000', 'erased_at of acs.users cannot be set directly',
                                 'Use acs_user.erase.');
    end if;
    return new;
end;
$$;

create or replace trigger users_erasing before insert or update of erased_at on acs.users
    for each row when (new.erased_at is not null)
    execute function acs_private.on_erased_at();

create or replace trigger users_erased before update on acs.users for each row
    when (old.erased_at is not null and old is distinct from new)
    execute function acs_private.on_erased_user('user_id');

create or replace trigger parties_erased before update on acs.parties for each row
    when (old.email like '%@erased.invalid' and old is distinct from new)
    execute function acs_private.on_erased_user('party_id');

create or replace trigger persons_erased before update on acs.persons for each row
    when (old.last_name = 'Erased user' and old is distinct from new)
    execute function acs_private.on_erased_user('person_id');

create or replace trigger user_preferences_erased before update on acs.user_preferences for each row
    when (old is distinct from new)
    execute function acs_private.on_erased_user('user_id');

create or replace function acs_private.on_details_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_ids constant bigint[] := array(select distinct n.user_id from new_rows n);
begin
    if cardinality(v_ids) > 0 then
        -- acs_user.erase takes this lock before it removes the details.
        perform acs_private.lock_user_facts(v_ids) where tg_argv[0] is distinct from 'locked';
        perform acs_private.refuse_erased(u.user_id) from acs.users u
        where u.user_id = any (v_ids) and u.erased_at is not null;
    end if;
    return null;
end;
$$;

comment on function acs_private.on_details_insert is
'Refuses new_rows of an erased user. With the argument locked, an earlier trigger has locked the users.';
