-- The steps of acs.follow_users and its kin. The first and third run with the caller's rights, so that
-- PostgreSQL decides who may alter and read the table; those two can name nothing private.

create or replace function acs_private.own_table(target regclass)
returns regclass
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs.table_family(target);
    if not pg_has_role((select c.relowner from pg_class c where c.oid = target), 'usage') then
        raise insufficient_privilege using message = format('only the owner of %s may follow or unfollow it', target),
            hint = 'Call this as that role, which needs the write tier.';
    end if;
    execute format('lock table only %s in share row exclusive mode', target);
    return target;
end;
$$;

create or replace function acs_private.way_subject(rule jsonb)
returns jsonb
language sql stable
return jsonb_build_object('function', rule -> 'function', case when rule ? 'kind' then 'kind' else 'issuer' end,
                          coalesce(rule -> 'kind', rule -> 'issuer'));

create or replace function acs_private.require_followable(target regclass, rule jsonb)
returns void
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_function constant text := rule ->> 'function';
begin
    perform acs_private.require_value(n.name, rule ->> n.name)
    from unnest(case v_function when 'follow_users' then '{key_column,issuer}'
                                when 'follow_members' then '{group_column,kind,user_column,issuer}'
                                else '{key_column,kind}' end::text[]) n (name);
    perform acs_private.check_name(a.value, a.key) from jsonb_each_text(rule) a where a.key ~ 'kind$|^issuer$';
    perform acs_private.column_type(target, a.value),
            acs_private.require_sound_column(target, jsonb_build_object('name', a.value, 'holds', 'name'))
    from jsonb_each_text(rule) a where a.key ~ '_column$';
    perform acs_private.fail('22023', p.problem, p.hint) from (
        select format('%s is temporary, unlogged or partitioned, or inherits or is inherited', target),
               'Only a plain table can be followed.'
        from pg_class c where c.oid = target and (c.relkind = 'p' or c.relpersistence <> 'p' or exists (
            select from pg_inherits i where target in (i.inhrelid, i.inhparent)))
        union all
        select format('%s needs %s beside it', n.one, n.other), 'Give both, or neither.'
        from (values ('parent_kind', 'parent_column'), ('where_values', 'where_column'),
                     ('moderator_values', 'moderator_column'), ('roles', 'privilege_column'), ('user_column', 'issuer'),
                     ('issuer', 'user_column'), ('group_kind', 'group_column')) n (one, other)
        where rule ? n.one and not rule ? n.other and v_function <> 'follow_users'
        union all
        select 'a grant needs a user_column, or a group_column with its group_kind; and one of privilege and privilege_column',
               'Say whom each row is for, and what it gives.'
        where v_function = 'follow_grants' and (not rule ?| '{user_column,group_column}'
            or rule ? 'group_column' <> rule ? 'group_kind' or rule ? 'privilege' = rule ? 'privilege_column')
        union all
        select 'roles is not a JSON object', 'Write it as {"admin": "owner", "billing": null}.'
        where jsonb_typeof(rule -> 'roles') <> 'object'
        union all
        select format('%s of a group has a slash', a.key), 'A group''s key is its kind, a slash and the row''s key.'
        from jsonb_each_text(rule) a
        where a.key ~ case v_function when 'follow_grants' then '_kind$' else 'kind$' end and a.value ~ '/'
        union all
        select format('column %I of %s is of type %s', a.value, target, t.name), format('%s takes %s.', a.key, n.what)
        from jsonb_each_text(rule) a,
             lateral (select acs_private.column_type(target, a.value) where a.key ~ '_column$' offset 0) t (name),
             lateral (select case when a.key = 'valid_until_column' then 'a timestamp or a date'
                                  when a.key ~ '^(where|moderator|active)_' and not rule ? replace(a.key, '_column', '_values')
                                  then 'a boolean, unless the values that count are given'
                                  else 'a number, a text, an enum or a uuid' end) n (what)
        where a.key !~ 'name' and case
            when n.what ~ '^a time' then t.name !~ '^(timestamp|date$)' when n.what ~ '^a boolean' then t.name <> 'boolean'
            else t.name !~ '^(bigint|numeric|uuid)$'
                 and not exists (select from pg_type y where y.oid::regtype::text = t.name and y.typcategory in ('S', 'E')) end
        union all
        select format('column %I does not identify a row of %s', rule ->> 'key_column', target), 'Name a column that is unique.'
        where v_function in ('follow_users', 'follow_groups') and not exists (
            select from pg_index i join pg_attribute a on a.attrelid = target and a.attnum = i.indkey[0]
            where i.indrelid = target and a.attname = rule ->> 'key_column'
              and i.indisunique and i.indisvalid and i.indnkeyatts = 1 and i.indpred is null)
        union all
        select format('%s already gives those %s', w.label, substr(v_function, 8)),
               'Give each table an issuer or a kind of its own, or unfollow the other.'
        from acs_private.ways w
        where v_function in ('follow_users', 'follow_groups') and w.way <> rule ->> 'way' and w.target is not null
          and w.rule @> acs_private.way_subject(rule)) p (problem, hint);
    perform acs_private.require_privilege(p.name)
    from (select rule ->> 'privilege' union select r.value from jsonb_each_text(rule -> 'roles') r) p (name)
    where p.name is not null;
end;
$$;

create or replace function acs_private.following_plan(target regclass, function_name text, arguments jsonb)
returns jsonb
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_rule jsonb := (select jsonb_object_agg(a.key, a.value)
                     from jsonb_each(arguments || jsonb_build_object('function', function_name)) a
                     where a.value not in ('null', 'false'));
    v_names text[];
    v_statements text[];
