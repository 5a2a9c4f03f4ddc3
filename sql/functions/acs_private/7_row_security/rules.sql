-- A table's rule is kept in the catalogue, so that it goes wherever the table does: through a rename,
-- a dump of the schema alone, a drop. It is the first argument of partygraph_rule, a trigger that never
-- fires, whose list of columns follows their renaming. The second argument is the "seal": a hash of
-- each part of the policies and triggers as they were written.

create or replace function acs_private.checked_need(col jsonb, action text)
returns text
language plpgsql stable
as $$
declare
    v_need constant text := col ->> action;
begin
    if v_need is null then
        perform acs_private.fail(
            '22004', format('no level or rights are given for column %I', col ->> 'name'),
            'Give a project''s level (10 to 50), or the rights in a group or on an item (1 or 2).');
    elsif col ->> 'holds' in ('group', 'item') then
        if v_need not in ('1', '2') then
            perform acs_private.fail('22023', format('%L is not a valid value for rights', v_need),
                                     'Use 1 for a contributor or 2 for a moderator.');
        end if;
    elsif jsonb_typeof(col -> action) = 'number' then
        return acs_private.level_privilege(acs_project.level(v_need));
    else
        perform acs_private.require_privilege(v_need);
    end if;
    return v_need;
end;
$$;

comment on function acs_private.checked_need is
'What an action needs by this column: the rights, or a privilege, which a level is turned into.';

create or replace function acs_private.checked_column(target regclass, col jsonb)
returns jsonb
language plpgsql stable
as $$
declare
    v_holds constant text := col ->> 'holds';
    v_action text;
    v_rank integer;
    v_highest integer;
begin
    perform acs_private.require_value('sort of column', v_holds),
            acs_private.check_choice(v_holds, 'sort of column',
                                     'group', 'project', 'owner', 'item', 'key', 'parent', 'name', 'cap'),
            acs_private.key_type(target, col), acs_private.require_sound_column(target, col);
    if v_holds in ('key', 'parent') then
        perform acs_private.require_value('kind of project', col ->> 'kind');
    end if;
    if v_holds in ('key', 'parent', 'owner') and col ->> 'kind' = '' then
        perform acs_private.fail('22023', format('the kind or issuer of column %I is empty',
                                                 col ->> 'name'), 'Give a name.');
    end if;

    foreach v_action in array case when v_holds in ('owner', 'name', 'cap') then '{}'
                                   when v_holds = 'parent' then '{create,move}'
                                   else '{read,write,delete}' end::text[] loop
        col := col || jsonb_build_object(v_action, acs_private.checked_need(col, v_action));
        v_rank := case when v_holds in ('group', 'item') then (col ->> v_action)::integer
                       else (select l.access_level from acs.access_levels l
                             where l.level_name = col ->> v_action) end;
        if v_rank < v_highest and v_holds <> 'parent' then
            perform acs_private.fail('22023',
                case v_action when 'write' then 'writing would need less than reading'
                              else 'deleting would need less than reading or writing' end,
                'Give levels and rights that do not fall from reading to writing to deleting.');
        end if;
        v_highest := greatest(v_highest, v_rank);
    end loop;
    perform acs_private.require_privilege(col ->> a) from unnest('{insert,creator}'::text[]) a where col ? a;
    return jsonb_strip_nulls(col);
end;
$$;

create or replace function acs_private.each_column(target regclass, col jsonb)
returns setof jsonb
language plpgsql stable
as $$
declare
    v_list_p constant boolean := col ->> 'name' like '{_%}' and not exists (
        select from pg_attribute a where a.attrelid = target and a.attname = col ->> 'name');
    v_names constant text[] := case when v_list_p then (col ->> 'name')::text[] else array[col ->> 'name'] end;
    v_kinds constant text[] := case when col ->> 'holds' in ('key', 'parent')
                                         and col ->> 'kind' like case when v_list_p then '{_%}' else '{%,%}' end
                                    then (col ->> 'kind')::text[] end;
begin
    if cardinality(v_kinds) <> cardinality(v_names) then
        perform acs_private.fail('22023', format('the kinds %s do not pair off with the columns %s', v_kinds, v_names),
                                 'Give one kind for all the columns, or a list with one for each.');
    end if;
    return query
    select col || jsonb_build_object('name', c.name, 'kind', case when v_kinds is null then col ->> 'kind' else c.kind end)
    from unnest(v_names, v_kinds) c (name, kind);
end;
$$;

comment on function acs_private.each_column is 'Turns a column whose name is a list, ''{a,b}'', into one for each.';

create or replace function acs_private.rule_columns(rule jsonb, variadic holds text[])
returns jsonb
language plpgsql immutable
as $$
begin
    return (select coalesce(jsonb_agg(c.col order by c.n), '[]')
            from jsonb_array_elements(rule -> 'columns') with ordinality c (col, n)
            where c.col ->> 'holds' = any (holds));
end;
$$;

