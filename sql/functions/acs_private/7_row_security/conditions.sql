-- The conditions that decide, as SQL text. A "rule" says how a table is protected:
--
--   {"columns": [{"name", "holds", "kind", "read", "write", "delete"}, …], "strict", "projects"}
--
-- Listing all that a user has is the quick way to many rows, and a slow way to one. Probing each row is
-- the reverse. So a column's condition starts by probing, and changes to a list once that is cheaper:
--
--   coalesce(acs.row_check(column, TEST, (select acs.row_scan(TEST))),
--            column in (select acs.policy_values(TEST)))
--
-- lists.sql says what a test is, and speed.sql how an index finds the rows.

create or replace function acs_private.column_type(target regclass, column_name text)
returns text
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_type regtype := (select a.atttypid from pg_attribute a
                       where a.attrelid = target and a.attname = column_name::name
                         and a.attname::text = column_name and a.attnum > 0 and not a.attisdropped);
begin
    if v_type is null then
        perform acs_private.not_found('column', quote_ident(column_name) || ' of ' || target::text);
    end if;
    while (select t.typtype = 'd' from pg_type t where t.oid = v_type) loop
        v_type := (select t.typbasetype from pg_type t where t.oid = v_type);
    end loop;
    return case when v_type = any ('{smallint,integer,bigint}'::regtype[]) then 'bigint'
                when v_type = 'varchar'::regtype then 'text'
                else v_type::text end;
end;
$$;

comment on function acs_private.column_type is
'The type under a column''s domains, with every integer as bigint and varchar as text.';

create or replace function acs_private.key_type(target regclass, col jsonb)
returns text
language plpgsql stable
as $$
declare
    v_type constant text := acs_private.column_type(target, col ->> 'name');
begin
    if v_type <> 'bigint' and col ->> 'holds' is distinct from 'cap'
       and (v_type not in ('text', 'uuid') or col ->> 'holds' in ('group', 'project', 'item')) then
        perform acs_private.fail(
            '22023', format('column %I of %s is of type %s', col ->> 'name', target, v_type),
            'An id needs an integer column. A key of your own may also be text, varchar or uuid.');
    end if;
    return v_type;
end;
$$;

comment on function acs_private.key_type is
'The type of a rule''s column: bigint, text or uuid. Raises if it does not suit what the column holds.';

create or replace function acs_private.column_text(target regclass, col jsonb, row_name text default null)
returns text
language plpgsql stable
as $$
begin
    perform acs_private.key_type(target, col);
    -- Keys are compared exactly, also where the column's collation ignores case.
    return concat(quote_ident(row_name) || '.', quote_ident(col ->> 'name'), '::text', (
        select ' collate "default"' from pg_attribute a
        where a.attrelid = target and a.attname = col ->> 'name'
          and a.attcollation not in (0, 'pg_catalog."default"'::regcollation)));
end;
$$;

create or replace function acs_private.policy_test(col jsonb, action text)
returns text[]
language sql immutable
return array[case when col ? 'inside' then 'row' else col ->> 'holds' end,
             coalesce(col ->> action, ''), coalesce(col ->> 'kind', '')];

create or replace function acs_private.deciding_columns(rule jsonb)
returns jsonb
language plpgsql immutable
as $$
declare
    v_columns constant jsonb := acs_private.rule_columns(rule, 'group', 'project', 'owner', 'item', 'key');
    v_parents constant jsonb := acs_private.rule_columns(rule, 'parent');
begin
    -- Where rows are inside rows of their own kind, most are parents, and listing those would save nothing.
    return case when jsonb_array_length(v_parents) = 1 and v_parents -> 0 -> 'kind' <> v_columns -> 0 -> 'kind'
                then jsonb_set(v_columns, '{0,inside}', v_parents -> 0) else v_columns end;
end;
$$;

comment on function acs_private.deciding_columns is
'The columns that give access. A key has its parent column as "inside" if its rows are listed by that.';

create or replace function acs_private.column_lists(col jsonb, action text)
returns table (listed jsonb, test text[])
language sql immutable
as $$
select col -> 'inside', array['parent', col ->> action, col ->> 'kind', col -> 'inside' ->> 'kind']
where col ? 'inside'
union all
select col, acs_private.policy_test(col, action) || array_remove(array[col -> 'inside' ->> 'kind'], null)
$$;

comment on function acs_private.column_lists is
'The lists that together hold all the rows that this column opens, each with the column that it is of.';

create or replace function acs_private.column_check(
    target regclass, col jsonb, action text, row_name text default null, probe_p boolean default false
)
returns text
language plpgsql stable
as $$
declare
    v_type constant text := acs_private.key_type(target, col);
    v_test constant text[] := acs_private.policy_test(col, action);
    v_column constant text := concat(quote_ident(row_name) || '.', quote_ident(col ->> 'name'));
    v_text constant text := acs_private.column_text(target, col, row_name);
