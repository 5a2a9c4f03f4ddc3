-- A rule is JSON that these functions interpret; no part of it ever becomes SQL text.

create or replace function acs_private.rule_tests()
returns table (test text, field_types text[], words text)
language sql immutable
begin atomic
    values ('is', '{text,number,date,boolean,binary}'::text[], 'is'),
           ('in', '{text,number,date,boolean,binary}', 'is one of'),
           ('starts_with', '{text}', 'starts with'),
           ('at_least', '{number,date}', 'is at least'),
           ('at_most', '{number,date}', 'is at most'),
           ('above', '{number,date}', 'is above'),
           ('below', '{number,date}', 'is below'),
           ('present', '{text,number,date,boolean,binary}', 'has a value');
end;

create or replace function acs_private.rule_test(rule jsonb)
returns text
language sql immutable
return jsonb_path_query_first(rule - 'field', '$.keyvalue().key') #>> '{}';

comment on function acs_private.rule_test is 'The test that a rule about a field applies to it.';

create or replace function acs_private.rule_operands(rule jsonb)
returns acs_private.typed_value[]
language plpgsql stable
as $$
declare
    v_field constant acs.profile_fields := acs_private.profile_field(rule ->> 'field');
    v_test constant text := acs_private.rule_test(rule);
begin
    return case v_test
        when 'present' then '{}'
        when 'in' then array(select acs_private.parse_value(v_field, e.value)
                             from jsonb_array_elements(rule -> 'in') e)
        else array[acs_private.parse_value(v_field, rule -> v_test)]
    end;
end;
$$;

create or replace function acs_private.rule_names(rule jsonb, kind text)
returns jsonb
language sql immutable
return jsonb_path_query_array(rule, case kind when 'role' then 'strict $.**.role'::jsonpath
                                              else 'strict $.**.field' end);

comment on function acs_private.rule_names is 'The roles or the fields that a rule names, as an array.';

create or replace function acs_private.bad_rule(rule jsonb, hint text)
returns void
language plpgsql immutable
as $$
begin
    raise invalid_parameter_value using
        message = format('%s is not a rule', left(rule::text, 200)), hint = hint;
end;
$$;

create or replace function acs_private.check_field_rule(rule jsonb)
returns void
language plpgsql stable
as $$
declare
    v_field constant acs.profile_fields := acs_private.profile_field(rule ->> 'field');
    v_test constant text := acs_private.rule_test(rule);
    v_tests constant text[] := array(select t.test from acs_private.rule_tests() t
                                     where v_field.field_type = any (t.field_types));
    v_operand acs_private.typed_value;
begin
    if v_test is null or v_test <> all (v_tests) or rule - 'field' - v_test <> '{}' then
        perform acs_private.bad_rule(rule, format('A %s field takes exactly one of: %s.',
                                                  v_field.field_type, array_to_string(v_tests, ', ')));
    elsif v_test = 'present' and rule -> v_test <> 'true' then
        perform acs_private.bad_rule(rule, 'Write "present": true, inside "not" for the opposite.');
    elsif v_test = 'in' and rule @? 'strict $.in[0]' is not true then
        perform acs_private.bad_rule(rule, '"in" takes an array of one value or more.');
    end if;

    -- A misspelt code would match nobody, and so under "not" everybody.
    foreach v_operand in array acs_private.rule_operands(rule) loop
        if v_test <> 'starts_with' and v_field.field_name = 'country' then
            perform acs_private.check_country(upper(v_operand.text_value collate "C"));
        elsif v_test <> 'starts_with' and v_field.field_name = 'time_zone' then
            perform acs_private.time_zone_name(v_operand.text_value);
        end if;
    end loop;
end;
$$;

create or replace function acs_private.check_rule(rule jsonb, depth integer default 1)
returns void
language plpgsql stable
as $$
declare
    v_kind text;
begin
    perform acs_private.require_value('rule', rule);
    if depth > 20 or depth = 1 and length(rule::text) > 65535 then
        perform acs_private.fail('54000', 'the rule is too large',
                                 'The limits are 20 levels and 65,535 characters.');
    elsif jsonb_typeof(rule -> 'field') = 'string' then
        perform acs_private.check_field_rule(rule);
        return;
    elsif jsonb_typeof(rule) = 'object' then
        select min(k.key) into v_kind from jsonb_object_keys(rule) k (key) having count(*) = 1;
    end if;

    if v_kind = 'role' and jsonb_typeof(rule -> 'role') = 'string' then
        perform acs_private.require_role(rule ->> 'role');
    elsif v_kind = 'not' then
        perform acs_private.check_rule(rule -> 'not', depth + 1);
    elsif v_kind in ('all', 'any') then
        if (rule -> v_kind) @? 'strict $[0]' is not true then
            perform acs_private.bad_rule(
                rule, format('"%s" takes an array of one rule or more.', v_kind));
        end if;
        perform acs_private.check_rule(e.value, depth + 1)
        from jsonb_array_elements(rule -> v_kind) e;
    elsif rule <> '{"everyone": true}' then
        perform acs_private.bad_rule(rule,
            'A rule is one of {"field": name, <test>: value}, {"role": name}, {"all": [rules]}, '
            '{"any": [rules]}, {"not": rule} and {"everyone": true}.');
    end if;
end;
$$;

comment on function acs_private.check_rule is
'Raises unless the rule is well formed and names only roles and fields that exist.';

create or replace function acs_private.rule_words(rule jsonb, nested_p boolean)
returns text
language plpgsql stable
as $$
declare
    v_parts constant jsonb := coalesce(rule -> 'all', rule -> 'any');
    v_words text;
begin
    if rule ? 'everyone' then
        return 'is a user';
    elsif rule ? 'role' then
        return format('holds the role %s', rule -> 'role');
    elsif rule ? 'not' then
        return format('not (%s)', acs_private.rule_words(rule -> 'not', false));
    elsif rule ? 'field' then
        return (select concat_ws(' ', rule ->> 'field', t.words,
                                 (select string_agg(e.value::text, ', ')
                                  from jsonb_path_query(rule -> t.test, 'lax $[*]') e (value)
                                  where t.test <> 'present'))
                from acs_private.rule_tests() t where rule ? t.test);
    end if;
    select string_agg(acs_private.rule_words(e.value, true),
                      case when rule ? 'all' then ' and ' else ' or ' end order by e.n)
    into v_words from jsonb_array_elements(v_parts) with ordinality e (value, n);
    return case when nested_p and jsonb_array_length(v_parts) > 1 then format('(%s)', v_words)
                else v_words end;
end;
$$;

create or replace function acs_private.require_type_for_rule(group_ids bigint[])
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.fail('23G04',
        format('%s cannot have a rule if its type %L has no users as members',
               acs_private.label(g.group_id), s.group_type),
        'See member_types in acs.group_types, or acs_group.remove_rule.')
    from acs.groups g
    join acs.group_types t on t.group_type = g.group_type
    join acs.group_types s on s.group_type = any (t.lineage)
    where g.group_id = any (group_ids) and not s.member_types && '{party,person,user}';
end;
$$;
