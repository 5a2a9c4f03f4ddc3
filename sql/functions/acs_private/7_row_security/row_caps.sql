-- The cap columns of a table that is protected as projects: {"name", "holds": "cap", "cap"} in its rule.
--
-- Caps follow last of all in a statement, so that they stand in the way of nothing else that it does. While a
-- statement sets a cap column, the policies also admit whoever may set or lift that cap, and a trigger keeps
-- her to those columns. It runs before the table's own triggers, which may still note the time of the change.

create or replace function acs_private.cap_columns(target regclass, rule jsonb default null)
returns table (name text, cap text, on_sql text)
language sql stable
as $$
select c ->> 'name', c ->> 'cap',
       format(case acs_private.column_type(target, c ->> 'name') when 'boolean' then '(r.%I is true)'
                   else '(num_nulls(r.%I) = 0)' end, c ->> 'name')
from jsonb_array_elements(acs_private.rule_columns(coalesce(rule, (acs_private.recorded_rule(target)).rule), 'cap')) c
$$;

comment on function acs_private.cap_columns is 'on_sql is whether the row r has the cap on. It calls no code of the host''s.';

create or replace function acs_private.cap_rows_sql(target regclass, rule jsonb, source text)
returns text
language sql stable
as $$
select string_agg(format('select row_number() over () as n, r.%I::text collate "default" as key, %L::text as cap, '
                         '%s as on_p, row(r.%I) as value from %s r',
                         acs_private.rule_column(rule, 'key') ->> 'name', c.cap, c.on_sql, c.name, source), ' union all ')
from acs_private.cap_columns(target, rule) c
$$;

comment on function acs_private.cap_rows_sql is 'A query for each row with each cap; null if no column holds one.';

create or replace function acs_private.cap_check(target regclass, rule jsonb)
returns text
language sql stable
as $$
-- Never null, or the probe would run for every row that she does not have.
select format($f$ or (select current_setting('partygraph.capping', true) = 'on' is true as c) and acs.policy_probe(%s, %L)$f$,
              acs_private.column_text(target, k.col), array['cap', k.col ->> 'read', k.col ->> 'kind'] || array_agg(c.cap))
from acs_private.rule_column(rule, 'key') k (col), acs_private.cap_columns(target, rule) c group by k.col
$$;

create or replace function acs_private.cap_statements(target regclass, rule jsonb)
returns setof text
language plpgsql stable
as $$
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_names constant text := (select string_agg(quote_ident(c.name), ', ') from acs_private.cap_columns(target, rule) c);
begin
    perform acs_private.require_cap(c.cap),
            case when (select count(*) from jsonb_array_elements(rule -> 'columns') o
                       where o ->> 'name' = c.name or o ->> 'cap' = c.cap) > 1
                then acs_private.fail('22023', format('column %I or cap %L is named twice', c.name, c.cap),
                                      'Give each cap one column, which holds nothing else.') end
    from acs_private.cap_columns(target, rule) c;
    return query
    select format($f$create trigger %I %s on %s %s execute function acs.on_project_row(%L, 'caps')$f$,
                  t.name, t.event, target, t.level, v_key ->> 'kind')
    from (values
        ('partygraph_capping', 'before update of ' || v_names, 'for each statement'),
        ('0_partygraph_frozen', 'before update', format(
            $f$for each row when (current_setting('partygraph.capping', true) <> '' and row_security_active(%L::regclass)
                                  and not (acs.current_system_p() or %s))$f$,
            target, acs_private.column_check(target, v_key, 'write', 'old'))),
        ('partygraph_insert_caps', 'after insert', 'referencing new table as new_rows for each statement'),
        ('partygraph_update_caps', 'after update',
         'referencing old table as old_rows new table as new_rows for each statement')) t (name, event, level)
    where v_names is not null;
end;
$$;

create or replace function acs_private.cap_trigger_sql(target regclass, kind text, event text)
returns text
language plpgsql volatile
as $$
declare
    v_rule constant jsonb := acs_private.row_rule(target, kind);
