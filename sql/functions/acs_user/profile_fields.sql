create or replace function acs_user.new_profile_field(
    field_name text,
    field_type text,
    multi_p boolean default false,
    field_id bigint default null,
    creation_user bigint default null,
    creation_ip inet default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('field name', field_name),
            acs_private.require_value('field type', field_type),
            acs_private.require_creator(creation_user);
    multi_p := coalesce(multi_p, false);
    field_id := coalesce(field_id, nextval('acs.id_seq'));
    insert into acs.profile_fields (field_id, field_name, field_type, multi_p,
                                    creation_user, creation_ip)
    values (field_id, field_name, field_type, multi_p, creation_user, creation_ip)
    on conflict do nothing;
    if not found then
        case (select (f.field_id, f.field_type, f.multi_p) = (field_id, field_type, multi_p)
              from acs.profile_fields f where f.field_name = field_name)
            when true then null;  -- The same call again.
            when false then perform acs_private.name_taken('profile field', field_name);
            else perform acs_private.id_taken(field_id);
        end case;
    end if;
    return field_id;
end;
$$;

comment on function acs_user.new_profile_field is
'Declares a field of type text, number, date, boolean or binary, and returns its id. With multi_p a
user may have several values.';

create or replace function acs_user.rename_profile_field(field_name text, new_name text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_field constant acs.profile_fields := acs_private.declared_field(field_name);
begin
    perform acs_private.require_value('new name', new_name);
    perform acs_private.name_taken('profile field', new_name)
    from acs.profile_fields f where f.field_name = new_name and f.field_id <> v_field.field_id;
    update acs.profile_fields f set field_name = new_name where f.field_id = v_field.field_id;
end;
$$;

comment on function acs_user.rename_profile_field is
'Renames a declared field and keeps its values. Refused while a group''s rule names it.';

create or replace function acs_user.delete_profile_field(field_name text)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_field constant acs.profile_fields := acs_private.declared_field(field_name);
begin
    delete from acs.profile_fields f where f.field_id = v_field.field_id;
end;
$$;

comment on function acs_user.delete_profile_field is
'Deletes a declared field with every user''s values. Refused while a group''s rule names it.';

create or replace function acs_user.profile_fields(
    page_size integer default null, after text default null
)
returns table (field_id bigint, field_name text, field_type text, multi_p boolean, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select f.field_id, f.field_name, f.field_type, f.multi_p, f.field_id::text
    from acs.profile_fields f where f.field_id > v_after order by f.field_id limit v_limit;
end;
$$;

comment on function acs_user.profile_fields is 'The declared fields, in id order.';
