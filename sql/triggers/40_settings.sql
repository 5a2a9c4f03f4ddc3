create or replace function acs_private.on_settings_update()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    new.refused_email_domains := array(
        select distinct btrim(acs.fold(d.name), '@.')
        from unnest(new.refused_email_domains) d (name) order by 1);
    perform acs_private.fail('23514', format('%L is not a domain', d.name),
                             'Write it as example.org, which also covers the domains below it.')
    from unnest(new.refused_email_domains) d (name)
    where d.name is null or d.name !~ '^[^[:cntrl:] @*,;/]+$';
    return new;
end;
$$;

create or replace trigger settings_update before update on acs.settings
    for each row execute function acs_private.on_settings_update();

create or replace function acs_private.on_settings_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    raise feature_not_supported using
        message = 'the row of acs.settings cannot be removed',
        hint = 'Change it with acs.update_settings.';
end;
$$;

create or replace trigger settings_delete before delete or truncate on acs.settings
    for each statement execute function acs_private.on_settings_delete();
