create or replace function acs_group.new_rel_type(
    rel_type text, supertype text default 'membership_rel'
)
returns text
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('relation type', rel_type);
    supertype := coalesce(supertype, 'membership_rel');
    insert into acs.rel_types (rel_type, supertype) values (rel_type, supertype)
    on conflict do nothing;
    if not exists (select from acs.rel_types t
                   where t.rel_type = rel_type and t.supertype = supertype) then
        perform acs_private.fail('23505',
            format('the relation type %L exists with another supertype', rel_type),
            'Choose another name. The types are listed in acs.rel_types.');
    end if;
    return rel_type;
end;
$$;

comment on function acs_group.new_rel_type is
'Declares a subtype of membership_rel, of composition_rel or of one of their subtypes, and returns
its name. Can be repeated.';

create or replace function acs_group.delete_rel_type(rel_type text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    delete from acs.rel_types t where t.rel_type = rel_type;
    if not found then
        perform acs_private.not_found('relation type', quote_literal(rel_type));
    end if;
end;
$$;

comment on function acs_group.delete_rel_type is
'Deletes a relation type. Refused while a relation, a constraint or a subtype uses it.';
