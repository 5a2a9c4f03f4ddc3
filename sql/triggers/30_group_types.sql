create or replace function acs_private.on_types()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    case tg_argv[0]
        when 'hold' then perform acs_private.hold('types', '{0}');
        when 'seize' then perform acs_private.seize('types', '{0}');
    end case;
    return null;
end;
$$;

comment on function acs_private.on_types is
'Holds or seizes the guard of the types before the statement, so that it comes before any row lock.';

create or replace function acs_private.on_group_type_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.require_group_type(new.supertype);
    select s.lineage || new.group_type, coalesce(new.default_join_policy, s.default_join_policy)
    into new.lineage, new.default_join_policy
    from acs.group_types s where s.group_type = new.supertype;
    return new;
end;
$$;

create or replace function acs_private.on_group_type_rules()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_group_ids bigint[];
begin
    perform acs_private.require_group_type(k.kind)
    from (select k.kind from unnest(new.member_types) k (kind)
          where k.kind in ('party', 'person', 'user') is not true
          union
          select unnest(new.component_types)) k;

    if tg_op = 'UPDATE' and not (new.member_types @> old.member_types
                                 and new.component_types @> old.component_types) then
        v_group_ids := array(select i.group_id from acs.group_type_index i
                             where i.group_type = new.group_type);
        -- Whoever adds a member or a component holds this guard.
        perform acs_private.seize('ancestors', v_group_ids);
        perform acs_private.raise(acs_private.type_refusal(r.group_id, r.member_id, false))
        from acs.membership_rels r where r.group_id = any (v_group_ids);
        perform acs_private.raise(acs_private.type_refusal(r.group_id, r.component_id, true))
        from acs.composition_rels r where r.group_id = any (v_group_ids);
    end if;
    return null;
end;
$$;

create or replace function acs_private.on_group_type_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.fail('23001', format('the group type %L is %s', old.group_type, u.use),
                             'Only a declared type that nothing uses can be deleted.')
    from (select 'built in' where old.supertype is null
          union all
          select 'the type of ' || acs_private.label(i.group_id)
          from acs.group_type_index i where i.group_type = old.group_type
          union all
          select format('named by the type %L', t.group_type) from acs.group_types t
          where t.group_type <> old.group_type
            and old.group_type = any (t.lineage || t.member_types || t.component_types)
          limit 1) u (use);
    return old;
end;
$$;

create or replace function acs_private.on_group_type_attribute_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if tg_op = 'DELETE' then
        update acs.groups g set attributes = g.attributes - old.attribute_name
        from acs.group_type_index i
        where i.group_type = old.group_type and g.group_id = i.group_id
          and g.attributes ? old.attribute_name;
        return null;
    end if;

    perform acs_private.fail('23505',
        format('the group type %L has the attribute %L already, from %L',
               a.group_type, a.attribute_name, b.declared_by),
        'A type and its supertypes cannot declare the same name.')
    from acs.group_type_attribute_map a
    join acs.group_type_attribute_map b using (group_type, attribute_name)
    where a.attribute_name = new.attribute_name
      and a.declared_by = new.group_type and b.declared_by <> new.group_type;

    perform acs_private.raise(acs_private.attribute_refusal(g.group_id, g.group_type, g.attributes))
    from acs.group_type_index i join acs.groups g on g.group_id = i.group_id
    where i.group_type = new.group_type and (new.required_p or g.attributes ? new.attribute_name);
    return null;
end;
$$;

create or replace trigger group_types_hold before insert on acs.group_types
    for each statement execute function acs_private.on_types('hold');

create or replace trigger group_types_seize before update or delete on acs.group_types
    for each statement execute function acs_private.on_types('seize');

create or replace trigger group_types_insert before insert on acs.group_types
    for each row execute function acs_private.on_group_type_insert();

create or replace trigger group_types_rules after insert or update on acs.group_types
    for each row execute function acs_private.on_group_type_rules();

create or replace trigger group_types_delete before delete on acs.group_types
    for each row execute function acs_private.on_group_type_delete();

create or replace trigger group_types_fixed before update on acs.group_types for each row
    when ((old.group_type, old.supertype, old.lineage)
          is distinct from (new.group_type, new.supertype, new.lineage))
    execute function acs_private.on_fixed_column('the name, supertype and lineage');

call acs_private.guard_table('acs.group_types');

create or replace trigger group_type_attributes_seize
    before insert or update or delete on acs.group_type_attributes
    for each statement execute function acs_private.on_types('seize');

create or replace trigger group_type_attributes_change
    after insert or update or delete on acs.group_type_attributes
    for each row execute function acs_private.on_group_type_attribute_change();

call acs_private.guard_table('acs.group_type_attributes', fixed => '{group_type,attribute_name}');
