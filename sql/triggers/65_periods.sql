-- Every period is stored as acs_private.period reads it, because few drivers can load infinity, or
-- the last day of 9999 in a time zone further east.
create or replace function acs_private.on_endless_period()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_period constant tstzrange := acs_private.period(new.valid_from, new.valid_until);
begin
    new.valid_from := lower(v_period);
    new.valid_until := upper(v_period);
    return new;
end;
$$;

do $$
declare
    v_table text;
begin
    foreach v_table in array '{membership_rels,user_roles,user_statuses,project_shares,permissions}'::text[] loop
        execute format($f$
            create or replace trigger %1$s_endless before insert or update on acs.%1$I for each row
                when (new.valid_from < '0002-01-01 00:00Z' or new.valid_until >= '9999-01-01 00:00Z')
                execute function acs_private.on_endless_period()$f$, v_table);
    end loop;
end;
$$;
