create or replace function acs_private.on_needed_privilege_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off set standard_conforming_strings = on
as $$
begin
    if acs_private.role_project(old.privilege) is not null then
        return old;
    end if;
    perform acs_private.fail('23001', format('privilege %L is needed by the policies of %s', old.privilege, t.name),
                             'Protect the table by another privilege first.')
    from (select o.table_oid::regclass from acs_private.protected_oids o
          where old.privilege in (select acs_private.rule_privileges(acs_private.protection_rule(o.table_oid)))
          union all
          -- The host's own, which pass it to a function of ours, alone or in a test.
          select p.polrelid
          from pg_depend d join pg_policy p on p.oid = d.objid join pg_proc f on f.oid = d.refobjid,
               concat(pg_get_expr(p.polqual, p.polrelid), pg_get_expr(p.polwithcheck, p.polrelid)) e (body)
          where d.classid = 'pg_policy'::regclass and d.refclassid = 'pg_proc'::regclass
            and f.pronamespace::regnamespace::text in ('acs', 'acs_permission') and not starts_with(p.polname, 'partygraph_')
            and ('privilege' = any (f.proargnames) and strpos(e.body, '''' || replace(old.privilege, '''', '''''') || '''::') > 0
                 or 'test' = any (f.proargnames)
                    and strpos(e.body, replace(translate(array[old.privilege]::text, '{}', ',,'), '''', '''''')) > 0)
         ) t (name);
    return old;
end;
$$;

create or replace trigger privileges_needed before delete on acs.privileges
    for each row execute function acs_private.on_needed_privilege_delete();
