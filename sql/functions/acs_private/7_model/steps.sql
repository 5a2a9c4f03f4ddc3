-- acs.apply_model hands a plan from each of these functions to the next. It holds "before" (acs.model as it
-- was), the model's "calls", and the "steps" that are to run next, each with its place and statement.

create or replace function acs_private.model_plan(model jsonb, prune boolean)
returns jsonb
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
declare
    v_privileges constant jsonb := coalesce(model -> 'privileges', '{}');
    v_before acs.model[];
    v_old acs.model;
    v_call record;
    v_calls jsonb := '[]';
    v_steps jsonb := '[]';
begin
    -- Two deployments may start at once.
    perform pg_advisory_xact_lock('acs.model'::regclass::oid::bigint);
    v_before := array(select m from acs.model m);

    -- A table's rows can be adopted once those of every kind above them have been.
    for v_call in
        with recursive calls as (
            select * from acs_private.model_entries(model) e, acs_private.model_call(e.place, e.given, e.function_name) c
        ), links (kind, parent_kind) as (
            select c.definition ->> 'kind', unnest(case when k like '{_%}' then k::text[] else array[k] end)
            from calls c, concat(c.definition ->> 'parent_kind') k where c.function_name = 'protect_as_projects'
        ), above as (
            select * from links l where l.parent_kind not in ('', l.kind)
            union
            select a.kind, l.parent_kind from above a join links l on l.kind = a.parent_kind where l.parent_kind <> ''
        )
        select * from calls c
        order by c.turn, (select count(*) from above a where a.kind = c.definition ->> 'kind'), c.place
    loop
        v_calls := v_calls || to_jsonb(v_call);
        select * into v_old from unnest(v_before) b
        where array[b.section, b.name] = v_call.place[:2] and case
            when v_call.function_name like 'protect%' then b.way = ''
            else b.function_name is not distinct from v_call.place[3] and b.definition = v_call.definition end;
        if v_old.altered_p and prune is not true then
            perform acs_private.model_mistake(v_call.place, array_to_string(v_old.gaps, '; '),
                'That may be on purpose. Move the change to a policy of your own; prune discards it.', '55000');
        elsif v_old.gaps is distinct from '{}' or v_call.function_name like 'protect%' then
            v_steps := v_steps || (to_jsonb(v_call) || jsonb_build_object('sound_p', v_old.gaps = '{}'));
        end if;
    end loop;

    return jsonb_build_object('before', v_before, 'calls', v_calls, 'steps', to_jsonb(array(
        with present (privilege, child) as (
            select b.name, jsonb_array_elements_text(b.definition) from unnest(v_before) b
            where b.section = 'privileges' and (prune or v_privileges ? b.name)
        ), wanted (privilege, child) as (
            select e.key, jsonb_array_elements_text(e.value) from jsonb_each(v_privileges) e
        )
        select jsonb_build_object('place', array['privileges', s.privilege],
                                  'statement', format('select acs_permission.' || s.call, s.privilege, s.child))
        -- Inclusions go before any come, so that one can be turned round.
        from (select 1, 'new_privilege(%L)', k, null from jsonb_object_keys(v_privileges) k
              where not exists (select from acs.privileges p where p.privilege = k)
              union all
              select 2, 'remove_child(%L, %L)', * from (table present except table wanted) d
              union all
              select 3, 'add_child(%L, %L)', * from (table wanted except table acs.privilege_hierarchy) d
             ) s (turn, call, privilege, child)
        order by s.turn, s.privilege, s.child)) || v_steps);
end;
$$;

create or replace function acs_private.run_steps(plan jsonb)
returns jsonb
language plpgsql volatile
set search_path = pg_catalog, pg_temp set jit = off
as $$
declare
    v_step record;
    v_rule text[];
    v_hint text;
    v_detail text;
