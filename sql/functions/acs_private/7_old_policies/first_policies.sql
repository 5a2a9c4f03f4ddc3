-- Version 0.1.0 recorded no rule, so it is read back from the policies. Each condition stands in two
-- of them, which lets one that was altered be told from its twin.

create or replace function acs_private.first_columns(skeleton text, column_names text[])
returns jsonb
language plpgsql stable
as $$
begin
    return (
        select jsonb_agg(jsonb_strip_nulls(jsonb_build_object(
                   'name', column_names[coalesce(m[1], m[6])::integer],
                   'holds', case when m[6] is not null then 'item' when m[3] is not null then 'key'
                                 else coalesce(m[2], 'owner') end,
                   'kind', replace(convert_from(decode(m[3], 'hex'), 'UTF8'), '''''', ''''),
                   'need', case when m[2] = 'project' or m[3] is not null
                                then acs_private.level_privilege(m[4]::integer)
                                else coalesce(m[4], m[7]) end)) order by a.n)
        from string_to_table(skeleton, ' OR ') with ordinality a (arm, n),
             regexp_match(a.arm,
                 '^(?:#([0-9]+) = (?:ANY SELECT current_(?:(group|project)_ids'
                 '|project_(?:integer_|uuid_)?keys x([0-9a-f]*)) ([1-5]0?)|SELECT (current_user_id))'
                 '|EXISTS SELECT FROM current_items partygraph partygraph_id partygraph_rights '
                 'WHERE partygraph_id = #([0-9]+) AND partygraph_rights >= ([12]))$') m
        having bool_and(m is not null));
end;
$$;

comment on function acs_private.first_columns is
'The columns of a condition that 0.1.0 wrote, each with what it needs; null for any other condition.';

create or replace function acs_private.first_rule(
    target regclass, out rule jsonb, out seal jsonb, out column_names text[]
)
language plpgsql stable
as $$
declare
    v_parts jsonb;
    v_read text;
    v_write text;
    v_insert text;
    v_moves_p boolean;
begin
    column_names := array(select a.attname::text from pg_attribute a
                          where a.attrelid = target and a.attnum > 0 order by a.attnum);
    v_parts := acs_private.protection_parts(target, column_names);
    v_read := (select s from unnest(array[substr(v_parts ->> 'policy partygraph_base using', 9),
                                          v_parts ->> 'policy partygraph_select using']) s
               where acs_private.first_columns(s, column_names) is not null limit 1);
    v_write := (select s from unnest(array[v_parts ->> 'policy partygraph_update using',
                                           v_parts ->> 'policy partygraph_delete using']) s
                where acs_private.first_columns(s, column_names) is not null limit 1);
    v_moves_p := exists (select from acs_private.protection_triggers t where t.tgrelid = target);

    select jsonb_build_object(
               'columns', jsonb_agg(jsonb_strip_nulls(r.col - 'need' || jsonb_build_object(
                   'read', r.col -> 'need', 'write', w.col -> 'need', 'delete', w.col -> 'need'))
                   order by n),
               'strict', v_moves_p or count(*) = 1 or bool_and(r.col ->> 'holds' = 'owner')
                         or v_parts ->> 'policy partygraph_insert check' is distinct from v_write),
           string_agg(format(' AND #%s IS NULL OR %s', array_position(column_names, w.col ->> 'name'),
                             split_part(v_write, ' OR ', n::integer)), '' order by n)
               filter (where w.col ->> 'holds' <> 'owner')
    into rule, v_insert
    from jsonb_array_elements(acs_private.first_columns(v_read, column_names))
             with ordinality r (col, n)
    full join jsonb_array_elements(acs_private.first_columns(v_write, column_names))
             with ordinality w (col, n) using (n)
    having bool_and(coalesce(r.col - 'need' = w.col - 'need', false));
    if rule is null then
        return;
    end if;

    seal := jsonb_build_object(
        'policy partygraph_select using', v_read, 'policy partygraph_select scope', '114 f t',
        'policy partygraph_update using', v_write, 'policy partygraph_update scope', '119 f t',
        'policy partygraph_delete using', v_write, 'policy partygraph_delete scope', '100 f t',
        'policy partygraph_insert scope', '97 f t', 'policy partygraph_insert check',
        v_write || case when acs_private.guarded_places(rule) <> '[]' then v_insert else '' end);
    seal := seal || coalesce((select jsonb_object_agg(p.key, p.value) from jsonb_each(v_parts) p
                              where p.key ~ '^(trigger|policy partygraph_base) '), '{}');
    for v_number in 1 .. jsonb_array_length(acs_private.guarded_places(rule)) loop
        seal := jsonb_build_object('trigger zz_partygraph_after_move_' || v_number, 'missing') || seal;
    end loop;
    seal := acs_private.sealed(seal);
end;
$$;

comment on function acs_private.first_rule is
'What acs_private.recorded_rule would give for a table that 0.1.0 protected. The rule is null where
too little of the policies is left to tell.';
