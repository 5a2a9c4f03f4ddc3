create or replace view acs_private.findings_row_security as
with tables as (
    select t.table_name, t.outdated_p,
           format('select acs.protect_again(%L)', t.table_name) as statement,
           -- The statement writes the whole family anew, so no gap in it may stand against that.
           pg_has_role(c.relowner, 'usage') and g.mendable_p is not false as mendable_p,
           g.gaps_p
    from acs.protected_tables t join pg_catalog.pg_class c on c.oid = t.table_name,
         lateral (select bool_and(g.mendable_p), bool_or(g.mendable_p)
                  from unnest(acs.table_family(c.oid)) f (oid)
                  join acs_private.protected_oids o on o.table_oid = f.oid,
                       acs_private.table_gaps(o.table_oid) g) g (mendable_p, gaps_p)
    where not c.relispartition and c.relpersistence <> 't'
)
select f.severity, t.table_name::text as subject, f.problem, f.hint,
       case when f.mendable_p and t.mendable_p then t.statement end as repair
from tables t,
     lateral (
         select 'warning', 'its policies were written by an earlier version: they are slower, and know '
                           'nothing of what has been added since', 'As its owner: ' || t.statement, true
         where t.outdated_p
         union all
         -- acs.protection_gaps has the gaps themselves.
         select 'warning', 'writing its policies anew would close a gap', 'As its owner: ' || t.statement,
                true
         where t.gaps_p
         union all
         select * from acs_private.column_findings(t.table_name)
         union all
         select * from acs_private.row_drift(t.table_name)
         union all
         select distinct 'warning',
                format('function %s may reach every row, because its owner %I bypasses row security',
                       p.oid::regproc, r.rolname),
                'Give it another owner, or SECURITY INVOKER.', false
         from pg_catalog.pg_proc p
         join pg_catalog.pg_roles r on r.oid = p.proowner
         join pg_catalog.pg_class c on c.oid = t.table_name
         where p.prosecdef and (r.rolsuper or r.rolbypassrls)
           and p.pronamespace not in (select to_regnamespace(s.schema_name) from acs_private.schemas s)
           and lower(c.relname) = any (regexp_split_to_array(
                   lower(coalesce(pg_get_function_sqlbody(p.oid), p.prosrc)), '[^[:alnum:]_$]+'))
     ) f (severity, problem, hint, mendable_p);
