-- The policy partygraph_for_speed decides nothing. It is true of at least the rows that the user may read, in
-- a form that indexes can serve, so that a query with no selective WHERE need not read the whole table.
--
-- Her lists alone would do that, but would be made even to fetch one row by its key. So the policy is one
-- range of a column, the anchor, or else any of the lists:
--
--   anchor is null
--   or anchor > HIGHEST and anchor >= (select LOWEST where policy_scan('index'))
--   or anchor > HIGHEST and anchor = any (NONE) and anchor = any (NONE) and anchor = any (NONE)
--   or anchor >= (select LOWEST where <not by index> or policy_scan('open', …))
--   or column = any (array(select policy_values(…)))
--
-- An index scan computes all its keys beforehand, while a filter skips what follows a false term.
-- So 'index' is called only when the planner finds the rows through this policy. Then 'open' is false,
-- which empties the range, and the lists find the rows. Otherwise, and for the system identity, the
-- range takes every row. In whatever order the keys are computed, either the range or the lists hold
-- all her rows.
--
-- Its name sorts before partygraph_select, so PostgreSQL applies it first. Applied second, not all of it
-- may be used as index keys on version 15.
--
-- The range has one end, so the planner expects a third of the rows, and reads a page in the order asked
-- for. With two ends it expects one in 200, next to none from a join, and sorts all that she has.
--
-- The planner takes a sub-select to cost the same in every plan, so it would make a list to spare
-- itself a few rows. The arm that matches nothing is the list's price: each array counts as ten
-- searches of the index, and they multiply.

-- A null is outside every range, so the rows with a null anchor are fetched for everyone. Of several
-- columns that may be null, most rows leave one so; then another column serves.
create or replace function acs_private.anchor_column(target regclass, columns jsonb)
returns text
language plpgsql stable
as $$
begin
    return (
        select a.attname
        from pg_attribute a
        left join jsonb_array_elements(columns) with ordinality c (col, n)
            on c.col ->> 'name' = a.attname
        where a.attrelid = target and case
            when c.n is not null then true
            when jsonb_array_length(columns) > 1 and a.attnotnull and exists (
                     select from pg_index i join pg_class x on x.oid = i.indexrelid
                     join pg_am m on m.oid = x.relam
                     where i.indrelid = target and i.indkey[0] = a.attnum and i.indisvalid
                       and i.indpred is null and m.amname = 'btree')
            then acs_private.column_type(target, a.attname) in ('bigint', 'text', 'uuid')
        end
        order by not a.attnotnull, c.n, a.attnum limit 1);
end;
$$;

create or replace function acs_private.row_reach(
    target regclass, columns jsonb, action text, anchor text
)
returns text
language plpgsql stable
as $$
declare
    v_ends constant text[] := case acs_private.column_type(target, anchor)
        when 'bigint' then array[$f$'-9223372036854775808'::bigint$f$,
                                 $f$'9223372036854775807'::bigint$f$]
        when 'uuid' then array[$f$'00000000-0000-0000-0000-000000000000'::uuid$f$,
                               $f$'ffffffff-ffff-ffff-ffff-ffffffffffff'::uuid$f$]
        -- No text is the highest in every collation. Those above this one are only found more slowly.
        else array[$f$''::text$f$, $f$greatest(E'\u9FA5'::text, E'\uFFFF'::text)$f$] end;
    v_none constant text := format($f$ and %I = any ('{}'::text::%s[])$f$, anchor,
                                   acs_private.column_type(target, anchor));
    v_tests text[] := '{}';
    v_lists text := '';
    v_col jsonb;
begin
    for v_col in select jsonb_array_elements(columns) loop
        if v_col ->> 'holds' = 'item' then
            return null;
        elsif v_col ->> 'holds' = 'owner' and not v_col ? 'kind'
              and acs_private.key_type(target, v_col) = 'bigint' then
            v_lists := v_lists || format(' or %I = (select acs.current_user_id())', v_col ->> 'name');
        else
            v_lists := v_lists || (
                select string_agg(format(' or %I = any (array(select acs.policy_values(%L, %L)::%3$s))',
                                         l.listed ->> 'name', l.test, acs_private.key_type(target, l.listed)), '')
                from acs_private.column_lists(v_col, action) l);
        end if;
        if v_col ->> 'holds' <> 'owner' then
            v_tests := v_tests || array[acs_private.policy_test(v_col, action)];
        end if;
    end loop;
    -- Partitions share a sub-select's value, but one may be filtered and the next read by index. So for
    -- them each scan notes its own way. The sub-selects there keep the planner from making the calls.
    return format(
        case when (select c.relkind = 'p' or c.relhassubclass from pg_class c where c.oid = target) then
        $f$%1$I is null
           or %1$I > %3$s and %1$I >= case when acs.policy_scan((select 'index')) then %2$s end
           or %1$I > %3$s %6$s
           or %1$I >= case when current_setting('partygraph.by_index', true) is distinct from 'on'
                           then (select %2$s)
                           else (select %2$s where acs.policy_scan('open', %4$L)) end
           or %1$I > %3$s and %1$I >= case when acs.policy_scan((select 'done')) then %2$s end %5$s$f$
        else
        $f$%1$I is null
           or %1$I > %3$s and %1$I >= (select %2$s where acs.policy_scan('index'))
           or %1$I > %3$s %6$s
           or %1$I >= (select %2$s where current_setting('partygraph.by_index', true) is distinct from 'on'
                                      or acs.policy_scan('open', %4$L)) %5$s$f$ end,
        anchor, v_ends[1], v_ends[2], v_tests, v_lists, repeat(v_none, 3));
end;
$$;

comment on function acs_private.row_reach is
'Null if a column holds items, since half of all items may be public and no list of them is made.';
