-- The statements that protect a table. Its owner runs them, not we.

create or replace function acs_private.removal_statements(target regclass)
returns text[]
language plpgsql stable
as $$
begin
    return array(
        select format('drop trigger %I on %s', t.tgname, target)
        from acs_private.protection_triggers t where t.tgrelid = target and t.tgparentid = 0
        union all
        select format('drop policy %I on %s', p.polname, target) from pg_policy p
        where p.polrelid = target and p.polname ~ '^partygraph_(base|select|insert|update|delete|for_speed)$'
        order by 1);
end;
$$;

create or replace function acs_private.policy_statements(target regclass, rule jsonb, anchor text)
returns text[]
language plpgsql stable
as $$
declare
    v_columns constant jsonb := acs_private.deciding_columns(rule);
    v_projects_p constant boolean := rule ? 'projects';
    v_by_key_p constant boolean := rule ? 'by_key';
    v_create constant text := 'create policy partygraph_%s on %s as restrictive for %1$s ';
    -- An upsert meets rows that its snapshot does not show, and whose parents say nothing of them there.
    v_own constant jsonb := v_columns #- '{0,inside}';
    v_write constant text := acs_private.row_check(target, v_own, 'write', v_by_key_p);
    v_caps constant text := acs_private.cap_check(target, rule);
    v_reach constant text := case when not v_by_key_p then acs_private.row_reach(target, v_columns, 'read', anchor) end;
    v_insert text := v_write;
    v_changed text := v_write;
    v_honest text;
begin
    if rule @? '$.columns[*].insert' then
        -- All its projects, or one of her own beside the other would let her write under any name.
        v_honest := (select format(' and (%s or %s)', acs_private.column_check(target, c, 'write'),
                                   acs_private.places_check(target, rule, 'write'))
                     from jsonb_array_elements(acs_private.rule_columns(rule, 'owner')) c);
        v_insert := concat('(select acs.current_system_p() as s) or ',
                           acs_private.places_check(target, rule, 'insert'), v_honest);
        v_changed := format('(select acs.current_system_p() as s) or (%s)%s', v_write, v_honest);
    end if;
    -- A new or changed row that is a project is judged by a trigger, when it gets that project.
    return array[
        format(v_create || 'using (%3$s)', 'select', target,
               concat(case when v_projects_p then 'acs.new_row_p(ctid) or ' end,
                      acs_private.row_check(target, v_columns, 'read', v_by_key_p), v_caps)),
        format(v_create || 'with check (%3$s)', 'insert', target, case
            when v_projects_p
            then '(select acs.current_user_id()) is not null or (select acs.current_system_p())'
            else v_insert end),
        format(v_create || 'using (%3$s) with check (%4$s)', 'update', target, concat(v_write, v_caps),
               case when v_projects_p then 'true' else v_changed end),
        format(v_create || 'using (%3$s)', 'delete', target,
               acs_private.row_check(target, v_own, 'delete', v_by_key_p))
    ] || case when v_reach is not null then array[
        format('create policy partygraph_for_speed on %s as restrictive for select using (%s)', target, v_reach),
        format('comment on policy partygraph_for_speed on %s is %L', target,
               'Only for speed: it lets indexes find the rows that partygraph_select allows. '
               'Dropping it changes no answer.')] end;
end;
$$;

-- A policy cannot see the row as it was, nor whether an upsert will insert it. These triggers run
-- AFTER, and so see what the table's own made of the row. A row that changes partition fires no row
-- trigger for UPDATE, but is among the statement's rows. Under MERGE it is not even there, and is seen
-- only as a delete and then an insert: the first notes where the row was, and the second compares.
create or replace function acs_private.place_statements(target regclass, rule jsonb)
returns text[]
language plpgsql stable
as $$
declare
    v_places constant jsonb := acs_private.guarded_places(rule);
    v_whole constant text :=
        'create trigger partygraph_%s after %1$s on %s referencing %s for each statement
         when (row_security_active(%2$L::regclass)) execute function acs.on_forbidden_move()';
    v_refuse constant text :=
        'create trigger partygraph_%1$s after %2$s on %3$s for each row
         when (%5$s and row_security_active(%3$L::regclass)
               and (%6$s or acs.current_system_p()) is not true)
         execute function acs.on_forbidden_move(%4$L)';
    v_parent_p constant boolean := (select c.relkind = 'p' from pg_class c where c.oid = target);
    v_statements text[] := array(
        select format(v_whole, 'insert', target, 'new table as new_rows') where not rule @? '$.columns[*].insert');
    v_place record;
