-- No foreign key reaches into an array. So whoever sets a cap holds the guard of the privileges, and whoever
-- changes a cap or deletes a privilege seizes it, and only then looks.

call acs_private.guard_table('acs.caps', fixed => '{cap}');

create or replace function acs_private.on_cap_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.queue_for_privileges('{0}', true);
    perform acs_private.seize('privileges', '{0}');
    if tg_op <> 'DELETE' then
        perform acs_private.require_privilege(p.name)
        from unnest(new.at_most || array_remove(array[new.unless, new.set_privilege], null)) p (name);
    elsif tg_table_name = 'caps' then
        perform acs_private.fail('23001',
            format('cap %L is on project %s', old.cap, acs_private.project_label(p.project_id)), 'Lift it first.')
        from acs.projects p where old.cap = any (p.caps);
    else
        perform acs_private.fail('23001', format('privilege %L is part of the cap %L', old.privilege, k.cap),
                                 'Define the cap without it first.')
        from acs.caps k where old.privilege = any (k.at_most || k.unless || k.set_privilege);
    end if;
    return null;
end;
$$;

-- Named to speak before the foreign keys do. No cap names a tenant's role.
create or replace trigger "0_caps" after insert or update or delete on acs.caps
    for each row execute function acs_private.on_cap_change();

create or replace trigger "0_caps" after delete on acs.privileges
    for each row when (old.privilege !~ '^acs:[1-9][0-9]*/') execute function acs_private.on_cap_change();

create or replace function acs_private.on_project_caps()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    new.caps := (select array_agg(distinct c.cap order by c.cap) from unnest(new.caps) c (cap));
    perform acs_private.hold_privileges('{0}');
    perform acs_private.require_cap(c.cap) from unnest(new.caps) c (cap);
    return new;
end;
$$;

create or replace trigger projects_caps before insert or update of caps on acs.projects for each row
    when (new.caps is not null) execute function acs_private.on_project_caps();
