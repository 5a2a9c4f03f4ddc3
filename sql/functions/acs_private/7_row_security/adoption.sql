-- What acs.protect_as_projects checks and writes, besides the policies.

create or replace function acs_private.require_project_table(target regclass, rule jsonb)
returns void
language plpgsql stable
as $$
declare
    v_key constant jsonb := acs_private.rule_columns(rule, 'key') -> 0;
begin
    perform acs_private.require_value('key column', v_key);
    if coalesce(acs_private.rule_columns(rule, 'key') -> 1, acs_private.rule_columns(rule, 'name') -> 1) is not null then
        perform acs_private.fail('22023', 'a project has one key and one name', 'Only parent_column takes a list.');
    elsif exists (select from pg_class c where c.oid = target and c.relkind = 'p')
       or exists (select from pg_inherits i where target in (i.inhrelid, i.inhparent)) then
        perform acs_private.fail('22023', format('%s is partitioned, or inherits or is inherited', target),
                                 'Only a plain table can be protected as projects.');
    elsif not exists (select from pg_index i
                      join pg_attribute a on a.attrelid = target and a.attnum = i.indkey[0]
                      where i.indrelid = target and a.attname = v_key ->> 'name' and a.attnotnull
                        and i.indisunique and i.indimmediate and i.indisvalid and i.indnkeyatts = 1
                        and i.indpred is null) then
        perform acs_private.fail('22023',
            format('column %I does not identify a row of %s', v_key ->> 'name', target),
            'Name the primary key, or a column that is NOT NULL and unique, and not deferrable.');
    elsif acs_private.rule_columns(rule, 'parent')
          @> jsonb_build_array(jsonb_build_object('name', v_key -> 'name', 'kind', v_key -> 'kind')) then
        perform acs_private.fail('22023', 'each row would be its own parent',
                                 'Give another parent_column, or another parent_kind.');
    end if;
    perform acs_private.fail('23505',
        format('the rows of %s are already the projects of kind %L', t.tgrelid::regclass,
               v_key ->> 'kind'), 'Give each table a kind of its own.')
    from acs_private.protection_triggers t, acs_private.recorded_rule(t.tgrelid) r
    where t.tgname = 'partygraph_rule' and t.tgrelid <> target and r.rule ? 'projects'
      and acs_private.rule_columns(r.rule, 'key') -> 0 -> 'kind' = v_key -> 'kind';
end;
$$;

create or replace function acs_private.note_drift(kinds text[])
returns void
language plpgsql volatile
as $$
declare
    v_kind text;
begin
    -- A new row even if there is one, since a repair that cannot see this change may be deleting that.
    foreach v_kind in array kinds loop
        continue when exists (select from acs_private.notes n where n.key = v_kind and n.topic = 'drifted');
        if current_setting('transaction_isolation') = 'read committed' then
            delete from acs_private.drifted_kinds d where d.note_id = any (array(
                select o.note_id from acs_private.drifted_kinds o where o.kind = v_kind for update skip locked));
        end if;
        insert into acs_private.drifted_kinds (kind) values (v_kind);
        perform acs_private.add_notes('drifted', array[v_kind], null);
    end loop;
end;
$$;

