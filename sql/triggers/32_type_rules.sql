create or replace function acs_private.on_group_without_policy()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    select t.default_join_policy into new.join_policy
    from acs.group_types t where t.group_type = new.group_type;
    if not found then
        perform acs_private.require_group_type(new.group_type);
    end if;
    return new;
end;
$$;

create or replace function acs_private.on_typed_group()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    if tg_op = 'INSERT' then
        insert into acs.group_type_index
        select e.* from acs_private.expected_group_type_index e
        where e.group_id = any (array(select n.group_id from new_rows n));
    end if;
    perform acs_private.raise(acs_private.attribute_refusal(n.group_id, n.group_type, n.attributes))
    from new_rows n
    where n.attributes <> '{}'
       or n.group_type = any (array(select a.group_type from acs.group_type_attribute_map a
                                    where a.required_p));
    return null;
end;
$$;

-- The triggers that call these two sort after the ones that keep the indexes, which have taken the
-- guard that a change of the rules seizes.
create or replace function acs_private.on_typed_component()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
declare
    v_types constant text[] := acs_private.restricting_types(true);
begin
    if cardinality(v_types) > 0 then
        perform acs_private.raise(acs_private.type_refusal(n.group_id, n.component_id, true))
        from new_rows n
        where (select g.group_type from acs.groups g where g.group_id = n.group_id) = any (v_types);
    end if;
    return null;
end;
$$;

create or replace function acs_private.on_typed_member()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
declare
    v_types constant text[] := acs_private.restricting_types(false);
begin
    if cardinality(v_types) > 0 then
        -- Parties of one kind get one answer, so one of each is asked about.
        perform acs_private.raise(acs_private.type_refusal(n.group_id, min(n.member_id), false))
        from new_rows n
        where (select g.group_type from acs.groups g where g.group_id = n.group_id) = any (v_types)
        group by n.group_id,
                 (select g.group_type from acs.groups g where g.group_id = n.member_id),
                 (select true from acs.persons p where p.person_id = n.member_id),
                 (select true from acs.users u where u.user_id = n.member_id);
    end if;
    return null;
end;
$$;

-- Without its account a user is a mere person, which a group's type may not take.
create or replace function acs_private.on_typed_member_demotion()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_ids constant bigint[] :=
        array(select o.user_id from old_rows o join acs.persons p on p.person_id = o.user_id);
begin
    if cardinality(v_ids) > 0 then
        -- Whoever narrows a type seizes the first, and whoever adds a member takes the second.
        perform acs_private.hold('types', '{0}');
        perform acs_private.lock_parties(v_ids);
        perform acs_private.raise(acs_private.type_refusal(r.group_id, r.member_id, false))
        from acs.membership_rels r where r.member_id = any (v_ids);
    end if;
    return null;
end;
$$;

create or replace trigger users_type_rules after delete on acs.users
    referencing old table as old_rows
    for each statement execute function acs_private.on_typed_member_demotion();

create or replace trigger groups_hold_types before insert or update of attributes on acs.groups
    for each statement execute function acs_private.on_types('hold');

create or replace trigger groups_default_policy before insert on acs.groups
    for each row when (new.join_policy is null)
    execute function acs_private.on_group_without_policy();

create or replace trigger groups_type_insert after insert on acs.groups
    referencing new table as new_rows
    for each statement execute function acs_private.on_typed_group();

create or replace trigger groups_type_update after update on acs.groups
    referencing new table as new_rows
    for each statement execute function acs_private.on_typed_group();

create or replace trigger membership_rels_type_rules after insert on acs.membership_rels
    referencing new table as new_rows
    for each statement execute function acs_private.on_typed_member();

create or replace trigger composition_rels_type_rules after insert on acs.composition_rels
    referencing new table as new_rows
    for each statement execute function acs_private.on_typed_component();
