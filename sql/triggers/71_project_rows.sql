-- In acs, because the owner of a host table must be able to name it. That takes the write tier, so the
-- kind comes from the trigger's argument, and not from the rule, which any table's owner can write.
create or replace function acs.on_project_row()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_kind constant text := tg_argv[0];
    v_text text;
    v_rule jsonb;
    v_facts acs_private.row_facts[];
    v_keys text[];
    v_ids bigint[];
    v_before text[];
begin
    if tg_argv[1] = 'caps' then
        execute acs_private.cap_trigger_sql(tg_relid, v_kind, concat_ws(' ', tg_when, tg_level, tg_op)) using old, new;
        return new;
    elsif tg_when = 'BEFORE' then
        -- Only here is it certain that every earlier statement has been heard to its end.
        if pg_trigger_depth() = 1 and not acs_private.calm_p() then
            v_text := acs_private.next_row_turn();
        elsif tg_op = 'DELETE' and pg_trigger_depth() > 1 then
            v_text := acs_private.put_setting('cascades', acs_private.setting('cascades') || '(' || tg_relid::text || ')');
        end if;
        -- A row that comes straight from another table still has its ctid there, and on some servers
        -- so has a copy made by assignment. This one has none, which is how the policy for reading
        -- knows a new row.
        return case when tg_level = 'ROW' then jsonb_populate_record(new, '{}') end;
    elsif tg_op = 'INSERT' then
        -- The first row's trigger makes all the projects, so that the host's own triggers find them.
        v_text := '(' || pg_trigger_depth()::text || ' ' || tg_relid::text || ')';
        if strpos(acs_private.setting('rows_added'), v_text) > 0 then
            if tg_level = 'STATEMENT' then
                v_text := acs_private.put_setting('rows_added', replace(acs_private.setting('rows_added'), v_text, ''));
            end if;
            return null;
        elsif tg_level = 'ROW' then
            v_text := acs_private.put_setting('rows_added', acs_private.setting('rows_added') || v_text);
        end if;
    elsif tg_name = 'partygraph_rekey' then
        return null;  -- Tables that 0.2.0 protected have it beside partygraph_change.
    elsif tg_op = 'UPDATE' and tg_level = 'STATEMENT' then
        -- Most updates touch neither our columns nor one that a foreign key can change.
        select string_agg(format('r.%I', a.attname), ', ') into v_text
        from pg_constraint k join pg_attribute a on a.attrelid = k.conrelid and a.attnum = any (k.conkey)
        where k.conrelid = tg_relid and (k.confupdtype in ('c', 'n', 'd') or k.confdeltype in ('n', 'd'))
          and acs_private.named_user_id() is not null;
        if v_text is null and acs_private.calm_p() then
            return null;
        end if;
    end if;

    v_rule := acs_private.row_rule(tg_relid, v_kind);
    if tg_op = 'TRUNCATE' then
        perform acs_private.refuse(u.id, format('truncate %s', tg_relid::regclass), 'the system identity')
        from acs_private.named_user_id() u (id) where u.id is not null;
        delete from acs_private.notes n where n.topic = 'taken ' || v_kind;
        v_keys := array(select p.project_key from acs.projects p where p.kind = v_kind);
    elsif tg_op = 'UPDATE' and tg_level = 'ROW' then
        execute format('select array_agg(f::acs_private.row_facts) from (%s) f',
                       acs_private.rows_sql(v_rule, '(select ($1).* union all select ($2).*)'))
        into v_facts using old, new;
    else
        if tg_op = 'UPDATE' and v_text is not null then
            -- The two tables list the rows in the same order. Comparing images calls no code of the host's.
            -- A row whose cap column has changed is judged by that.
            execute format(
                'select array_agg(n.key)
                 from (select row_number() over (), row(%1$s), row(%3$s), r.%2$I::text from new_rows r) n (i, v, c, key)
                 join (select row_number() over (), row(%1$s), row(%3$s) from old_rows r) o (i, v, c) using (i)
                 where record_image_ne(n.v, o.v) and record_image_eq(n.c, o.c)',
                v_text, acs_private.rule_column(v_rule, 'key') ->> 'name',
                (select string_agg(format('r.%I', c.name), ', ') from acs_private.cap_columns(tg_relid, v_rule) c))
            into v_keys;
            perform acs_private.judge_rows(v_rule, v_keys, 'write', 'change this %s') where v_keys is not null;
            if acs_private.calm_p() then
                return null;
            end if;
        end if;
        execute format('select array_agg(f::acs_private.row_facts), array_agg(f.row_key) from (%s) f',
                       acs_private.rows_sql(v_rule, case tg_op when 'DELETE' then 'old_rows' else 'new_rows' end))
        into v_facts, v_keys;
        if v_keys is null then
            perform acs_private.end_cascade(tg_relid) where tg_op = 'DELETE';
            return null;
        end if;
    end if;

    if acs_private.calm_p() and (tg_op in ('DELETE', 'TRUNCATE') or tg_op = 'UPDATE' and tg_level = 'ROW') then
        v_text := acs_private.next_row_turn();
    end if;
    v_before := acs_private.begin_row_writing();
    if tg_op = 'INSERT' then
        v_ids := acs_private.add_row_projects(tg_relid, v_rule, v_facts);
    elsif tg_op <> 'UPDATE' then
        v_ids := acs_private.remove_row_projects(tg_relid, v_rule, v_keys);
    elsif tg_level = 'ROW' then
        perform acs_private.change_row_project(tg_relid, v_rule, v_facts[1], v_facts[2]);
    else
        v_ids := acs_private.row_project_ids(v_kind, v_keys) || acs_private.waiting_for(v_kind, v_keys);
    end if;
    if v_ids <> '{}' then
        perform acs_private.settle_row_projects(v_ids);
    end if;
    perform acs_private.end_row_writing(v_before);
    if tg_op = 'DELETE' then
        perform acs_private.end_cascade(tg_relid);
    end if;

    -- Only a foreign key gives reason to expect that the rest will follow.
    if tg_op = 'TRUNCATE' or v_keys is null or acs_private.calm_p() then
        return null;
    elsif not exists (
           select from pg_constraint k where tg_op <> 'DELETE' and k.conrelid = tg_relid and k.contype = 'f'
           union all
           select from pg_constraint k where tg_op = 'DELETE' and k.confrelid = tg_relid)
    then
        perform acs_private.refuse_waiting(acs_private.row_project_ids(v_kind, v_keys));
    end if;
    return null;