begin
    if v_places = '[]' then
        return '{}';
    elsif v_parent_p then
        v_statements := v_statements
            || format(v_whole, 'update', target, 'old table as old_rows new table as new_rows');
    end if;
    for v_place in
        select c.n, c.col ->> 'name' as name,
               (select string_agg(format('(%s.%I is null or %s)', r, c.col ->> 'name',
                                         acs_private.column_check(target, c.col, 'write', r)), ' and ')
                -- Whoever may only add a row to a project may not take it out again.
                from unnest('{new,old}'::text[]) r where r = 'new' or c.col ? 'insert') as passes,
               -- A partition gets copies of the row triggers of every table above it.
               left(encode(sha256(convert_to(target::text, 'UTF8')), 'hex'), 12) || '_' || c.n as slot
        from jsonb_array_elements(v_places) with ordinality c (col, n)
    loop
        v_statements := v_statements || case when v_parent_p then array[
            format('create trigger partygraph_leave_%s after delete on %s for each row
                    when (set_config(%L, quote_nullable(old.%I::text), true) is null)
                    execute function acs.on_forbidden_move()',
                   v_place.slot, target, 'partygraph.left_' || v_place.slot, v_place.name),
            format(v_refuse, 'arrive_' || v_place.slot, 'insert', target, v_place.name,
                   format($f$coalesce(current_setting(%L, true), '') <> ''
                             and current_setting(%1$L, true) collate "C" <> quote_literal(new.%I::text)$f$,
                          'partygraph.left_' || v_place.slot, v_place.name),
                   v_place.passes)]
        else array[
            format(v_refuse, 'move_' || v_place.n, 'update', target, v_place.name,
                   format('new.%I::text collate "C" is distinct from old.%1$I::text', v_place.name),
                   v_place.passes)] end;
    end loop;
    return v_statements;
end;
$$;

-- Or a writer would take a row to where she may delete it. Between partitions only a BEFORE trigger fires.
create or replace function acs_private.leaving_statements(target regclass, rule jsonb)
returns text[]
language plpgsql stable
as $$
begin
    return array(
        select format(
            'create trigger partygraph_%s update on %s for each row
             when ((%s) and num_nonnulls(%s) > 0 and row_security_active(%2$L::regclass)
                   and (%5$s or acs.current_system_p()) is not true)
             execute function acs.on_forbidden_move(%L, %L)',
            case when (select t.relkind = 'p' from pg_class t where t.oid = target)
                 then format('leave_%s before', left(encode(sha256(convert_to(target::text, 'UTF8')), 'hex'), 12))
                 else 'kept after' end,
            target,
            string_agg(format('new.%1$I::text collate "C" is distinct from old.%1$I::text', c ->> 'name'), ' or '),
            string_agg(format('old.%I', c ->> 'name'), ', ') filter (where c -> 'delete' <> c -> 'write'),
            string_agg(acs_private.column_check(target, c, 'delete', 'old'), ' or '), '', 'delete')
        from jsonb_array_elements(acs_private.rule_columns(rule, 'group', 'project', 'item', 'key')) c
        where (rule -> 'strict')::boolean having bool_or(c -> 'delete' <> c -> 'write'));
end;
$$;

create or replace function acs_private.record_statements(
    target regclass, rule jsonb, column_names text[]
)
returns text[]
language plpgsql stable
as $$
declare
    v_stored constant jsonb := jsonb_set(rule || '{"format": 3}', '{columns}', (
        select jsonb_agg(c.col || jsonb_build_object(
                   'name', array_position(column_names, c.col ->> 'name')) order by c.n)
        from jsonb_array_elements(rule -> 'columns') with ordinality c (col, n)));
    v_start constant text := format(
        'create or replace trigger partygraph_rule before update of %s on %s for each statement
         when (false) execute function acs.on_forbidden_move(%L, ',
        (select string_agg(quote_ident(n), ', ') from unnest(column_names) n), target, v_stored);
begin
    return array[v_start || $f$'{}')$f$, format('do %L', format(
        $f$begin execute %L || (select quote_literal(t.seal) from acs.protected_tables t
                                where t.table_name = %L::regclass) || ')'; end$f$, v_start, target))];
end;
$$;