begin
    perform acs_private.require_administrator('follow or unfollow a table');
    if function_name = 'unfollow' then
        v_names := array(select w.way from acs_private.ways w
                         where w.target = target and (w.identity <> v_rule ->> 'way') is not true);
        perform acs_private.forget_way(unnest(v_names));
        return jsonb_build_object('found', v_names <> '{}', 'statements', array(
            select format('drop trigger %I on %s', t.tgname, target) from pg_trigger t
            where t.tgrelid = target and t.tgfoid = 'acs.on_followed_rows'::regproc
              and split_part(t.tgname, '_', 3) = any (v_names)));
    end if;

    -- A way that has lost its columns, or a way of users or groups that has lost its table, is taken over.
    v_rule := v_rule || jsonb_build_object('way', coalesce((
        select w.way from acs_private.ways w,
             lateral (select bool_and(w.rule -> k.key is not distinct from v_rule -> k.key)
                      from unnest('{key_column,group_column,user_column}'::text[]) k (key)) s (same_p)
        where w.rule @> acs_private.way_subject(v_rule) and (w.target = target and s.same_p
           or not w.marked_p and coalesce(w.target = target, function_name in ('follow_users', 'follow_groups')))
        order by s.same_p desc limit 1), right(gen_random_uuid()::text, 12)));
    perform acs_private.require_followable(target, v_rule);
    v_names := array(select distinct a.value from jsonb_each_text(v_rule) a where a.key ~ '_column$');
    -- They sort after the triggers of acs.protect_as_projects.
    v_statements := array(
        select format('create or replace trigger partygraph_way_%s_%s %s on %s %s execute function acs.on_followed_rows(%L)',
                      v_rule ->> 'way', t.name, coalesce(t.event, 'after ' || t.name), target, t.clauses,
                      coalesce(t.argument::text, v_rule ->> 'way'))
        from (values
            ('insert', null, 'referencing new table as new_rows', null),
            ('update', null, 'referencing old table as old_rows new table as new_rows', null),
            ('delete', null, 'referencing old table as old_rows', null),
            ('truncate', null, '', null),
            ('rule', 'before update of ' || (select string_agg(quote_ident(n), ', ') from unnest(v_names) n), 'when (false)',
             v_rule || jsonb_build_object('places', (select jsonb_object_agg(a.key, array_position(v_names, a.value))
                                                     from jsonb_each_text(v_rule) a where a.key ~ '_column$')))
        ) t (name, event, clauses, argument));
    return jsonb_build_object('rule', v_rule, 'statements', v_statements,
                              'query', acs_private.followed_rows_sql(v_rule) || target::text || ' r');
end;
$$;

create or replace function acs_private.run_plan(target regclass, plan jsonb)
returns jsonb
language plpgsql volatile
set search_path = pg_catalog, pg_temp set row_security = off set timezone = 'UTC' set datestyle = 'ISO'
as $$
declare
    v_forced_p constant boolean := plan ? 'query' and row_security_active(target);
    v_statement text;
    v_rows jsonb;
begin
    for v_statement in select jsonb_array_elements_text(plan -> 'statements') loop
        execute v_statement;
    end loop;
    if v_forced_p then
        execute format('alter table %s no force row level security', target);
    end if;
    if plan ? 'query' then
        execute plan ->> 'query' into v_rows;
    end if;
    if v_forced_p then
        execute format('alter table %s force row level security', target);
    end if;
    return plan || jsonb_build_object('op', 'ALL', 'new', v_rows);
end;
$$;

comment on function acs_private.run_plan is 'Returns the plan with all the table''s rows, as a change to be heard.';

create or replace function acs_private.adopt_way(target regclass, change jsonb)
returns text[]
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
declare
    v_way constant text := change -> 'rule' ->> 'way';
    v_warnings text[];
    v_text text;
begin
    insert into acs_private.recorded_ways as r
    select v_way, s.nspname, c.relname, change -> 'rule' from pg_class c join pg_namespace s on s.oid = c.relnamespace
    where c.oid = target
    on conflict on constraint recorded_ways_pk do update
    set (schema_name, table_name, rule) = (excluded.schema_name, excluded.table_name, excluded.rule);
    perform acs_private.catch_up(change);
    v_warnings := array(
        select format('%s has no row security, so whoever may write to it can give what it gives, even under acs.act_as', target)
        from pg_class c where c.oid = target and not c.relrowsecurity
        union all
        select format('rows that were written to %s since this transaction began were not seen: run partygraph check', target)
        where current_setting('transaction_isolation') in ('repeatable read', 'serializable')
        union all
        select acs_private.slips(target, acs_private.protection_rule(target), change -> 'rule')
        union all
        select format('%s has %s', target, l.problem) from acs_private.loose_ends(v_way) l (problem));
    foreach v_text in array v_warnings loop
        raise warning '%', v_text;
    end loop;
    return v_warnings;
end;
$$;

create or replace function acs_private.loose_ends(way text)
returns setof text
language sql stable
as $$
select format('rows that give nothing until their user, group or project exists: %s, such as %L', count(*),
              min(case when f.party_id is null then ltrim(f.issuer || ' ' || f.party_key) else ltrim(f.kind || ' ' || f.key) end))
from acs_private.taken_back(way) f where f.key <> '' and f.object_id + f.party_id is null having count(*) > 0
$$;

create or replace function acs_private.forget_way(way text)
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.catch_up(jsonb_build_object('op', 'UNFOLLOW', 'rule', jsonb_build_object('way', way)));
    delete from acs_private.recorded_ways r where r.way = forget_way.way;
end;
$$;
