create or replace function acs_private.on_rel_type_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    select s.lineage || new.rel_type into new.lineage
    from acs.rel_types s where s.rel_type = new.supertype;
    if not found then
        perform acs_private.not_found('relation type', quote_literal(new.supertype));
    end if;
    return new;
end;
$$;

create or replace function acs_private.on_rel_type_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.fail('23001', format('the relation type %L is %s', old.rel_type, u.use),
                             'Only a declared type that nothing uses can be deleted.')
    from (select 'built in' where old.supertype is null or old.rel_type = 'rule_membership'
          union all
          select format('the supertype of %L', t.rel_type)
          from acs.rel_types t where t.supertype = old.rel_type
          union all
          select 'used by a constraint on ' || acs_private.label(k.group_id)
          from acs.group_constraints k where old.rel_type in (k.rel_type, k.required_rel_type)
          union all
          select 'used in ' || acs_private.label(r.group_id)
          from acs.composition_rels r where r.rel_type = old.rel_type
          union all
          select 'used in ' || acs_private.label(r.group_id)
          from acs.membership_rels r where r.rel_type = old.rel_type
          limit 1) u (use);
    return old;
end;
$$;

create or replace trigger rel_types_hold before insert on acs.rel_types
    for each statement execute function acs_private.on_types('hold');

create or replace trigger rel_types_seize before delete on acs.rel_types
    for each statement execute function acs_private.on_types('seize');

create or replace trigger rel_types_insert before insert on acs.rel_types
    for each row execute function acs_private.on_rel_type_insert();

create or replace trigger rel_types_delete before delete on acs.rel_types
    for each row execute function acs_private.on_rel_type_delete();

create or replace trigger rel_types_fixed before update on acs.rel_types for each row
    when ((old.rel_type, old.supertype, old.lineage)
          is distinct from (new.rel_type, new.supertype, new.lineage))
    execute function acs_private.on_fixed_column('the name, supertype and lineage');

call acs_private.guard_table('acs.rel_types');
