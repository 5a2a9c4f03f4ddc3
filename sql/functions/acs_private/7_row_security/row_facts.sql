-- What the rows of a table that is protected as projects say, and which tables those are.

create or replace function acs_private.name_sql(rule jsonb, row_name text)
returns text
language plpgsql stable
as $$
declare
    v_name constant text := acs_private.rule_column(rule, 'name') ->> 'name';
begin
    return case when v_name is null then 'null::text' else format(
        $f$case when left(%1$s.%2$I::text collate "C", 200) !~ %3$L
                then left(%1$s.%2$I::text, 200) end collate "default"$f$,
        row_name, v_name,
        format('^(%s|%s)*$', acs_private.blank_pattern(), acs_private.invisible_pattern())) end;
end;
$$;

create or replace function acs_private.rows_sql(rule jsonb, source text)
returns text
language plpgsql stable
as $$
declare
    v_parents constant jsonb := jsonb_path_query_array(rule, '$.columns[*] ? (@.holds == "parent")');
    v_kind text := quote_nullable(v_parents -> 0 ->> 'kind');
    v_key text := 'r.' || quote_ident(v_parents -> 0 ->> 'name') || '::text';
    v_above text;
begin
    if jsonb_array_length(v_parents) > 1 then
        -- Of the [kind, key] in each column that is set, the first is the parent.
        select format('to_jsonb(array_remove(array[%s], null))', string_agg(format(
                   'case when r.%1$I is not null then jsonb_build_array(%2$L, r.%1$I::text) end',
                   c.col ->> 'name', c.col ->> 'kind'), ', ' order by c.n))
        into v_above from jsonb_array_elements(v_parents) with ordinality c (col, n);
        v_kind := format($f$coalesce(%s -> 0 ->> 0, '')$f$, v_above);
        v_key := format('(%s -> 0 ->> 1)', v_above);
    end if;
    return format('select r.%I::text collate "default" as row_key, %s::text as parent_kind, '
                  '%s collate "default" as parent_key, %s as row_name, %s as above from %s r',
                  acs_private.rule_column(rule, 'key') ->> 'name', v_kind, coalesce(v_key, 'null::text'),
                  acs_private.name_sql(rule, 'r'), coalesce(v_above || ' - 0', 'null::jsonb'), source);
end;
$$;

comment on function acs_private.rows_sql is
'A query for the acs_private.row_facts of each row. Nothing else reads a row''s parent or name. Where
none of several parent columns is set, parent_kind is empty.';

create or replace function acs_private.rule_column(rule jsonb, holds text)
returns jsonb
language plpgsql immutable
as $$
begin
    return jsonb_path_query_first(rule, '$.columns[*] ? (@.holds == $holds)', jsonb_build_object('holds', holds));
end;
$$;

comment on function acs_private.rule_column is 'The first of acs_private.rule_columns, without a query.';

create or replace function acs_private.row_rule(target regclass, kind text)
returns jsonb
language plpgsql stable
as $$
declare
    v_rule constant jsonb := (acs_private.recorded_rule(target)).rule;
begin
    if acs_private.rule_column(v_rule, 'key') ->> 'kind' is distinct from kind then
        perform acs_private.fail('55000', format('%s has lost its rule', target),
                                 'Call acs.protect_as_projects again.');
    end if;
    -- Any table's owner can write a rule, and no cast of hers may run with our rights.
    perform acs_private.key_type(target, c),
            case when c ->> 'holds' <> 'name' then acs_private.require_sound_column(target, c) end
    from jsonb_array_elements(v_rule -> 'columns') c
    where not exists (select from pg_attribute a
                      where a.attrelid = target and a.attname = (c ->> 'name')::name and a.attgenerated = ''
                        and a.atttypid = any ('{integer,bigint,text,varchar,uuid}'::regtype[]) offset 0);
    return v_rule;
end;
$$;

comment on function acs_private.row_rule is 'The rule of the table whose rows are the projects of this kind.';

create or replace function acs_private.column_faults(target regclass, col jsonb)
returns table (problem text, hint text)
language sql stable
as $$
select format(f.problem, a.attname, target), f.hint
from pg_attribute a,
     lateral (
         select 'column %I of %s is virtual, and so is null to a trigger',
                'Make it GENERATED ALWAYS AS (…) STORED, or an ordinary column, and protect the table again.'
         where a.attgenerated = 'v'
         union all
         select 'a foreign key sets column %I of %s to its default, which moves rows unchecked',
                'Give the foreign key another action, such as SET NULL or CASCADE.'
         where col ->> 'holds' not in ('parent', 'name')
           and (a.atthasdef or (select t.typdefault from pg_type t where t.oid = a.atttypid) is not null)
           and exists (select from pg_constraint k
                       where k.conrelid = target and a.attnum = any (k.conkey)
                         and 'd' in (k.confdeltype, k.confupdtype))) f (problem, hint)
where a.attrelid = target and a.attname = (col ->> 'name')::name
$$;

comment on function acs_private.column_faults is 'Why a rule could not be kept by this column.';

create or replace function acs_private.require_sound_column(target regclass, col jsonb)
returns void
language plpgsql stable
as $$
begin
    perform acs_private.fail('22023', f.problem, f.hint) from acs_private.column_faults(target, col) f;
end;
$$;

create or replace function acs_private.row_kinds()
returns table (kind text, target regclass)
language sql stable
as $$
select convert_from(rtrim(t.tgargs, decode('00', 'hex')), getdatabaseencoding()), t.tgrelid::regclass
from pg_depend d,
     lateral (select * from pg_trigger t where t.oid = d.objid and t.tgname = 'partygraph_new' offset 0) t
where d.refclassid = 'pg_proc'::regclass and d.refobjid = to_regproc('acs.on_project_row')
  and d.classid = 'pg_trigger'::regclass
$$;

comment on function acs_private.row_kinds is 'Each kind whose projects are rows, with their table.';

create or replace function acs_private.child_kinds(parent_kind text)
returns table (kind text, parent jsonb)
language sql stable
as $$
select k.kind, c.col
from acs_private.row_kinds() k, acs_private.recorded_rule(k.target) r,
     jsonb_array_elements(acs_private.rule_columns(r.rule, 'parent')) c (col)
where c.col ->> 'kind' = parent_kind
$$;

comment on function acs_private.child_kinds is 'The kinds of row whose parent column names this kind.';
