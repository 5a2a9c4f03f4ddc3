create or replace function acs_group.new_type(
    group_type text,
    supertype text default 'group',
    default_join_policy text default null,
    member_types text[] default null,
    component_types text[] default null
)
returns text
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('group type', group_type);
    supertype := coalesce(supertype, 'group');
    member_types := coalesce(member_types, '{party}');
    component_types := coalesce(component_types, '{group}');
    insert into acs.group_types
        (group_type, supertype, default_join_policy, member_types, component_types)
    values (group_type, supertype, default_join_policy, member_types, component_types)
    on conflict do nothing;
    if not exists (select from acs.group_types t
                   where (t.group_type, t.supertype, t.member_types, t.component_types)
                       = (group_type, supertype, member_types, component_types)
                     and coalesce(t.default_join_policy = default_join_policy, true)) then
        perform acs_private.fail('23505',
            format('the group type %L exists with another definition', group_type),
            'Choose another name, or see acs_group.update_type.');
    end if;
    return group_type;
end;
$$;

comment on function acs_group.new_type is
'Declares a group type and returns its name; can be repeated. default_join_policy is copied from the
supertype unless given. member_types and component_types narrow what the supertypes allow.';

create or replace function acs_group.update_type(
    group_type text,
    default_join_policy text default null,
    member_types text[] default null,
    component_types text[] default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    update acs.group_types t
    set default_join_policy = coalesce(default_join_policy, t.default_join_policy),
        member_types = coalesce(member_types, t.member_types),
        component_types = coalesce(component_types, t.component_types)
    where t.group_type = group_type;
    perform acs_private.require_group_type(group_type);
end;
$$;

comment on function acs_group.update_type is
'Changes the fields given; refused if an existing relation would break the new rules. {party} and
{group} lift the limits on members and components. Existing groups keep their join policy.';

create or replace function acs_group.delete_type(group_type text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    delete from acs.group_types t where t.group_type = group_type;
    if not found then
        perform acs_private.not_found('group type', quote_literal(group_type));
    end if;
end;
$$;

comment on function acs_group.delete_type is
'Deletes a group type with its attributes. Refused while a group or another type uses it.';

create or replace function acs_group.add_attribute(
    group_type text,
    attribute_name text,
    data_type text default 'text',
    required_p boolean default false
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_group_type(group_type),
            acs_private.require_value('attribute name', attribute_name);
    insert into acs.group_type_attributes (group_type, attribute_name, data_type, required_p)
    values (group_type, attribute_name, coalesce(data_type, 'text'), coalesce(required_p, false))
    on conflict on constraint group_type_attributes_pk
    do update set data_type = excluded.data_type, required_p = excluded.required_p;
end;
$$;

comment on function acs_group.add_attribute is
'Gives a group type and its subtypes an attribute of type text, integer, number, boolean or date, or
redefines it. Refused if an existing group would not fit.';

create or replace function acs_group.remove_attribute(group_type text, attribute_name text)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_group_type(group_type),
            acs_private.require_value('attribute name', attribute_name);
    delete from acs.group_type_attributes a
    where a.group_type = group_type and a.attribute_name = attribute_name;
    return found;
end;
$$;

comment on function acs_group.remove_attribute is
'Removes an attribute, and its value from every group; false if this type did not declare it.';

create or replace function acs_group.attributes(group_id bigint)
returns jsonb
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select g.attributes from acs.groups g where g.group_id = group_id);
end;
$$;

comment on function acs_group.attributes is 'A group''s attributes; null for an unknown id.';

create or replace function acs_group.type_p(group_id bigint, group_type text)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return exists (select from acs.group_type_index i
                   where i.group_id = group_id and i.group_type = group_type);
end;
$$;

comment on function acs_group.type_p is 'Whether the group is of this type or of a subtype.';

create or replace function acs_group.of_type(
    object_type text,
    matching jsonb default null,
    page_size integer default null,
    after text default null
)
returns table (
    group_id bigint, group_name text, group_key text, group_type text, join_policy text,
    attributes jsonb, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select g.group_id, g.group_name, g.group_key, g.group_type, g.join_policy, g.attributes,
           g.group_id::text
    from acs.group_type_index i,
         lateral (select * from acs.groups g where g.group_id = i.group_id offset 0) g
    where i.group_type = object_type and i.group_id > v_after
      and (matching is null or g.attributes @> matching)
    order by i.group_id limit v_limit;
end;
$$;

comment on function acs_group.of_type is
'The groups of a type and its subtypes, in id order. matching keeps those with these attribute
values.';
