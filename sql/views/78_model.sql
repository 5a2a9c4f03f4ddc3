-- The reverse of acs.protect and acs.protect_as_projects. Where two sorts of column differ in what an
-- action needs, the call left that to their defaults.
create or replace view acs_private.protect_calls as
select t.table_name, case when t.rule ? 'projects' then 'protect_as_projects' else 'protect' end as function_name,
       (select jsonb_object_agg(a.name, a.value)
        from (select n.name, case when n.name ~ '_rights$' then to_jsonb(min(e.value #>> '{}')::integer)
                                  when count(distinct e.value) = 1 then jsonb_agg(e.value) -> 0
                                  else jsonb_agg(e.value order by c.n) end
              from jsonb_array_elements(t.rule -> 'columns') with ordinality c (col, n),
                   jsonb_each(c.col - 'holds') e,
                   lateral (select c.col ->> 'holds') h (holds),
                   lateral (select case
                       when e.key = 'name' then h.holds || '_column'
                       when e.key = 'kind' then case h.holds when 'key' then 'kind' when 'owner' then 'owner_issuer'
                                                             else h.holds || '_kind' end
                       when h.holds in ('group', 'item') then e.key || '_rights'
                       else e.key || '_privilege' end) n (name)
              where h.holds <> 'cap'
              group by n.name having n.name !~ '_rights$' or count(distinct e.value) = 1
              union all
              select 'cap_columns', jsonb_object_agg(c ->> 'name', c -> 'cap')
              from jsonb_path_query(t.rule, '$.columns[*] ? (@.holds == "cap")') c having count(*) > 0
              union all
              select 'strict_writes', 'false' where t.rule @> '{"strict": false}' and not t.rule ? 'projects'
              union all
              select 'read_by_key', 'true' where t.rule ? 'by_key') a (name, value)
       ) as arguments,
       t.outdated_p
from acs.protected_tables t
where t.rule is not null
  and not exists (select from pg_catalog.pg_inherits i join acs.protected_tables p on p.table_name = i.inhparent
                  where i.inhrelid = t.table_name and (p.rule = t.rule or pg_partition_root(i.inhrelid) is not null));

create or replace view acs.model (section, name, function_name, definition, gaps, altered_p, table_name, way) as
select 'privileges', h.privilege, null, h.children, '{}'::text[], false, null::regclass, ''
from (select p.privilege, l.level_name is not null as level_p, to_jsonb(array(
                 select h.child_privilege from acs.privilege_hierarchy h
                 left join acs.access_levels c on c.level_name = h.child_privilege
                 where h.privilege = p.privilege and (c.access_level = l.access_level - 10) is not true
                 order by h.child_privilege collate "C")) as children
      from acs.privileges p left join acs.access_levels l on l.level_name = p.privilege
      where p.privilege collate "C" !~ '^acs:[1-9][0-9]*/') h
where not (h.level_p and h.children = '[]')
union all
select 'caps', k.cap, null, jsonb_strip_nulls(jsonb_build_object(
           'at_most', k.at_most, 'unless', k.unless, 'set_privilege', nullif(k.set_privilege, 'owner'))),
       '{}', false, null, ''
from acs.caps k
union all
select 'tables', concat(nullif(n.nspname, 'public') || '.', c.relname) collate "default",
       t.function_name, t.arguments, t.gaps, t.altered_p, t.table_name, t.way
from (select p.table_name, p.function_name, p.arguments,
             g.gaps || array(select 'an earlier version wrote its policies' where p.outdated_p),
             g.altered_p, ''
      from acs_private.protect_calls p,
           lateral (select coalesce(array_agg(distinct g.problem), '{}') as gaps,
                           coalesce(bool_or(not g.mendable_p and g.problem like '%been altered'), false) as altered_p
                    from unnest(acs.table_family(p.table_name)) f (oid)
                    join acs_private.protected_oids o on o.table_oid = f.oid,
                         acs_private.table_gaps(o.table_oid) g
                    where g.mendable_p is not null) g
      union all
      select f.table_name, f.function_name, f.arguments, f.gaps, false, f.way from acs.followed_tables f
     ) t (table_name, function_name, arguments, gaps, altered_p, way)
join pg_catalog.pg_class c on c.oid = t.table_name and c.relpersistence <> 't'
join pg_catalog.pg_namespace n on n.oid = c.relnamespace;

comment on view acs.model is
'The present model, as acs.apply_model takes it: a row for each privilege, cap and call on a table.
Tenants'' own roles are no part of it.';
comment on column acs.model.section is 'privileges, caps or tables.';
comment on column acs.model.name is 'A table''s has its schema in front, unless that is public, and no quotes.';
comment on column acs.model.function_name is 'Of a table: the protect or follow function that was called.';
comment on column acs.model.definition is 'The direct children of a privilege; otherwise the arguments by name.';
comment on column acs.model.gaps is 'What is missing or changed of all that the call wrote.';
comment on column acs.model.altered_p is 'Someone rewrote one of its policies or triggers, perhaps to be stricter.';
comment on column acs.model.table_name is 'Null for a privilege or a cap.';
comment on column acs.model.way is 'Tells apart the ways in which one table is followed; otherwise empty.';

-- It runs with the caller's rights, and no tier may name the private schema. So its body is SQL, which is
-- bound when it is loaded: after functions/acs_private/7_model/.
create or replace function acs.apply_model(model jsonb, prune boolean default false)
returns table (change text, section text, name text, function_name text, before jsonb, after jsonb, gaps text[])
language sql volatile
begin atomic
    select * from acs_private.model_changes(acs_private.run_steps(acs_private.pruning_plan(
        acs_private.run_steps(acs_private.model_plan(model, prune)), model, prune)));
end;

comment on function acs.apply_model is
'Makes the privileges, caps and tables what the model says, with the caller''s rights, and returns a row for
each that it added, changed, restored (gaps says what was missing) or removed. It locks no table that is as
the model says. The model is {"privileges": {name: [child, …]}, "caps": {name: arguments}, "tables": {name:
{function: arguments}}}, with the named arguments of acs_permission.define_cap and of the protect and follow
functions. A follow function may have a list of them, several columns or kinds may be a list, and false
stands for null inside an object. What the model lacks is kept, with the warning 01G01, or with prune
removed. An error''s message starts with its place in the model, which its column field has as a JSON array.';

create or replace view acs_private.privilege_rules_model (object_name, privilege, level) as
select 'acs_private.' || f, 'execute', 'write'
from unnest('{model_plan,run_steps,pruning_plan,model_changes}'::text[]) f;
