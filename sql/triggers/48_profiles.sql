create or replace function acs_private.on_profile_row()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    new.home_page := acs_private.trimmed(new.home_page);
    new.country := upper(acs_private.trimmed(new.country) collate "C");
    new.postal_code := acs_private.trimmed(new.postal_code);
    if new.time_zone is distinct from old.time_zone then
        new.time_zone := acs_private.time_zone_name(acs_private.trimmed(new.time_zone));
    end if;
    return new;
end;
$$;

create or replace trigger user_profiles_tidy before insert or update on acs.user_profiles
    for each row execute function acs_private.on_profile_row();

call acs_private.guard_table('acs.user_profiles', fixed => '{user_id}');

create or replace function acs_private.on_profile_field_row()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.name_taken('profile column', c.field_name)
    from acs_private.profile_columns c where c.field_name = new.field_name;
    return new;
end;
$$;

create or replace trigger profile_fields_name before insert or update on acs.profile_fields
    for each row execute function acs_private.on_profile_field_row();

call acs_private.guard_table('acs.profile_fields', new_ids => 'field_id',
                             fixed => '{field_id,field_type,multi_p}');

create or replace function acs_private.on_profile_value_row()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_field acs.profile_fields;
begin
    select f.* into v_field from acs.profile_fields f where f.field_id = new.field_id;
    if not found then
        perform acs_private.not_found('profile field', new.field_id::text);
    end if;
    new.multi_p := v_field.multi_p;
    new.text_value := acs_private.trimmed(new.text_value);
    if v_field.field_type <> concat(case when new.text_value is not null then 'text' end,
                                    case when new.number_value is not null then 'number' end,
                                    case when new.date_value is not null then 'date' end,
                                    case when new.boolean_value is not null then 'boolean' end,
                                    case when new.binary_value is not null then 'binary' end) then
        perform acs_private.fail('23514',
            format('the field %L takes a %s value', v_field.field_name, v_field.field_type),
            format('Fill %s_value, and leave the other values null.', v_field.field_type));
    end if;
    return new;
end;
$$;

create or replace trigger profile_values_type before insert or update on acs.profile_values
    for each row execute function acs_private.on_profile_value_row();

call acs_private.guard_table('acs.profile_values', fixed => '{user_id,field_id}');

-- These sort after the triggers named …_rules_insert, which lock the users as acs_user.erase does.
create or replace trigger user_profiles_unerased after insert on acs.user_profiles
    referencing new table as new_rows
    for each statement execute function acs_private.on_details_insert('locked');

create or replace trigger profile_values_unerased after insert on acs.profile_values
    referencing new table as new_rows
    for each statement execute function acs_private.on_details_insert('locked');
