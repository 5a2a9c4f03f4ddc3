create or replace view acs_private.findings_following as
select f.severity, w.label as subject, f.problem,
       coalesce(f.hint, 'As its owner: ' || s.statement) as hint,
       case when f.severity = 'fault' and pg_has_role(c.relowner, 'usage') then s.statement end as repair
from acs_private.ways w join pg_catalog.pg_class c on c.oid = w.target,
     lateral (select format('select acs.%I(%L, %s)', w.rule ->> 'function', w.label, string_agg(format('%I => %L', a.key, case
                  when a.key ~ '_values$' then array(select jsonb_array_elements_text(a.value::jsonb))::text
                  else a.value end), ', '))
              from jsonb_each_text(w.rule - '{way,function}'::text[]) a) s (statement),
     lateral (select 'fault', unnest(w.gaps), null
              union all
              select * from acs_private.following_drift(w.target, w.rule) where w.gaps = '{}' and not acs_private.subscriber_p()
     ) f (severity, problem, hint)
union all
select 'fault', w.label, 'it was followed, and has been dropped',
       'A repair takes back its memberships and grants. Its users and groups stay.',
       format('select acs_private.forget_way(%L)', w.way)
from acs_private.ways w where w.target is null
union all
select 'fault', 'followed tables', format('%s membership(s), nesting(s) or grant(s) of theirs come from no row', count(*)), null,
       $$select acs_private.catch_up('{"op": "ALL", "rule": {}}')$$
from acs_private.stray_gifts where not acs_private.subscriber_p() having count(*) > 0;