begin
    for v_step in
        select * from jsonb_to_recordset(plan -> 'steps') s (place text[], statement text, target regclass, sound_p boolean)
    loop
        if v_step.sound_p then
            -- Many calls of acs.protect mean one rule, so compare what the two rules would write.
            perform set_config('partygraph.rule_of', v_step.target::oid::text, true);
            execute v_step.statement into v_rule;
            perform set_config('partygraph.rule_of', '', true);
            continue when (acs.protection_plan(v_step.target, v_rule[1]::jsonb)).statements = (
                select (acs.protection_plan(t.table_name, t.rule)).statements from acs.protected_tables t
                where t.table_name = v_step.target);
        end if;
        execute v_step.statement;
    end loop;
    return plan;
exception when others then
    get stacked diagnostics v_hint = pg_exception_hint, v_detail = pg_exception_detail;
    raise using errcode = sqlstate, message = format('%s: %s', array_to_string(v_step.place, '.'), sqlerrm),
        hint = concat_ws(' ', nullif(v_detail, ''), nullif(v_hint, ''), 'Nothing was changed.'),
        column = to_jsonb(v_step.place);
end;
$$;

comment on function acs_private.run_steps is 'Runs with its caller''s rights, and so can name nothing private.';

create or replace function acs_private.pruning_plan(plan jsonb, model jsonb, prune boolean)
returns jsonb
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
declare
    v_row record;
    v_steps jsonb := '[]';
begin
    -- Tables go first, since they need caps, and both need privileges.
    for v_row in
        select m.*, c.place as given_at, array_remove(array[m.section, m.name, m.function_name], null) as place
        from acs.model m
        full join jsonb_to_recordset(plan -> 'calls') c (place text[], definition jsonb)
            on (c.place[1], c.place[2], coalesce(c.place[3], '')) = (m.section, m.name, coalesce(m.function_name, ''))
               and (m.way = '' or c.definition = m.definition)
        where m.name is null and c.place[3] like 'follow%'
           or c.place is null and (m.section = 'privileges' and model -> 'privileges' ? m.name) is not true
        order by array_position('{tables,caps,privileges}', m.section) nulls first, m.name
    loop
        if v_row.name is null then
            perform acs_private.model_mistake(v_row.given_at, 'another call follows the same kind by the same columns',
                                              'One would replace the other. Make them one call.');
        elsif prune is not true then
            raise warning using errcode = '01G01', hint = 'Add it to the model, or prune.', message = format(
                '%s is not in the model, and was kept: %s', array_to_string(v_row.place, '.'), v_row.definition);
        else
            v_steps := v_steps || jsonb_build_object('place', v_row.place, 'statement', format(case
                when v_row.section = 'privileges' then 'select acs_permission.delete_privilege(%1$L)'
                when v_row.section = 'caps' then 'delete from acs.caps where cap = %1$L'
                when v_row.way = '' then 'select acs.unprotect(%2$L)'
                else 'select acs.unfollow(%2$L, %3$L)' end, v_row.name, v_row.table_name, v_row.way));
        end if;
    end loop;
    return plan || jsonb_build_object('steps', v_steps);
end;
$$;

create or replace function acs_private.model_changes(plan jsonb)
returns table (change text, section text, name text, function_name text, before jsonb, after jsonb, gaps text[])
language plpgsql volatile
set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_column
begin
    return query
    select case when b.name is null then 'added' when a.name is null then 'removed'
                when a.definition = b.definition then 'restored' else 'changed' end,
           section, name, coalesce(a.function_name, b.function_name), b.definition, a.definition, coalesce(b.gaps, '{}')
    from jsonb_to_recordset(plan -> 'before')
         b (section text, name text, way text, function_name text, definition jsonb, gaps text[])
    full join acs.model a using (section, name, way)
    where (a.definition, a.gaps) is distinct from (b.definition, b.gaps)
    order by array_position('{privileges,caps,tables}', section), name collate "C", way collate "C";
end;
$$;
