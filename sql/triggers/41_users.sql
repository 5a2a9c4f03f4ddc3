create or replace function acs_private.on_user_defaults()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if new.user_state is null then
        select acs_private.registration_state(
                   s.require_verification_p and new.email_verified_p is not true,
                   s.require_approval_p)
        into new.user_state from acs.settings s;
    end if;
    new.email_verified_p :=
        coalesce(new.email_verified_p, new.user_state not like 'needs verification%');
    return new;
end;
$$;

create or replace function acs_private.on_user_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_ids constant bigint[] := array(select n.user_id from new_rows n);
    v_actor constant bigint := acs_private.acting_user_id();
begin
    -- Keeps the addresses from being cleared before these accounts are visible.
    perform from acs.parties p where p.party_id = any (v_ids) for share;
    perform acs_private.require_user_emails(v_ids);
    insert into acs.user_preferences (user_id) select n.user_id from new_rows n;
    insert into acs.user_state_changes (user_id, new_state, actor_id)
    select n.user_id, n.user_state, v_actor from new_rows n;
    return null;
end;
$$;

create or replace function acs_private.on_user_move()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_next constant text[] := acs_private.next_user_states(old.user_state);
begin
    if new.user_state = old.user_state then
        -- Only email_verified_p changed. An authorized user is not locked out by a new address.
        if new.email_verified_p and old.user_state like 'needs verification%' then
            new.user_state := acs_private.registration_state(false, old.user_state like '% approval');
        elsif not new.email_verified_p and old.user_state = 'needs approval' then
            new.user_state := acs_private.unverified_state(old.user_state);
        end if;
    elsif new.user_state = any (v_next) then
        if old.user_state like 'needs verification%'
           and new.user_state in ('needs approval', 'authorized') then
            new.email_verified_p := true;
        end if;
    elsif new.email_verified_p or new.user_state <> acs_private.unverified_state(old.user_state) then
        perform acs_private.illegal_move(old.user_id, old.user_state, new.user_state, coalesce(
            'From there a user can go to: ' || nullif(array_to_string(v_next, ', '), '') || '.',
            'That state is final. Delete the user to allow a new registration.'));
    end if;
    return new;
end;
$$;

create or replace function acs_private.on_user_moved()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    insert into acs.user_state_changes (user_id, old_state, new_state, actor_id)
    values (new.user_id, old.user_state, new.user_state, acs_private.acting_user_id());
    if acs_private.closed_p(new.user_state) then
        delete from acs_private.tokens t where t.user_id = new.user_id;
    end if;
    return null;
end;
$$;

create or replace function acs_private.on_email_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    -- The row is written even if it was unverified, so that this and acs_user.new_token take turns.
    update acs.users u set email_verified_p = false
    where u.user_id = new.party_id and u.erased_at is null;
    if found then
        perform acs_private.require_user_emails(array[new.party_id]);
        delete from acs_private.tokens t where t.user_id = new.party_id;
    elsif current_setting('transaction_isolation') <> 'read committed' then
        -- An account made since the snapshot has a row here, and the conflict raises 40001.
        begin
            insert into acs.user_preferences (user_id) values (new.party_id) on conflict do nothing;
        exception when foreign_key_violation then
            null;
        end;
    end if;
    return null;
end;
$$;

create or replace trigger users_defaults before insert on acs.users for each row
    when (new.user_state is null or new.email_verified_p is null)
    execute function acs_private.on_user_defaults();

create or replace trigger users_insert after insert on acs.users
    referencing new table as new_rows
    for each statement execute function acs_private.on_user_insert();

create or replace trigger users_move before update on acs.users for each row
    when ((old.user_state, old.email_verified_p) <> (new.user_state, new.email_verified_p)
          and new.erased_at is null)
    execute function acs_private.on_user_move();

create or replace trigger users_moved after update on acs.users for each row
    when (old.user_state <> new.user_state)
    execute function acs_private.on_user_moved();

create or replace trigger users_service_fixed before update on acs.users for each row
    when ((old.service_p, old.stand_in) is distinct from (new.service_p, new.stand_in))
    execute function acs_private.on_fixed_column('service_p and stand_in');

call acs_private.guard_table('acs.users', fixed => '{user_id}');

create or replace trigger parties_email after update on acs.parties for each row
    when (not new.group_p and old.email is distinct from new.email
          and acs.fold(old.email) is distinct from acs.fold(new.email))
    execute function acs_private.on_email_change();

call acs_private.guard_table('acs.user_preferences', fixed => '{user_id}');