create or replace function acs_private.guarded_places(rule jsonb)
returns jsonb
language plpgsql immutable
as $$
begin
    -- With one column, the policies alone keep a row from where its writer has no access.
    return case when (rule -> 'strict')::boolean and jsonb_array_length(rule -> 'columns') > 1
                then acs_private.rule_columns(rule, 'group', 'project', 'item', 'key')
                else '[]' end;
end;
$$;

comment on function acs_private.guarded_places is
'The columns whose new values triggers must check, for strict_writes.';

create or replace function acs_private.recorded_rule(
    target regclass, out rule jsonb, out seal jsonb, out column_names text[]
)
language plpgsql stable
as $$
declare
    v_arguments bytea;
    v_end integer;
begin
    select t.tgargs, array(select a.attname::text
                           from unnest(t.tgattr::smallint[]) with ordinality u (attnum, n)
                           join pg_attribute a on a.attrelid = target and a.attnum = u.attnum
                           order by u.n)
    into v_arguments, column_names
    from pg_trigger t where t.tgrelid = target and t.tgname = 'partygraph_rule' and t.tgnargs = 2;
    if found then
        v_end := position(decode('00', 'hex') in v_arguments);
        rule := convert_from(substr(v_arguments, 1, v_end - 1), getdatabaseencoding())::jsonb - 'format';
        seal := convert_from(rtrim(substr(v_arguments, v_end + 1), decode('00', 'hex')), 'UTF8');
        for v_number in 0 .. jsonb_array_length(rule -> 'columns') - 1 loop
            rule := jsonb_set(rule, array['columns', v_number::text, 'name'], to_jsonb(
                column_names[(rule -> 'columns' -> v_number -> 'name')::integer]));
        end loop;
    end if;
end;
$$;

comment on function acs_private.recorded_rule is
'What partygraph_rule says, under the columns'' present names. As stored, a column''s name is its
position in column_names, and "format" is the number of the migration whose policies go with it.';

create or replace function acs_private.protection_rule(target regclass)
returns jsonb
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
as $$
begin
    return coalesce((acs_private.recorded_rule(target)).rule, (acs_private.first_rule(target)).rule);
end;
$$;

-- PostgreSQL words an expression anew each time: with other brackets, casts and aliases from one
-- version to the next, and with the present names of the table and its columns. All that is left out.
create or replace function acs_private.skeleton(expression text, column_names text[])
returns text
language plpgsql stable
as $$
declare
    v_name constant text := '(?:"(?:[^"]|"")*"|[A-Za-z0-9_$]+)';
    v_quoted constant text[] := array(select quote_ident(n) from unnest(column_names) n);
begin
    return (
        select string_agg(case
                   when m[1] is not null then 'x' || encode(convert_to(m[1], 'UTF8'), 'hex')
                   when m[3] is null and m[2] = any (v_quoted)
                       then '#' || array_position(v_quoted, m[2])
                   else coalesce(m[2], m[4]) end, ' ' order by n)
        from regexp_matches(
                 expression collate "C",
                 format($f$'(?:[^']|'')*'::regclass|'((?:[^']|'')*)'$f$
                     || '|(?:::| AS | COLLATE | ON )(?:%1$s[.])?%1$s|%1$s[.]|(%1$s)([(])?|([<>=!~]+)',
                        v_name), 'g') with ordinality t (m, n));
end;
$$;

create or replace function acs_private.protection_parts(target regclass, column_names text[])
returns jsonb
language plpgsql stable
set quote_all_identifiers = off set standard_conforming_strings = on
as $$
begin
    return (
        select coalesce(jsonb_object_agg(p.part, acs_private.skeleton(p.definition, column_names)), '{}')
        from (select concat_ws(' ', 'policy', p.polname, v.clause), v.definition
              from pg_policy p,
                   lateral (values ('using', pg_get_expr(p.polqual, target)),
                                   ('check', pg_get_expr(p.polwithcheck, target)),
                                   ('scope', concat_ws(' ', ascii(p.polcmd::text), p.polpermissive,
                                                       p.polroles = '{0}'))) v (clause, definition)
              where p.polrelid = target and v.definition is not null
                and p.polname ~ '^partygraph_(base|select|insert|update|delete)$'
              union all
              select 'trigger ' || t.tgname, pg_get_triggerdef(t.oid)
              from acs_private.protection_triggers t
              where t.tgrelid = target and t.tgname <> 'partygraph_rule'
                and (t.tgparentid = 0 or t.tgname !~ '^partygraph_(leave|arrive)_')) p (part, definition));
end;
$$;

comment on function acs_private.protection_parts is
'The skeleton of each clause of our deciding policies on a table, and of each of our triggers there.';

create or replace function acs_private.sealed(parts jsonb)
returns jsonb
language plpgsql stable
as $$
begin
    return (select coalesce(jsonb_object_agg(
                       p.key, left(encode(sha256(convert_to(p.value, 'UTF8')), 'hex'), 12)), '{}')
            from jsonb_each_text(parts) p);
end;
$$;

create or replace function acs_private.present_seal(target regclass)
returns jsonb
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
as $$
begin
    return acs_private.sealed(acs_private.protection_parts(
        target, (acs_private.recorded_rule(target)).column_names));
end;
$$;