end;
$$;

comment on function acs.on_project_row is
'Keeps the projects of a table''s rows in step with them. acs.protect_as_projects attaches it.';

create or replace function acs_private.on_waiting_project()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_before text[];
begin
    if exists (select from acs_private.waiting_projects w where w.project_id = new.project_id) then
        v_before := acs_private.begin_row_writing();
        perform acs_private.settle_row_projects(array[new.project_id]);
        perform acs_private.end_row_writing(v_before);
        perform acs_private.refuse_waiting(array[new.project_id]);
        -- Its project has been deleted by other means.
        delete from acs_private.waiting_projects w where w.project_id = new.project_id;
    end if;
    return null;
end;
$$;

drop trigger if exists waiting_projects_settled on acs_private.waiting_projects;
create constraint trigger waiting_projects_settled after insert on acs_private.waiting_projects
    deferrable initially deferred
    for each row execute function acs_private.on_waiting_project();

create or replace function acs_private.tables_keyed_by(kind text)
returns setof regclass
language plpgsql stable
set standard_conforming_strings = on
as $$
begin
    return query
    select t.tgrelid::regclass from pg_trigger t
    where t.tgname = 'partygraph_rule' and t.tgparentid = 0
      and (acs_private.recorded_rule(t.tgrelid)).rule -> 'columns'
          @> jsonb_build_array(jsonb_build_object('holds', 'key', 'kind', kind))
    union all
    -- The policies that 0.1.0 wrote, and those that the host has.
    select p.polrelid::regclass
    from pg_depend d join pg_policy p on p.oid = d.objid,
         concat(pg_get_expr(p.polqual, p.polrelid), pg_get_expr(p.polwithcheck, p.polrelid)) e (body)
    where d.classid = 'pg_policy'::regclass and d.refclassid = 'pg_proc'::regclass
      and d.refobjid = any (array['acs.current_project_keys', 'acs.current_project_integer_keys',
                                  'acs.current_project_uuid_keys']::regproc[]::oid[])
      and (strpos(e.body, '''' || replace(kind, '''', '''''') || '''::') > 0
           or kind = 'project' and e.body ~ '_keys[(]([)]|min_level)');
end;
$$;

comment on function acs_private.tables_keyed_by is
'The tables whose rows are opened by the key of a project of this kind. They may repeat.';

create or replace function acs_private.on_project_of_row()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
    v_kind constant text := coalesce(new.kind, old.kind);
begin
    if v_user_id is not null and (tg_op <> 'UPDATE' or new.parent_id is distinct from old.parent_id) then
        perform acs_private.refuse(v_user_id, format('add, move or delete a %s as a project', v_kind),
                                   format('the same change to its row in %s', k.target))
        from acs_private.row_kinds() k
        where k.kind = v_kind and not acs_private.held_administrator_p(v_user_id);
    end if;
    -- Whether a row has this key cannot be seen from here, and one may get it later.
    if v_user_id is not null and tg_op = 'INSERT' and not acs_private.held_administrator_p(v_user_id) then
        perform acs_private.refuse(
            v_user_id, format('create a project of kind %L', v_kind),
            format('an administrator or the application, since its key opens rows of %s', t.name))
        from acs_private.tables_keyed_by(v_kind) t (name);
    end if;
    return coalesce(new, old);
end;
$$;

-- Or a user could part a row from its project, or make a project of her own for a row that has none.
create or replace trigger projects_of_rows before insert or delete or update of parent_id on acs.projects
    for each row when (current_setting('partygraph.acting', true) <> '')
    execute function acs_private.on_project_of_row();

create or replace function acs_private.on_project_parted()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    if acs_private.stamped('row_writing') is null then
        perform acs_private.note_drift(array(
            select k.kind from acs_private.row_kinds() k where k.kind = old.kind
            union
            select k.kind from acs_private.child_kinds(old.kind) k where new.project_key <> old.project_key));
    end if;
    return null;
end;
$$;

-- The application may still move, rekey or delete a row's project itself. A project that has children
-- can be deleted only with them.
create or replace trigger projects_parted after update on acs.projects for each row
    when ((old.parent_id, old.project_key) is distinct from (new.parent_id, new.project_key))
    execute function acs_private.on_project_parted();

create or replace trigger projects_gone after delete on acs.projects
    for each row execute function acs_private.on_project_parted();
