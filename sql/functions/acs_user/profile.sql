create or replace function acs_user.profile(user_id bigint)
returns jsonb
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (
        select (select coalesce(jsonb_object_agg(
                    f.field_name, case when f.multi_p then f.list else f.list -> 0 end), '{}')
                from (select f.field_name, f.multi_p,
                             jsonb_agg(acs_private.value_json(f.value) order by f.value_id) as list
                      from acs_private.profile_facts f where f.user_id = user_id
                      group by f.field_name, f.multi_p) f)
        from acs.users u where u.user_id = user_id);
end;
$$;

comment on function acs_user.profile is
'The ordinary columns and declared fields that have a value, as one object; null for an unknown id.
A multi-valued field is an array, a date is YYYY-MM-DD, and bytes are base64.';

create or replace function acs_user.update_profile(user_id bigint, changes jsonb)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_field acs.profile_fields;
    v_name text;
    v_value jsonb;
    v_columns jsonb := '{}';
    v_row acs.user_profiles;
begin
    if jsonb_typeof(changes) is distinct from 'object' then
        perform acs_private.fail('22023', 'the changes to a profile must be a JSON object',
                                 'For example: {"country": "FR", "postal_code": null}.');
    end if;
    perform acs_private.lock_user(user_id);

    for v_name, v_value in select c.key, c.value from jsonb_each(changes) c loop
        v_field := acs_private.profile_field(v_name);
        if acs_private.trimmed(v_value #>> '{}') is null then
            v_value := null;
        end if;
        if v_field.field_id is null then
            v_columns := v_columns || jsonb_build_object(v_name, case when v_value is not null
                then acs_private.value_json(acs_private.parse_value(v_field, v_value)) end);
        else
            perform acs_private.set_field_values(user_id, v_field, array(
                select acs_private.parse_value(v_field, e.value)
                from jsonb_path_query(v_value, 'lax $[*]') e (value)));
        end if;
    end loop;

    if v_columns <> '{}' then
        select p.* into v_row from acs.user_profiles p where p.user_id = user_id;
        v_row := jsonb_populate_record(v_row, v_columns || jsonb_build_object('user_id', user_id));
        insert into acs.user_profiles select (v_row).*
        on conflict on constraint user_profiles_pk do update
        set (home_page, country, postal_code, time_zone, latitude, longitude)
            = (excluded.home_page, excluded.country, excluded.postal_code, excluded.time_zone,
               excluded.latitude, excluded.longitude);
    end if;
end;
$$;

comment on function acs_user.update_profile is
'Sets the columns and declared fields named in an object like the one acs_user.profile returns, and
keeps the others. JSON null, the empty string or (for a declared field) [] clears one.';

create or replace function acs_user.add_profile_value(user_id bigint, field_name text, value text)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_field constant acs.profile_fields := acs_private.declared_field(field_name);
begin
    perform acs_private.lock_user(user_id);
    return acs_private.set_field_values(user_id, v_field, array_append(
        acs_private.field_values(user_id, v_field.field_id),
        acs_private.parse_value(v_field, to_jsonb(value))));
end;
$$;

comment on function acs_user.add_profile_value is
'Adds one value to a declared field; false if the user has it already. Refuses a second value in a
single-valued field.';

create or replace function acs_user.remove_profile_value(user_id bigint, field_name text, value text)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_field constant acs.profile_fields := acs_private.declared_field(field_name);
begin
    perform acs_private.lock_user(user_id);
    return acs_private.set_field_values(user_id, v_field, array_remove(
        acs_private.field_values(user_id, v_field.field_id),
        acs_private.parse_value(v_field, to_jsonb(value))));
end;
$$;

comment on function acs_user.remove_profile_value is
'Removes one value from a declared field; false if the user did not have it.';