create or replace function acs_private.drift_sql(kind text, rows_sql text)
returns text
language sql stable
return format(
    'select r.*, p.project_id, p.project_key, p.project_name, p.parent_id as old_parent_id,
            n.project_id as parent_id, r.parent_key is distinct from o.project_key as misplaced_p
     from (%s) r
     full join (select * from acs.projects p where p.kind = %L) p on p.project_key = r.row_key
     left join acs.projects o on o.project_id = p.parent_id and r.parent_kind in (o.kind, '''')
     left join acs.projects n on n.kind = r.parent_kind and n.project_key = r.parent_key', rows_sql, kind);

comment on function acs_private.drift_sql is
'A query that pairs rows with the projects of their kind. parent_id is that of the row''s parent.';

create or replace function acs_private.project_statements(target regclass, rule jsonb)
returns text[]
language plpgsql stable
as $$
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_trigger constant text := 'create trigger %I %s on %s %s execute function acs.on_project_row(%L)';
    v_changed constant text := (
        select string_agg(format('new.%1$I::text collate "C" is distinct from old.%1$I::text', c ->> 'name'), ' or ')
        from jsonb_array_elements(rule -> 'columns') c where c ->> 'holds' <> 'cap');
    v_before constant jsonb := (acs_private.recorded_rule(target)).rule;
    -- The same key and parent as before make it a repair.
    v_repair_p constant boolean := coalesce(v_before ? 'projects', false) and (
        select count(distinct (select jsonb_agg(array[c -> 'name', c -> 'kind'])
                               from jsonb_array_elements(acs_private.rule_columns(r, 'key', 'parent')) c)) = 1
        from unnest(array[v_before, rule]) r);
begin
    perform acs_private.require_project_table(target, rule);
    -- Triggers fire in the order of their names: a digit comes first, and "_" after the foreign keys'.
    return array(
        select format(v_trigger, t.name, t.event, target, t.level, v_key ->> 'kind')
        from (values
            ('partygraph_new', 'before insert', 'for each row'),
            ('0_partygraph_insert', 'after insert', 'referencing new table as new_rows for each row'),
            ('partygraph_insert', 'after insert', 'referencing new table as new_rows for each statement'),
            ('partygraph_rekeying', format('before update of %I', v_key ->> 'name'), 'for each statement'),
            ('_partygraph_change', 'after update', format('for each row when (%s)', v_changed)),
            ('partygraph_update', 'after update',
             'referencing old table as old_rows new table as new_rows for each statement'),
            ('partygraph_deleting', 'before delete', 'for each statement'),
            ('partygraph_delete', 'after delete', 'referencing old table as old_rows for each statement'),
            ('partygraph_truncate', 'after truncate', 'for each statement')) t (name, event, level))
    || array(select acs_private.cap_statements(target, rule))
    -- While row security is not forced, the owner sees every row.
    || format('alter table %s no force row level security', target)
    || format('select acs.adopt_rows(%L, array_agg(r.row_key), array_agg(r.parent_kind), array_agg(r.parent_key),
                                     %s, %L, array_agg(r.above::text), %s) from (%s) r',
              v_key ->> 'kind',
              case when acs_private.rule_column(rule, 'name') is null then 'null' else 'array_agg(r.row_name)' end,
              case when not v_repair_p then 'adopt' when acs_private.old_triggers_p(target) then 'close'
                   else 'repair' end,
              coalesce('(select jsonb_agg(array[c.cap, c.key]) from ('
                       || acs_private.cap_rows_sql(target, rule, target::text) || ') c where c.on_p)', 'null'),
              acs_private.rows_sql(rule, target::text));
end;
$$;

create or replace function acs_private.old_triggers_p(target regclass)
returns boolean
language sql stable
return exists (select from pg_trigger t where t.tgrelid = target and t.tgname = 'partygraph_rekey');

comment on function acs_private.old_triggers_p is 'Whether 0.2.0 protected the table as projects.';

create or replace function acs_private.repair_place(project_id bigint, parent_id bigint, out move_p boolean, out cut_p boolean)
language plpgsql stable
as $$
declare
    v_old_id constant bigint := (select p.parent_id from acs.projects p where p.project_id = repair_place.project_id);
begin
    move_p := acs_private.left_behind(v_old_id, parent_id) is null;
    cut_p := not move_p or exists (select from acs_private.gained_grants(project_id, parent_id));
end;
$$;

comment on function acs_private.repair_place is
'How a repair puts a project under this parent and gives nobody more: it stays where it is rather than
leave a wall or a cap, and then, or where it would inherit anything new, it stops inheriting.';

create or replace function acs_private.sees_all_rows_p(target regclass)
returns boolean
language sql stable
as $$
select has_table_privilege(target, 'select')
   and has_schema_privilege((select c.relnamespace from pg_class c where c.oid = target), 'usage')
   and not (row_security_active(target) and (
       acs_private.own_policies(target, false) <> '{}' or target in (table acs_private.opened_tables)
       or exists (select from acs_private.altered_parts(target))))
$$;

comment on function acs_private.sees_all_rows_p is 'Whether the system identity would, through no policy but ours.';

create or replace function acs_private.row_drift(target regclass)
returns table (severity text, problem text, hint text, mendable_p boolean)
language plpgsql volatile rows 1
set search_path = pg_catalog, pg_temp
as $$
declare
    v_rule constant jsonb := (acs_private.recorded_rule(target)).rule;
    v_before text;
    v_bare text[];
    v_left_over text[];
    v_misplaced text[];
    v_misnamed text[];
    v_unnoted text[];
    v_lost_p boolean;
    v_apart_p boolean;
    v_caps record;
begin
    -- Only the write tier can have made this trigger, and the table is read with the checker's rights.
    if v_rule is null or not exists (select from pg_trigger t where t.tgrelid = target
                                     and t.tgfoid = 'acs.on_project_row'::regproc) then
        return;
    elsif not acs_private.sees_all_rows_p(target) then
        return query
        select 'warning', format('its rows were not compared with their projects: role %I may not see them all',
                                 current_user),
               'Grant it SELECT on the table, or check as a role that bypasses row security.', false;
        return;
    end if;
    perform acs_private.key_type(target, c) from jsonb_array_elements(v_rule -> 'columns') c;

    v_before := acs_private.put_setting('current_user', acs_private.transaction_stamp() || acs.system_id());
    execute format(
        'with d as (%s)
         select array_agg(d.row_key) filter (where d.project_id is null) as bare,
                array_agg(d.project_key) filter (where d.row_key is null) as left_over,
                array_agg(d.row_key) filter (where d.row_key = d.project_key and d.misplaced_p) as misplaced,
                array_agg(d.row_key) filter (where m.pair is not null and not d.misplaced_p) as misnamed,
                array_agg(d.row_key) filter (where m.pair is null and d.row_key = d.project_key
                                               and d.above is distinct from a.named) as unnoted,
                bool_or(d.parent_key is not null and d.parent_id is null
                        and (d.parent_kind <> %L or d.parent_key not in (select b.row_key from d b
                                                                         where b.project_id is null))) as lost_p,
                bool_or(d.parent_id is distinct from d.old_parent_id) as apart_p
         from d left join acs_private.row_ancestors a using (project_id),
              acs_private.misnamed_ancestor(d.project_id, d.above) m (pair)',
        acs_private.drift_sql(acs_private.rule_column(v_rule, 'key') ->> 'kind',
                              acs_private.rows_sql(v_rule, target::text)),
        acs_private.rule_column(v_rule, 'key') ->> 'kind')
    into v_bare, v_left_over, v_misplaced, v_misnamed, v_unnoted, v_lost_p, v_apart_p;
    v_caps := acs_private.cap_drift(target, v_rule);
    perform acs_private.put_setting('current_user', v_before);

    return query
    select 'fault', format('%s: %s, such as %L', f.what, cardinality(f.keys), f.keys[1]), f.hint,
           f.mendable_p and v_lost_p is not true
    from (values
        (v_bare, 'rows without a project', 'acs.protect_again adopts them.', true),
        (v_misplaced, 'rows whose project is not under their parent''s',
         'acs.protect_again moves the projects, but not out of a wall or a cap: that takes acs_project.move.', true),
        (v_misnamed, 'rows with a parent column that names nothing above them', 'Update that column.', false),
        (v_unnoted, 'rows whose parent columns were changed unnoticed', 'acs.protect_again takes note.', true),
        (v_caps.uncapped, 'rows whose cap is not on their project', 'acs.protect_again puts it on.', true),
        (v_caps.capped, 'rows whose project has a cap that they have not',
         'Set the row''s column. Clearing it again lifts the cap.', false),
        (v_left_over, 'projects without a row',
         'Delete them with acs_project.delete, unless the rows are still to be restored.', false)
    ) f (keys, what, hint, mendable_p)
    where f.keys is not null
    union all
    select 'warning', 'its projects were changed by hand, so its policies take the slow way',
           'They agree with the rows again: acs.protect_again records that.', true
    where v_bare is null and v_apart_p is not true
      and acs_private.rule_column(v_rule, 'key') ->> 'kind' in (select d.kind from acs_private.drifted_kinds d);
end;
$$;

create or replace function acs_private.column_findings(target regclass)
returns table (severity text, problem text, hint text, mendable_p boolean)
language sql stable
as $$
select f.severity, f.problem, f.hint, false
from jsonb_array_elements(acs_private.protection_rule(target) -> 'columns') c (col)
join pg_attribute a on a.attrelid = target and a.attname = c.col ->> 'name',
lateral (
    select 'fault', u.problem, u.hint from acs_private.column_faults(target, c.col) u
    union all
    select 'warning', format('its column %I has no foreign key to %s', a.attname, k.target),
           'Add one, or a row that takes a key that is no longer used gets the rows that were left with it. '
           'A parallel pg_restore may have lost it.'
    from acs_private.row_kinds() k
    where k.kind = c.col ->> 'kind'
      and (c.col ->> 'holds' = 'parent' or c.col ->> 'holds' = 'key' and k.target <> column_findings.target)
      and not exists (select from pg_constraint o
                      where o.conrelid = column_findings.target and o.contype = 'f' and a.attnum = any (o.conkey))
) f (severity, problem, hint)
union all
select 'warning', s.slip, null, false from acs_private.slips(target, acs_private.protection_rule(target)) s (slip)
$$;
