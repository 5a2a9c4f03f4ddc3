create or replace function acs_private.on_rule_row()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.seize_definitions();
    if old.built_in_p and exists (select from acs.groups g where g.group_id = old.group_id) then
        perform acs_private.fail('0A000', 'the rule of the group of all users cannot be changed',
                                 'Create another with acs_group.new_rule_group.');
    elsif tg_op = 'DELETE' then
        return old;
    end if;

    perform acs_private.check_rule(new.rule);
    if not exists (select from acs.group_rules r where r.group_id = new.group_id) then
        -- Whoever adds a member or a component holds this guard.
        perform acs_private.seize('ancestors', array[new.group_id]);
        if exists (select from acs.membership_rels r where r.group_id = new.group_id)
           or exists (select from acs.composition_rels r where r.group_id = new.group_id) then
            perform acs_private.fail('55000',
                format('%s has members or components, so it cannot take a rule',
                       acs_private.label(new.group_id)),
                'Create a rule group, and make it a component of this one.');
        end if;
        perform acs_private.require_type_for_rule(array[new.group_id]);
    end if;
    return new;
end;
$$;

create or replace trigger group_rules_guard before insert or update or delete on acs.group_rules
    for each row execute function acs_private.on_rule_row();

create or replace function acs_private.on_rule_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_group_id constant bigint := coalesce(new.group_id, old.group_id);
begin
    if tg_op = 'DELETE' then
        delete from acs_private.rule_memberships m where m.group_id = v_group_id;
    elsif new.rule is distinct from old.rule then
        perform acs_private.sync_rule_memberships(array[v_group_id], array(
            select m.member_id from acs_private.rule_memberships m where m.group_id = v_group_id
            union
            select acs_private.rule_candidates(new.rule)));
    end if;
    return null;
end;
$$;

create or replace trigger group_rules_change after insert or update or delete on acs.group_rules
    for each row execute function acs_private.on_rule_change();

call acs_private.guard_table('acs.group_rules', fixed => '{group_id,built_in_p}');

-- Before the cascade locks the row of acs.groups, which a holder of the guard may be about to need.
create or replace function acs_private.on_rule_group_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.seize_definitions() from acs.group_rules r where r.group_id = old.party_id;
    return old;
end;
$$;

create or replace trigger parties_rules_delete before delete on acs.parties for each row
    when (old.group_p)
    execute function acs_private.on_rule_group_delete();

create or replace function acs_private.on_all_users_key()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if old.group_key = 'acs:all_users' then
        perform acs_private.fail('0A000', 'the key of the group of all users cannot be changed',
                                 'Its name can.');
    elsif not exists (select from acs.group_rules r
                      where r.group_id = new.group_id and r.built_in_p) then
        perform acs_private.fail('23514', 'the group key ''acs:all_users'' is reserved',
                                 'acs_group.enable_all_users creates that group.');
    end if;
    return null;
end;
$$;

create or replace trigger groups_all_users_key_insert after insert on acs.groups for each row
    when (new.group_key = 'acs:all_users')
    execute function acs_private.on_all_users_key();

create or replace trigger groups_all_users_key_update after update on acs.groups for each row
    when ('acs:all_users' in (old.group_key, new.group_key)
          and old.group_key is distinct from new.group_key)
    execute function acs_private.on_all_users_key();

-- An ordinary seat can be closed when its constraint goes (on_constraining_group_delete), but a rule
-- would admit everyone who matches it. Sorts after that trigger, which has seized the groups.
create or replace function acs_private.on_required_group_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.fail('23001',
        format('"%s" (%s) cannot be deleted: the rule group %s admits only its members',
               old.group_name, old.group_id, acs_private.label(r.group_id)),
        format('Delete the rule group first, or admit all who match its rule with '
               'acs_group.remove_constraint(%s, %s).', k.group_id, k.required_group_id))
    from acs.group_constraints k
    join acs_private.group_closure c on c.ancestor_id = k.group_id
    join acs.group_rules r on r.group_id = c.descendant_id
    where k.required_group_id = old.group_id and r.group_id <> old.group_id
      and k.rel_type in ('membership_rel', 'rule_membership')
      -- Unless the same statement is deleting the rule group.
      and exists (select from acs.parties p where p.party_id = r.group_id);
    return old;
end;
$$;

create or replace trigger groups_still_required before delete on acs.groups
    for each row execute function acs_private.on_required_group_delete();

-- These sort after the triggers that index the new rows, and so run under their hold on the group.
create or replace function acs_private.on_relation_by_hand()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.raise(acs_private.rule_group_refusal(n.group_id, n.rel_type))
    from new_rows n
    where n.rel_type = 'rule_membership'
       or (select true from acs.group_rules r where r.group_id = n.group_id);
    return null;
end;
$$;

create or replace trigger membership_rels_not_by_rule after insert on acs.membership_rels
    referencing new table as new_rows
    for each statement execute function acs_private.on_relation_by_hand();

create or replace trigger composition_rels_not_by_rule after insert on acs.composition_rels
    referencing new table as new_rows
    for each statement execute function acs_private.on_relation_by_hand();

create or replace function acs_private.on_member_types_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    -- A rule that matches nobody today may tomorrow.
    perform acs_private.require_type_for_rule(array(select r.group_id from acs.group_rules r));
    return null;
end;
$$;

-- Sorts after group_types_rules, which seizes the type's groups as their first rule does.
create or replace trigger group_types_with_rules after update on acs.group_types for each row
    when (not new.member_types && '{party,person,user}')
    execute function acs_private.on_member_types_change();
