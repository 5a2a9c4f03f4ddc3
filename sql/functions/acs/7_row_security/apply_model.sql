-- This runs with the caller's rights, as acs.protect does, and so can call nothing private.
create or replace function acs.apply_model(model jsonb, prune boolean default false)
returns table (
    change text, section text, name text, function_name text, before jsonb, after jsonb, gaps text[]
)
language plpgsql volatile
set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_functions constant text[] := '{define_cap,protect_as_projects,protect,follow_users,follow_groups,follow_members,follow_grants}';
    v_privileges constant jsonb := coalesce(model -> 'privileges', '{}');
    v_before acs.model[];
    v_old acs.model;
    v_calls jsonb := '[]';
    v_declared jsonb := '[]';
    v_place text[] := '{}';
    v_key text;
    v_value jsonb;
    v_call record;
    v_parameter record;
    v_target regclass;
    v_statement text;
    v_arguments jsonb;
    v_rule text[];
    v_hint text;
    v_detail text;
begin
    -- Two deployments may start at once.
    perform pg_advisory_xact_lock('acs.model'::regclass::oid::bigint);
    v_before := array(select m from acs.model m);

    -- The shape, down to the calls.
    for v_place, v_value in
        with recursive parts (place, value) as (
            select '{}'::text[], model
            union all
            select p.place || e.key, e.value
            from parts p, jsonb_each(case jsonb_typeof(p.value) when 'object' then p.value end) e
            where cardinality(p.place) < case p.place[1] when 'tables' then 3 else 2 end
        )
        select * from parts
    loop
        if v_place[1] not in ('privileges', 'caps', 'tables') or v_place[3] <> all (v_functions[2:]) then
            raise invalid_parameter_value using message = 'unknown key', hint = case
                when v_place[3] is null then 'A model has privileges, caps and tables.'
                else format('Use %s. Put a name that has a dot in quotes.', array_to_string(v_functions[2:], ', ')) end;
        elsif v_place[1] = 'privileges' and v_place[2] like 'acs:%' then
            raise invalid_parameter_value using message = 'a tenant''s role is data', hint = 'Use acs_permission.define.';
        elsif v_place[1] = 'privileges' and v_place[2] is not null then
            if jsonb_typeof(v_value) <> 'array' or v_value @? 'strict $[*] ? (@.type() != "string")' then
                raise invalid_parameter_value using message = 'expected a list of the privileges that it includes',
                    hint = 'The list may be empty. Put a name that has a dot in quotes.';
            end if;
        elsif v_place[3] like 'follow%' and jsonb_typeof(v_value) = 'array' and not v_value @? 'strict $[*] ? (@.type() != "object")' then
            v_calls := v_calls || to_jsonb(array(
                select jsonb_build_object('place', v_place || e.n::text, 'given', e.value)
                from jsonb_array_elements(v_value) with ordinality e (value, n)));
        elsif jsonb_typeof(v_value) is distinct from 'object' then
            raise invalid_parameter_value using message = 'expected names with their values',
                hint = 'That is an object in JSON, and a [table] in TOML.';
        elsif v_value ?& '{protect,protect_as_projects}' and v_place[1] = 'tables' then
            raise invalid_parameter_value using message = 'a table is protected in one way', hint = 'Keep one call.';
        elsif v_place[3] is not null or v_place[1] = 'caps' and v_place[2] is not null then
            v_calls := v_calls || jsonb_build_object('place', v_place, 'given', v_value);
        end if;
    end loop;

    -- Privileges. Inclusions go before any come, so that one can be turned round.
    for v_key in select k from jsonb_object_keys(v_privileges) k where k not in (select p.privilege from acs.privileges p) loop
        v_place := array['privileges', v_key];
        perform acs_permission.new_privilege(v_key);
    end loop;
    for v_call in
        with present as (select b.name, jsonb_array_elements_text(b.definition) from unnest(v_before) b
                         where b.section = 'privileges' and (prune or v_privileges ? b.name)),
             wanted as (select e.key, jsonb_array_elements_text(e.value) from jsonb_each(v_privileges) e)
        select 'remove_child' as verb, * from (table present except table wanted) d (privilege, child)
        union all
        select 'add_child', * from (table wanted except select h.privilege, h.child_privilege from acs.privilege_hierarchy h
                                    ) d (privilege, child)
        order by 1 desc, 2, 3
    loop
        v_place := array['privileges', v_call.privilege];
        execute format('select acs_permission.%s($1, $2)', v_call.verb) using v_call.privilege, v_call.child;
    end loop;

    -- Calls. A table's rows can be adopted once those of every kind above them have been.
    v_place := '{}';
    for v_call in
        with recursive calls as (
            select c.*, coalesce(c.place[3], 'define_cap') as function_name
            from jsonb_to_recordset(v_calls) c (place text[], given jsonb)
        ), links (kind, parent_kind) as (
            select c.given ->> 'kind', k #>> '{}'
            from calls c, jsonb_path_query(case when c.given ->> 'parent_kind' like '{%}'
                then to_jsonb((c.given ->> 'parent_kind')::text[]) else c.given -> 'parent_kind' end, '$[*]') k
            where c.function_name = 'protect_as_projects'
        ), above as (
            table links union select a.kind, l.parent_kind from above a join links l on l.kind = a.parent_kind
        )
        select c.*, p.oid, p.proargnames as parameters
        from calls c
        join pg_proc p on p.proname = c.function_name and p.pronamespace in ('acs'::regnamespace, 'acs_permission'::regnamespace)
        order by array_position(v_functions, c.function_name),
                 (select count(*) from above a where a.kind = c.given ->> 'kind' and a.parent_kind <> a.kind), c.place
    loop
        v_place := v_call.place[:2];
        v_key := v_place[2];
        if v_place[1] = 'tables' then
            select c.oid into v_target from pg_class c join pg_namespace n on n.oid = c.relnamespace
            where concat(nullif(n.nspname, 'public') || '.', c.relname) = v_key;
            if not found then
                raise no_data_found using message = 'there is no such table',
                    hint = 'Spell it as the catalogue does, with its schema and a dot in front unless that is public.';
            end if;
        end if;
        v_place := v_call.place || (select min(k) from jsonb_object_keys(v_call.given - v_call.parameters[2:]) k);
        if v_place[cardinality(v_place)] is not null then
            raise invalid_parameter_value using message = 'unknown key',
                hint = format('%s takes %s.', v_call.function_name, array_to_string(v_call.parameters[2:], ', '));
        end if;

        v_statement := quote_literal(case v_place[1] when 'tables' then v_target::text else v_key end);
        v_arguments := '{}';
        for v_parameter in
            select v_call.parameters[n] as name, p.proargtypes[n - 1]::regtype::text as type,
                   pg_get_function_arg_default(p.oid, n) as default_sql
            from pg_proc p, generate_series(2, p.pronargs) n where p.oid = v_call.oid
        loop
            v_place := v_call.place || v_parameter.name;
            v_value := nullif(v_call.given -> v_parameter.name, 'null');
            if v_value is null and v_parameter.default_sql is null then
                raise null_value_not_allowed using message = 'this is required', hint = 'Add it.';
            end if;
            continue when v_value is null;
            if not (case jsonb_typeof(v_value)
                when 'array' then not v_value @? 'strict $[*] ? (@.type() != "string")' and (
                    v_parameter.type = 'text[]'
                    or v_value <> '[]' and v_call.function_name || ' ' || v_parameter.name ~ '_column$|^protect.* parent_kind|^protect kind')
                else (jsonb_typeof(v_value), v_parameter.type) in
                     (('string', 'text'), ('number', 'integer'), ('boolean', 'boolean'), ('object', 'jsonb')) end)
            then
                raise invalid_parameter_value using message = format('expected %s, not %s', v_parameter.type, v_value),
                    hint = 'Only names of columns and kinds may be lists. Numbers, true and false have no quotes.';
            elsif v_parameter.type = 'jsonb' then  -- TOML has no null.
                v_value := (select coalesce(jsonb_object_agg(e.key, nullif(e.value, 'false')), '{}') from jsonb_each(v_value) e);
            elsif v_parameter.type = 'text' and jsonb_typeof(v_value) = 'array' then
                v_value := case jsonb_array_length(v_value) when 1 then v_value -> 0
                           else to_jsonb(array(select jsonb_array_elements_text(v_value))::text) end;
            end if;
            v_statement := format('%s, %I => %L::%s', v_statement, v_parameter.name, case v_parameter.type
                when 'text[]' then array(select jsonb_array_elements_text(v_value))::text else v_value #>> '{}' end,
                v_parameter.type);
            execute format('select $1 || case when $3 = to_jsonb(%s) then $4 else jsonb_build_object($2, $3) end',
                           coalesce(v_parameter.default_sql, 'null::text'))
            into v_arguments using v_arguments, v_parameter.name, v_value, '{}'::jsonb;
        end loop;
        v_place := v_call.place;
        v_statement := format('select %s(%s)', v_call.oid::regproc, v_statement);
        v_declared := v_declared || jsonb_build_object('section', v_place[1], 'name', v_key, 'place', v_place,
            'function_name', v_call.function_name, 'definition', v_arguments, 'statement', v_statement);

        select * into v_old from unnest(v_before) b
        where (b.section, b.name) = (v_place[1], v_key) and case
            when v_call.function_name like 'protect%' then b.way = ''
            else b.function_name is not distinct from v_place[3] and b.definition = v_arguments end;
        if v_old.altered_p and prune is not true then
            raise object_not_in_prerequisite_state using message = array_to_string(v_old.gaps, '; '),
                hint = 'That may be on purpose. Move the change to a policy of your own; prune discards it.';
        elsif v_old.gaps = '{}' then
            continue when v_call.function_name not like 'protect%';
            -- Many calls mean one rule, so compare what the two rules would write.
            perform set_config('partygraph.rule_of', v_target::oid::text, true);
            execute v_statement into v_rule;
            perform set_config('partygraph.rule_of', '', true);
            continue when (select (acs.protection_plan(v_target, t.rule)).statements from acs.protected_tables t
                           where t.table_name = v_target) = (acs.protection_plan(v_target, v_rule[1]::jsonb)).statements;
        end if;
        execute v_statement;
    end loop;

    for v_place in
        select d.place from jsonb_to_recordset(v_declared) d (name text, function_name text, definition jsonb, place text[])
        where d.function_name like 'follow%' and (d.name, d.function_name, d.definition) not in (
            select m.name, m.function_name, m.definition from acs.model m where m.way <> '')
    loop
        raise invalid_parameter_value using message = 'another call follows the same kind by the same columns',
            hint = 'One would replace the other. Make them one call.';
    end loop;

    -- What the model lacks. Tables first, since they and the caps need privileges.
    for v_old in
        select * from acs.model m
        where case m.section when 'privileges' then not v_privileges ? m.name else not exists (
            select from jsonb_populate_recordset(null::acs.model, v_declared) d
            where (d.section, d.name) = (m.section, m.name)
              and (m.section = 'caps' or d.function_name = m.function_name and (m.way = '' or d.definition = m.definition))) end
        order by array_position('{tables,caps,privileges}', m.section), m.name
    loop
        v_place := array_remove(array[v_old.section, v_old.name, v_old.function_name], null);
        if prune is not true then
            raise warning using errcode = '01G01', hint = 'Add it to the model, or prune.', message = format(
                '%s is not in the model, and was kept: %s', array_to_string(v_place, '.'), v_old.definition);
        elsif v_old.section = 'privileges' then
            perform acs_permission.delete_privilege(v_old.name) where v_old.name not in (select l.level_name from acs.access_levels l);
        elsif v_old.section = 'caps' then
            delete from acs.caps k where k.cap = v_old.name;
        elsif v_old.way = '' then
            perform acs.unprotect(v_old.table_name);
        else
            perform acs.unfollow(v_old.table_name);  -- That ends its other ways too.
            for v_statement in select d ->> 'statement' from jsonb_array_elements(v_declared) d
                               where d ->> 'name' = v_old.name and d ->> 'function_name' like 'follow%' loop
                execute v_statement;
            end loop;
        end if;
    end loop;

    v_place := '{}';
    return query
    select case when b.name is null then 'added' when a.name is null then 'removed'
                when a.definition = b.definition then 'restored' else 'changed' end,
           x.section, x.name, coalesce(a.function_name, b.function_name), b.definition, a.definition, coalesce(b.gaps, '{}')
    from unnest(v_before) b full join acs.model a on (a.section, a.name, a.way) = (b.section, b.name, b.way),
         lateral (select coalesce(a.section, b.section), coalesce(a.name, b.name)) x (section, name)
    where (a.definition, a.gaps) is distinct from (b.definition, b.gaps)
    order by array_position('{privileges,caps,tables}', x.section), x.name collate "C", coalesce(a.way, b.way) collate "C";
exception when others then
    if v_place = '{}' or sqlstate like '40%' then
        raise;
    end if;
    get stacked diagnostics v_hint = pg_exception_hint, v_detail = pg_exception_detail;
    raise using errcode = sqlstate, message = format('%s: %s', array_to_string(v_place, '.'), sqlerrm),
        hint = concat_ws(' ', nullif(v_detail, ''), nullif(v_hint, ''), 'Nothing was changed.'), column = to_jsonb(v_place);
end;
$$;

comment on function acs.apply_model is
'Makes the privileges, caps and tables what the model says, with the caller''s rights, and returns a row for
each that it added, changed, restored (gaps says what was missing) or removed. It locks no table that is as
the model says. The model is {"privileges": {name: [child, …]}, "caps": {name: arguments}, "tables": {name:
{function: arguments}}}, with the named arguments of acs_permission.define_cap and of the protect and follow
functions. A follow function may have a list of them, several columns or kinds may be a list, and false
stands for null inside an object. What the model lacks is kept, with the warning 01G01, or with prune
removed. An error''s message starts with its place in the model, which its column field has as a JSON array.';