begin
    if v_test[1] = 'owner' and v_type = 'bigint' and v_test[3] = '' then
        return format(case when row_name is null then '%s = (select acs.current_user_id() as me)'
                           else '%s = acs.current_user_id()' end, v_column);
    elsif v_test[1] = 'item' and row_name is not null then
        return format('acs.current_item_rights(%s) >= %s', v_column, v_test[2]::integer);
    elsif v_test[1] = 'item' then
        -- Renamed, so that the host's column is not taken for one of the view's.
        if col ->> 'name' in ('partygraph_id', 'partygraph_rights') then
            perform acs_private.fail('22023', format('the name %s is reserved', col ->> 'name'),
                                     'Rename the column.');
        end if;
        return format('exists (select from acs.current_items partygraph (partygraph_id, '
                      'partygraph_rights) where partygraph_id = %s and partygraph_rights >= %s)',
                      v_column, v_test[2]::integer);
    elsif row_name is not null or probe_p and v_test[1] <> 'owner' then
        return format('acs.policy_probe(%s, %L)', v_text, v_test);
    end if;
    return format(
        case v_test[1] when 'owner' then '%3$s'
             else 'coalesce(acs.row_check(%s, %L, (select acs.row_scan(%2$L) as s)), %s)' end,
        v_text, v_test,
        (select string_agg(format('%s in (select acs.policy_values(%L) as v)',
                                  acs_private.column_text(target, l.listed), l.test), ' or ')
         from acs_private.column_lists(col, action) l));
end;
$$;

comment on function acs_private.column_check is
'Whether one column lets the current user read, write or delete a row. With row_name it has no
sub-select, as a trigger''s WHEN requires. With probe_p it never changes to a list.';

create or replace function acs_private.row_check(
    target regclass, columns jsonb, action text, probe_p boolean default false
)
returns text
language plpgsql stable
as $$
declare
    -- Whoever may write a row can make herself its owner, so that is no way to what takes more.
    v_unguarded constant text := (
        select format(' and num_nonnulls(%s) = 0', string_agg(quote_ident(c ->> 'name'), ', '))
        from jsonb_array_elements(columns) c
        where action = 'delete' and c -> 'delete' <> c -> 'write' having count(*) > 0);
    v record;
begin
    select string_agg(c.condition, ' or ' order by c.n) filter (where c.project_p) as projects,
           string_agg(c.condition, ' or ' order by c.col ->> 'holds' <> 'owner', c.n)
               filter (where not c.project_p) as others,
           count(*) filter (where c.project_p) > 1 as several_p,
           string_agg(c.value, ', ' order by c.n) filter (where c.project_p) as row_values,
           array_agg(acs_private.policy_test(c.col, action) order by c.n) filter (where c.project_p) as tests
    into v
    from (select c.col, c.n, c.col ->> 'holds' in ('project', 'key') as project_p,
                 concat(acs_private.column_check(target, c.col, action, null, probe_p),
                        case c.col ->> 'holds' when 'owner' then v_unguarded end) as condition,
                 acs_private.column_text(target, c.col) as value
          from jsonb_array_elements(columns) with ordinality c (col, n)) c;
    -- A row is behind the walls and caps of each of its projects, whichever column would let the user in.
    return '(select acs.current_system_p() as s) or ' || format(
        concat_ws(' or ',
            case when v.several_p then '(%1$s) and (num_nonnulls(%3$s) = 1 or %4$s)'
                 when v.projects is not null then '%1$s' end,
            case when v.projects is null then $f$(%2$s) and (select acs.row_admits_p('{}', '{}') as a)$f$
                 when v.others is not null then $f$(%2$s) and (select acs.row_admits_p('{}', null) as a) and %4$s$f$ end),
        v.projects, v.others, v.row_values, format('acs.row_admits_p(array[%s], %L)', v.row_values, v.tests));
end;
$$;

comment on function acs_private.row_check is 'Whether any of the columns lets the current user at a row.';

create or replace function acs_private.places_check(target regclass, rule jsonb, action text)
returns text
language sql stable
as $$
select format('num_nonnulls(%s) > 0 and %s', string_agg(quote_ident(c ->> 'name'), ', '),
              string_agg(format('(%I is null or %s)', c ->> 'name',
                                acs_private.column_check(target, c, action, null, rule ? 'by_key')), ' and '))
from jsonb_array_elements(acs_private.rule_columns(rule, 'project', 'key')) c
$$;

comment on function acs_private.places_check is 'Whether a row is in a project, and each of its projects allows this.';
