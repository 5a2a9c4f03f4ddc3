-- acs.protect runs with its caller's rights, so the caller can run this too. It therefore believes
-- nothing that it is told, and logs what the catalogue says.
create or replace function acs.log_protection(target regclass)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set standard_conforming_strings = on set quote_all_identifiers = off
as $$
declare
    v_name constant text := target;
    v_tables constant regclass[] := acs.table_family(target);
    v_rule constant jsonb := (acs_private.recorded_rule(target)).rule;
    v_old acs_private.logged_protections;
    v_new jsonb;
begin
    -- Changing a policy takes this lock, so a bystander cannot be logged as having done it.
    if not exists (select from pg_locks l
                   where l.relation = target and l.pid = pg_backend_pid()
                     and l.mode = 'AccessExclusiveLock') then
        return false;
    end if;
    with ours as (
        select p.* from pg_policy p
        where p.polrelid = any (v_tables) and starts_with(p.polname, 'partygraph_')
    )
    select jsonb_build_object(
               'table', v_name,
               'tables', (select count(distinct o.polrelid) from ours o),
               'columns', (select jsonb_agg(distinct a.attname)
                           from ours o
                           join pg_depend d on d.classid = 'pg_policy'::regclass and d.objid = o.oid
                                           and d.refclassid = 'pg_class'::regclass
                           join pg_attribute a on (a.attrelid, a.attnum) = (d.refobjid, d.refobjsubid)
                           where d.refobjid = target
                             and (v_rule is null or v_rule -> 'columns'
                                  @> jsonb_build_array(jsonb_build_object('name', a.attname)))),
               'policies', jsonb_object_agg(p.polname, jsonb_strip_nulls(jsonb_build_object(
                   'using', pg_get_expr(p.polqual, p.polrelid),
                   'with_check', pg_get_expr(p.polwithcheck, p.polrelid)))))
           || jsonb_strip_nulls(jsonb_build_object('rule', v_rule))
    into v_new
    from ours p where p.polrelid = target having count(*) > 0;

    select l.* into v_old from acs_private.logged_protections l
    where l.table_oid = target and l.table_name = v_name;
    if found and v_old.protection is not distinct from v_new then
        return false;
    end if;
    delete from acs_private.logged_protections l where l.table_oid = target or l.table_name = v_name;
    insert into acs_private.logged_protections values (target, v_name, v_new);
    perform acs_private.audit(
        'protection',
        coalesce(v_old.protection,
                 case when v_new is null then jsonb_build_object('table', v_name) end),
        v_new);
    return true;
end;
$$;

comment on function acs.log_protection is
'Logs the policies that acs.protect keeps on a table, if this transaction has altered the table and
they differ from those last logged, and says whether it did. acs.protect and acs.unprotect call it.';
