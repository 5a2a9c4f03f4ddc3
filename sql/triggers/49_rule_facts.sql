-- Each change to a fact that rules read applies the rules that name it. The locks are taken even
-- when there is no rule, because another transaction may be adding the first.

create or replace function acs_private.on_user_for_rules()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_group_ids bigint[];
begin
    -- The guard is held already: users_activity_insert sorts first. A user of whom nothing is
    -- known yet can match only through "not" or "everyone".
    v_group_ids := array(select r.group_id from acs.group_rules r
                         where r.rule @? 'strict $.**.not' or r.rule @? 'strict $.**.everyone');
    if cardinality(v_group_ids) > 0 then
        perform acs_private.sync_rule_memberships(v_group_ids,
                                                  array(select n.user_id from new_rows n));
    end if;
    return null;
end;
$$;

create or replace trigger users_rules_insert after insert on acs.users
    referencing new table as new_rows
    for each statement execute function acs_private.on_user_for_rules();

create or replace function acs_private.on_user_role_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_ids constant bigint[] := array(select distinct c.user_id from changed_rows c);
begin
    if cardinality(v_user_ids) > 0 then
        perform acs_private.lock_user_facts(v_user_ids);
        perform acs_private.facts_changed(v_user_ids, 'role', array(
            select r.role_name from acs.roles r
            where r.role_id = any (array(select distinct c.role_id from changed_rows c))));
    end if;
    return null;
end;
$$;

call acs_private.follow_table('acs.user_roles', 'acs_private.on_user_role_change',
                              named => 'user_roles_rules', changed_rows_p => true);

create or replace function acs_private.on_profile_value_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_ids constant bigint[] := array(select distinct c.user_id from changed_rows c);
begin
    if cardinality(v_user_ids) > 0 then
        perform acs_private.lock_user_facts(v_user_ids);
        perform acs_private.facts_changed(v_user_ids, 'field', array(
            select f.field_name from acs.profile_fields f
            where f.field_id = any (array(select distinct c.field_id from changed_rows c))));
    end if;
    return null;
end;
$$;

call acs_private.follow_table('acs.profile_values', 'acs_private.on_profile_value_change',
                              named => 'profile_values_rules', changed_rows_p => true);

create or replace function acs_private.on_profile_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
set extra_float_digits = 1  -- With fewer, a small move would not show in the JSON below.
as $$
declare
    v_user_ids bigint[];
    v_names text[] := array(select c.field_name from acs_private.profile_columns c);
begin
    if tg_op = 'INSERT' then
        select array_agg(n.user_id) into v_user_ids from new_rows n;
    elsif tg_op = 'DELETE' then
        select array_agg(o.user_id) into v_user_ids from old_rows o;
    else
        select array_agg(distinct d.user_id), array_agg(distinct d.key) into v_user_ids, v_names
        from (select n.user_id, c.key, c.value from new_rows n, jsonb_each(to_jsonb(n)) c
              except
              select o.user_id, c.key, c.value from old_rows o, jsonb_each(to_jsonb(o)) c) d;
    end if;

    if v_user_ids is not null then
        perform acs_private.lock_user_facts(v_user_ids);
        perform acs_private.facts_changed(v_user_ids, 'field', v_names);
    end if;
    return null;
end;
$$;

call acs_private.follow_table('acs.user_profiles', 'acs_private.on_profile_change',
                              named => 'user_profiles_rules');

create or replace function acs_private.on_name_withdrawn()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_kind constant text := tg_argv[0];
    v_name constant text := to_jsonb(old) ->> (v_kind || '_name');
begin
    perform acs_private.seize_definitions();
    perform acs_private.fail('23001',
        format('the rule of %s names the %s %L', acs_private.label(r.group_id), v_kind, v_name),
        'Change that rule first, with acs_group.set_rule.')
    from acs.group_rules r where acs_private.rule_names(r.rule, v_kind) ? v_name;
    return coalesce(new, old);
end;
$$;

comment on function acs_private.on_name_withdrawn is
'Refuses to delete or rename a role or field that a rule names. The argument says which it is.';

create or replace trigger roles_rules_delete before delete on acs.roles
    for each row execute function acs_private.on_name_withdrawn('role');

create or replace trigger roles_rules_rename before update on acs.roles for each row
    when (old.role_name <> new.role_name)
    execute function acs_private.on_name_withdrawn('role');

create or replace trigger profile_fields_rules_delete before delete on acs.profile_fields
    for each row execute function acs_private.on_name_withdrawn('field');

create or replace trigger profile_fields_rules_rename before update on acs.profile_fields for each row
    when (old.field_name <> new.field_name)
    execute function acs_private.on_name_withdrawn('field');
