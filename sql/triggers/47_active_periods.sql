create or replace function acs_private.on_account_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_ids bigint[];
begin
    if tg_op = 'INSERT' then
        select array_agg(n.user_id) into v_user_ids from new_rows n;
    elsif tg_op = 'UPDATE' then
        select array_agg(d.user_id) into v_user_ids
        from (select n.user_id, n.user_state = 'authorized', n.stand_in_until from new_rows n
              except
              select o.user_id, o.user_state = 'authorized', o.stand_in_until from old_rows o) d;
    else
        select array_agg(o.user_id) into v_user_ids from old_rows o;
    end if;

    if v_user_ids is not null then
        -- No other transaction can see a new user, let alone change its facts.
        perform acs_private.lock_user_facts(case when tg_op <> 'INSERT' then v_user_ids end);
        perform acs_private.sync_activity(v_user_ids);
    end if;
    return null;
end;
$$;

call acs_private.follow_table('acs.users', 'acs_private.on_account_change', named => 'users_activity');