begin
    if event = 'BEFORE STATEMENT UPDATE' then
        return $f$select acs_private.put_setting('capping', 'on')$f$;
    elsif event = 'BEFORE ROW UPDATE' then
        return (select format('select acs_private.refuse(acs_private.named_user_id(), %L, %L) '
                              'where record_image_ne(row(%s), row(%s))',
                              format('change more of this %s than its caps', kind),
                              format('the privilege %L', acs_private.rule_column(v_rule, 'key') ->> 'write'),
                              string_agg(format('($1).%I', a.attname), ', '), string_agg(format('($2).%I', a.attname), ', '))
                from pg_attribute a
                where a.attrelid = target and a.attnum > 0 and not a.attisdropped and a.attgenerated = ''
                  and a.attname not in (select c.name from acs_private.cap_columns(target, v_rule) c));
    end if;
    -- Not back to empty: a statement around this one may still need its rows kept to those columns.
    perform acs_private.put_setting('capping', 'done') where acs_private.setting('capping') = 'on';
    -- The two tables list the rows in the same order.
    return format(
        'select acs_private.follow_caps(%L, array_agg(n.key), array_agg(n.cap), array_agg(o.on_p), array_agg(n.on_p))
         from (%s) n %s having count(*) > 0', v_rule, acs_private.cap_rows_sql(target, v_rule, 'new_rows'),
        case event when 'AFTER STATEMENT INSERT' then ', (select null::boolean) o (on_p) where n.on_p' else format(
            'join (%s) o using (n, cap) where record_image_ne(n.value, o.value)',
            acs_private.cap_rows_sql(target, v_rule, 'old_rows')) end);
end;
$$;

comment on function acs_private.cap_trigger_sql is 'What acs.on_project_row is to run, with the old and the new row.';

create or replace function acs_private.follow_caps(rule jsonb, keys text[], caps text[], were_on boolean[], are_on boolean[])
returns void
language plpgsql volatile
as $$
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_user_id constant bigint := acs_private.named_user_id();
    v_ids constant bigint[] := array(select acs_project.id(unnest(keys), v_key ->> 'kind'));
    v_before text[];
begin
    perform from acs.projects p where p.project_id = any (v_ids) order by p.project_id for no key update;
    -- Whoever a cap spares may add a row under it, as an author does a draft.
    perform acs_private.require_capping(v_user_id, r.id, r.cap)
    from unnest(v_ids, caps, were_on, are_on) r (id, cap, was_p, on_p) join acs.caps k using (cap)
    where v_user_id is not null and not acs_permission.permission_p(
        r.id, v_user_id, case when r.was_p is null then k.unless when r.was_p = r.on_p then v_key ->> 'write' end);
    -- A trigger of the host's has changed the row again, and is heard before the first change.
    perform acs_private.fail('55000', format('cap %L of the %s %L changes twice in one statement', r.cap, p.kind, p.project_key),
                             'Set the column in a BEFORE trigger. If no trigger sets it, run partygraph check.')
    from unnest(v_ids, caps, were_on, are_on) r (id, cap, was_p, on_p) join acs.projects p on p.project_id = r.id
    where pg_trigger_depth() > 1 and r.was_p <> r.on_p and r.on_p = coalesce(r.cap = any (p.caps), false);
    v_before := acs_private.begin_row_writing();
    perform acs_private.put_row_caps(v_key ->> 'kind', array_agg(r.key), r.cap, r.on_p)
    from unnest(keys, caps, were_on, are_on) r (key, cap, was_p, on_p)
    where r.was_p is distinct from r.on_p group by r.cap, r.on_p;
    perform acs_private.end_row_writing(v_before);
end;
$$;

comment on function acs_private.follow_caps is
'For each changed value of a cap column; were_on is null for a new row. All are judged before any is made.';

create or replace function acs_private.put_row_caps(kind text, keys text[], cap text, on_p boolean)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.require_current_policies('caps', true) where on_p;
    perform acs_private.put_caps(acs_private.row_project_ids(kind, keys), cap, on_p);
end;
$$;

create or replace function acs_private.cap_drift(target regclass, rule jsonb, out uncapped text[], out capped text[])
language plpgsql volatile
as $$
begin
    if acs_private.rule_column(rule, 'cap') is not null then
        execute format('select array_agg(r.key) filter (where r.on_p), array_agg(r.key) filter (where not r.on_p)
                        from (%s) r join acs.projects p on p.kind = $1 and p.project_key = r.key
                        where r.on_p <> coalesce(r.cap = any (p.caps), false)',
                       acs_private.cap_rows_sql(target, rule, target::text))
        into uncapped, capped using acs_private.rule_column(rule, 'key') ->> 'kind';
    end if;
end;
$$;

comment on function acs_private.cap_drift is 'The keys of rows whose projects lack a cap of theirs, and have one too many.';