create or replace function acs_private.protection_statements(target regclass, rule jsonb)
returns setof text
language plpgsql stable
as $$
declare
    v_tables constant regclass[] := acs.table_family(target);
    -- Restrictive policies hold whatever other policies allow, but need a permissive one to narrow.
    -- Ours would override the table's own, so it is added only where there is none.
    v_opened constant oid[] := array(
        select o.table_oid from acs_private.opened_tables o where o.table_oid = any (v_tables));
    v_anchor constant text := acs_private.anchor_column(target, acs_private.deciding_columns(rule));
    v_names constant text[] := array(
        select distinct c ->> 'name' from jsonb_array_elements(rule -> 'columns') c order by 1);
    v_table regclass;
    v_statements text[];
begin
    foreach v_table in array v_tables loop
        continue when (select c.relkind from pg_class c where c.oid = v_table) = 'f';
        v_statements := acs_private.removal_statements(v_table);
        if rule ? 'projects' then
            v_statements := v_statements || acs_private.project_statements(v_table, rule);
        end if;
        v_statements := v_statements
            || format('alter table %s enable row level security, force row level security', v_table)
            -- By its mention of system_id, require_row_security finds each table and none of its partitions.
            || format('create trigger partygraph_secured before insert or update or delete or truncate on %s
                       for each statement %s execute function acs.on_forbidden_move()',
                      v_table, case v_table when target then 'when (true or acs.system_id() = 0)' end)
            || acs_private.policy_statements(v_table, rule, v_anchor)
            || acs_private.place_statements(v_table, rule) || acs_private.leaving_statements(v_table, rule);
        -- Nor under such a parent, or a partition would be the more open.
        if v_table <> all (v_opened) and target <> all (v_opened) then
            -- The planner drops what follows "true". It is there so that a DROP … CASCADE that takes
            -- any of the rest takes this policy too, and leaves the table closed.
            v_statements := v_statements || format(
                'create policy partygraph_base on %s using (true or acs.current_system_p() or %s)',
                v_table, (select string_agg(format('%I is null', n), ' or ') from unnest(v_names) n));
        end if;
        return query
        select unnest(v_statements || acs_private.record_statements(v_table, rule, v_names));
    end loop;
end;
$$;

create or replace function acs_private.protection_warnings(target regclass, rule jsonb)
returns text[]
language plpgsql stable
as $$
declare
    v_tables constant regclass[] := acs.table_family(target);
begin
    return array(
        select format('column %I of %s has no index, so queries may read the whole table',
                      r.col ->> 'name', t.table_name)
        from jsonb_array_elements(acs_private.deciding_columns(rule)) d (col),
             acs_private.column_lists(d.col, 'read') r (col),
             lateral (
                 select c.oid::regclass
                 from unnest(v_tables) with ordinality t (oid, n)
                 join pg_class c on c.oid = t.oid
                 join pg_attribute a on a.attrelid = c.oid and a.attname = r.col ->> 'name'
                 where (c.relkind = 'r' or cardinality(v_tables) = 1) and not exists (
                     select from pg_index i
                     where i.indrelid = c.oid and i.indkey[0] = a.attnum and i.indisvalid
                       and (i.indpred is null
                            or pg_get_expr(i.indpred, c.oid) = format('(%I IS NOT NULL)', a.attname)))
                 order by t.n limit 1) t (table_name)
        where not rule ? 'by_key'
        union all
        select acs_private.slips(target, rule)
        union all
        select format('%s has permissive policies of its own: a row must pass one of them as well',
                      o.table_oid::regclass)
        from acs_private.opened_tables o where o.table_oid = any (v_tables)
        union all
        select distinct format('%s refers to %s by %I, which is none of its parent columns: a row can name one there '
                               'that its writer cannot reach, and inherits nothing from it',
                               k.conrelid::regclass, k.confrelid::regclass, a.names[1])
        from pg_constraint k,
             lateral (select case k.conrelid when target then $2 else acs_private.protection_rule(k.conrelid) end) r (rule),
             lateral (select case k.confrelid when target then $2 else acs_private.protection_rule(k.confrelid) end) f (rule),
             lateral (select array_agg(a.attname::text order by a.attnum) from pg_attribute a
                      where a.attrelid = k.conrelid and a.attnum = any (k.conkey)) a (names)
        where k.contype = 'f' and target in (k.conrelid, k.confrelid) and r.rule ? 'projects'
          -- Only a row that stands for a project could be a parent.
          and exists (select from jsonb_array_elements(acs_private.rule_columns(f.rule, 'key', 'project')) c
                      join pg_attribute t on t.attrelid = k.confrelid and t.attname = c ->> 'name'
                      where f.rule ? 'projects' or t.attnum = any (k.confkey))
          and not exists (select from jsonb_array_elements(acs_private.rule_columns(r.rule, 'parent')) c
                          where c ->> 'name' = any (a.names)));
end;
$$;
