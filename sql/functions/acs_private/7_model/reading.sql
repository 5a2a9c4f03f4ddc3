-- A model becomes calls. A "place" is the keys that lead to a part of it.

create or replace function acs_private.model_mistake(place text[], message text, hint text, code text default '22023')
returns void
language plpgsql stable
as $$
begin
    raise using errcode = code, hint = hint, column = to_jsonb(place),
        message = concat(nullif(array_to_string(place, '.'), '') || ': ', message);
end;
$$;

create or replace function acs_private.list_of_p(value jsonb, type text)
returns boolean
language sql immutable
return jsonb_typeof(value) = 'array'
       and not jsonb_path_exists(value, 'strict $[*] ? (@.type() != $type)', jsonb_build_object('type', type), true);

create or replace function acs_private.model_entries(model jsonb)
returns table (place text[], given jsonb, function_name text, turn integer)
language plpgsql stable
as $$
declare
    v_functions constant text[] :=
        '{protect_as_projects,protect,follow_users,follow_groups,follow_members,follow_grants}';
    v_dots constant text := 'Put a name that has a dot in quotes.';
begin
    for place, given in
        with recursive parts (keys, value) as (
            select '{}'::text[], model
            union all
            select p.keys || e.key, e.value
            from parts p, jsonb_each(case jsonb_typeof(p.value) when 'object' then p.value end) e
            where cardinality(p.keys) < case p.keys[1] when 'tables' then 3 else 2 end
        )
        table parts
    loop
        function_name := case when place[1] = 'caps' and place[2] is not null then 'define_cap' else place[3] end;
        turn := coalesce(array_position(v_functions, function_name), 0);
        if place[1] not in ('privileges', 'caps', 'tables') then
            perform acs_private.model_mistake(place, 'unknown key', 'A model has privileges, caps and tables.');
        elsif place[3] <> all (v_functions) then
            perform acs_private.model_mistake(place, 'unknown key',
                format('Use %s. %s', array_to_string(v_functions, ', '), v_dots));
        elsif place[1] = 'privileges' and place[2] is not null then
            perform acs_private.model_mistake(place, 'expected a list of the privileges that it includes', v_dots)
            where not acs_private.list_of_p(given, 'string');
            perform acs_private.model_mistake(place, 'a tenant''s role is data', 'Use acs_permission.define.')
            where acs_private.role_project(place[2]) is not null;
        elsif function_name like 'follow%' and acs_private.list_of_p(given, 'object') then
            return query select place || e.n::text, e.value, function_name, turn
                         from jsonb_array_elements(given) with ordinality e (value, n);
        elsif jsonb_typeof(given) is distinct from 'object' then
            perform acs_private.model_mistake(place, 'expected names with their values',
                                              'That is an object in JSON, and a [table] in TOML.');
        elsif place[1] = 'tables' and given ?& '{protect,protect_as_projects}' then
            perform acs_private.model_mistake(place, 'a table is protected in one way', 'Keep one of the calls.');
        elsif function_name is not null then
            return next;
        end if;
    end loop;
end;
$$;

comment on function acs_private.model_entries is 'Checks a model''s shape, and lists its calls. A lower turn goes first.';

create or replace function acs_private.model_value(place text[], value jsonb, type text)
returns jsonb
language plpgsql stable
as $$
declare
    v_texts constant text[] := case when acs_private.list_of_p(value, 'string')
                                    then array(select jsonb_array_elements_text(value)) end;
begin
    if (jsonb_typeof(value), type) in (('string', 'text'), ('number', 'integer'), ('boolean', 'boolean'))
       or type = 'text[]' and v_texts is not null then
        return value;
    elsif (jsonb_typeof(value), type) = ('object', 'jsonb') then  -- TOML has no null.
        return (select coalesce(jsonb_object_agg(e.key, nullif(e.value, 'false')), '{}') from jsonb_each(value) e);
    elsif v_texts <> '{}' and place[3] like 'protect%' and place[4] ~ '(_column|kind)$'
          and place[3:4] <> '{protect_as_projects,kind}' then
        return to_jsonb(case cardinality(v_texts) when 1 then v_texts[1] else v_texts::text end);
    end if;
    perform acs_private.model_mistake(place, format('expected %s, not %s', type, value),
                                      'Numbers, true and false have no quotes, and a list holds texts.');
    return null;
end;
$$;

create or replace function acs_private.model_call(
    place text[], given jsonb, function_name text, out target regclass, out statement text, out definition jsonb
)
language plpgsql stable
as $$
declare
    v_function constant pg_proc := (
        select p from pg_proc p
        where p.proname = function_name and p.pronamespace in ('acs'::regnamespace, 'acs_permission'::regnamespace));
    v_names constant text[] := v_function.proargnames[2:];
    v_type text;
    v_default text;
    v_default_p boolean;
    v_value jsonb;
begin
    if place[1] = 'tables' then
        select c.oid into target from pg_class c join pg_namespace n on n.oid = c.relnamespace
        where concat(nullif(n.nspname, 'public') || '.', c.relname) = place[2];
        perform acs_private.model_mistake(place[:2], 'there is no such table',
            'Spell it as the catalogue does, with its schema and a dot in front unless that is public.', 'P0002')
        where target is null;
    end if;
    perform acs_private.model_mistake(place || k, 'unknown key',
                                      format('%s takes %s.', function_name, array_to_string(v_names, ', ')))
    from jsonb_object_keys(given - v_names) k;

    statement := format('select %s(%L', v_function.oid::regproc, coalesce(target::text, place[2]));
    definition := '{}';
    for v_number in 1 .. cardinality(v_names) loop
        v_type := v_function.proargtypes[v_number]::regtype;
        v_default := pg_get_function_arg_default(v_function.oid, v_number + 1);
        v_value := nullif(given -> v_names[v_number], 'null');
        if v_value is not null then
            v_value := acs_private.model_value(place || v_names[v_number], v_value, v_type);
            statement := format('%s, %I => %L::%s', statement, v_names[v_number], case v_type
                when 'text[]' then array(select jsonb_array_elements_text(v_value))::text else v_value #>> '{}' end, v_type);
            execute format('select $1 = to_jsonb(%s)', coalesce(v_default, 'null::text')) into v_default_p using v_value;
            if v_default_p is not true then
                definition := definition || jsonb_build_object(v_names[v_number], v_value);
            end if;
        elsif v_default is null then
            perform acs_private.model_mistake(place || v_names[v_number], 'this is required', 'Add it.', '22004');
        end if;
    end loop;
    statement := statement || ')';
end;
$$;

comment on function acs_private.model_call is
'Checks one call against its function''s parameters. definition is its arguments but those that are defaults.';
