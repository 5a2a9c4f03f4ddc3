create or replace function acs_private.profile_field(field_name text)
returns acs.profile_fields
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_field acs.profile_fields;
begin
    select c.field_name, c.field_type, false
    into v_field.field_name, v_field.field_type, v_field.multi_p
    from acs_private.profile_columns c where c.field_name = field_name;
    if not found then
        select f.* into v_field from acs.profile_fields f
        where left(f.field_name, 200) = left(field_name, 200) and f.field_name = field_name;
        if not found then
            perform acs_private.not_found('profile field', quote_literal(field_name));
        end if;
    end if;
    return v_field;
end;
$$;

comment on function acs_private.profile_field is
'The field of this name, or an error. An ordinary column has a null field_id.';

create or replace function acs_private.declared_field(field_name text)
returns acs.profile_fields
language plpgsql stable
as $$
declare
    v_field constant acs.profile_fields := acs_private.profile_field(field_name);
begin
    if v_field.field_id is null then
        perform acs_private.fail('22023', format('%L is a column, not a declared field', field_name),
                                 'Set or clear it with acs_user.update_profile.');
    end if;
    return v_field;
end;
$$;

create or replace function acs_private.parse_value(field acs.profile_fields, value jsonb)
returns acs_private.typed_value
language plpgsql stable
as $$
declare
    v_text constant text := acs_private.trimmed(value #>> '{}');
    v_value acs_private.typed_value;
begin
    if jsonb_typeof(value) in ('string', 'number', 'boolean') then
        begin
            case
                when field.field_type = 'text' and jsonb_typeof(value) <> 'boolean' then
                    v_value.text_value := v_text;
                when field.field_type = 'number' and v_text ~ '^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$' then
                    v_value.number_value := v_text;
                when field.field_type = 'date' and v_text ~ '^[0-9]{4}-[0-9]{2}-[0-9]{2}$' then
                    v_value.date_value := v_text;
                when field.field_type = 'boolean' and lower(v_text) in ('true', 'false') then
                    v_value.boolean_value := v_text;
                when field.field_type = 'binary' and jsonb_typeof(value) = 'string' then
                    v_value.binary_value := decode(v_text, 'base64');
                else null;
            end case;
        exception when data_exception then
            null;  -- Refused below, with the field's name.
        end;
    end if;
    if v_value is null then
        perform acs_private.fail('22023',
            format('%s is not a value for the %s field %L',
                   left(coalesce(value, 'null')::text, 100), field.field_type, field.field_name),
            case field.field_type
                when 'text' then 'Give one string that is not empty.'
                when 'number' then 'Give one number, such as 42 or -1.5.'
                when 'date' then 'Give one date as YYYY-MM-DD.'
                when 'boolean' then 'Give true or false.'
                else 'Give the bytes as one base64 string.'
            end);
    end if;
    return v_value;
end;
$$;

comment on function acs_private.parse_value is
'One JSON value in the field''s type. A string serves for any type, since forms and files give those.';

create or replace function acs_private.value_json(value acs_private.typed_value)
returns jsonb
language sql stable
return coalesce(to_jsonb((value).text_value), to_jsonb((value).number_value),
                to_jsonb((value).date_value), to_jsonb((value).boolean_value),
                to_jsonb(translate(encode((value).binary_value, 'base64'), E'\n', '')));

create or replace function acs_private.field_values(user_id bigint, field_id bigint)
returns acs_private.typed_value[]
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return array(
        select (v.text_value, v.number_value, v.date_value, v.boolean_value, v.binary_value)
                   ::acs_private.typed_value
        from acs.profile_values v where v.user_id = user_id and v.field_id = field_id
        order by v.value_id);
end;
$$;

create or replace function acs_private.set_field_values(
    user_id bigint, field acs.profile_fields, wanted acs_private.typed_value[]
)
returns boolean
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    wanted := array(select wanted[i] from generate_subscripts(wanted, 1) i
                    where i = array_position(wanted, wanted[i]) order by i);
    if cardinality(wanted) > 1 and not field.multi_p then
        perform acs_private.fail('23505',
            format('%s can have only one value for %L', acs_private.label(user_id), field.field_name),
            'acs_user.update_profile replaces it. A field declared with multi_p takes several.');
    elsif wanted = acs_private.field_values(user_id, field.field_id) then
        return false;
    end if;

    -- One statement, so that no rule group loses the user between the old values and the new.
    with removed as (
        delete from acs.profile_values v where v.user_id = user_id and v.field_id = field.field_id
        returning v.value_id
    )
    insert into acs.profile_values (user_id, field_id, text_value, number_value, date_value,
                                    boolean_value, binary_value)
    select user_id, field.field_id, w.* from unnest(wanted) w
    where (select count(*) from removed) >= 0;  -- Makes the delete run first.
    return true;
end;
$$;

comment on function acs_private.set_field_values is
'Replaces a locked user''s values of one field, without repeats. Returns whether they changed.';

create or replace function acs_private.time_zone_name(name text)
returns text
language plpgsql volatile strict
set timezone = 'UTC'
as $$
begin
    -- The setting knows each zone's own spelling, in far less time than pg_timezone_names takes.
    -- It would also take an offset, NaN or a POSIX rule, which the patterns keep out.
    if name collate "C" ~* '^([a-z][a-z_/-]+|Etc/GMT([-+]([0-9]|1[0-2])|-1[34]))$'
       and name collate "C" !~* '^(localtime|posix|right/|factory|nan$|inf)' then
        begin
            return set_config('timezone', name, true);
        exception when invalid_parameter_value then
            null;
        end;
    end if;
    raise check_violation using
        message = format('%L is not a time zone', left(name, 100)),
        hint = 'Use a name from pg_timezone_names, such as Europe/Paris or UTC.';
end;
$$;

create or replace function acs_private.matching_among(
    rule jsonb, at timestamptz, user_ids bigint[], most integer
)
returns table (user_id bigint, name text, email text, cursor text)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off
as $$
#variable_conflict use_variable
begin
    return query
    select m.user_id, n.name, n.email, m.user_id::text
    from (select m.user_id from acs_private.account_matches(rule, user_ids) m
          where m.period @> at order by m.user_id limit most) m,
         lateral (select * from acs_private.party_names n where n.party_id = m.user_id offset 0) n
    order by m.user_id;
end;
$$;
