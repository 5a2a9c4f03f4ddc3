create or replace function acs.table_family(target regclass)
returns regclass[]
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.require_value('table', target);
    if not exists (select from pg_class c where c.oid = target and c.relkind in ('r', 'p')) then
        perform acs_private.fail('22023', format('%s is not a table', target),
                                 'Protect the tables under a view, and give it security_invoker.');
    elsif exists (select from pg_class c, acs_private.schemas s
                  where c.oid = target and c.relnamespace = to_regnamespace(s.schema_name)) then
        perform acs_private.fail('22023', format('%s is in one of partygraph''s schemas', target),
                                 'Those are guarded by acs.grant_access, not by row security.');
    end if;
    return array(
        with recursive family (oid, depth) as (
            select target::oid, 0
            union
            select i.inhrelid, f.depth + 1 from family f join pg_inherits i on i.inhparent = f.oid
        )
        select f.oid::regclass from family f group by f.oid order by min(f.depth), f.oid);
end;
$$;

comment on function acs.table_family is
'The tables that acs.protect covers: this one, then its partitions and children at any depth.';

create or replace function acs.policy_condition(
    target regclass,
    column_name text,
    holds text,
    at_least integer default null,
    kind text default 'project',
    row_name text default null,
    privilege text default null,
    issuer text default null
)
returns text
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_need constant jsonb := coalesce(to_jsonb(privilege), to_jsonb(at_least));
    v_column jsonb;
begin
    perform acs_private.require_value('table', target),
            acs_private.require_value('sort of column', holds),
            acs_private.check_choice(holds, 'sort of column',
                                     'group', 'project', 'owner', 'item', 'key');
    if privilege is not null and (at_least is not null or holds not in ('project', 'key'))
       or issuer is not null and holds <> 'owner' then
        perform acs_private.fail('22023', 'privilege or issuer does not suit the other arguments',
            'A privilege stands in place of a project''s level, and an issuer is for an owner.');
    end if;
    v_column := acs_private.checked_column(target, jsonb_build_object(
        'name', column_name, 'holds', holds,
        'kind', case holds when 'key' then kind when 'owner' then issuer end,
        'read', v_need, 'write', v_need, 'delete', v_need));
    if row_name is not null then
        return format('(%s%s or acs.current_system_p())', acs_private.column_check(target, v_column, 'read', row_name),
                      case when holds in ('owner', 'group') then $f$ and acs.row_admits_p('{}', '{}')$f$ end);
    end if;
    return format('((%s) and (%s))',
        coalesce(acs_private.row_reach(target, jsonb_build_array(v_column), 'read', column_name), 'true'),
        acs_private.row_check(target, jsonb_build_array(v_column), 'read'));
end;
$$;

comment on function acs.policy_condition is
'The SQL that acs.protect writes for one column, to use in a policy of your own. holds is group,
project, owner, item or key; at_least is the level or the rights, and only an owner needs none. A
project or key may need a privilege instead, and an owner may be a subject at an issuer. With row_name
(new or old) it has no sub-select, as a trigger''s WHEN requires, and is evaluated for each row. The
system identity passes.';

create or replace function acs.protection_plan(
    target regclass, rule jsonb, out statements text[], out warnings text[]
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_tables constant regclass[] := acs.table_family(target);
begin
    if (select c.relispartition from pg_class c where c.oid = target) then
        perform acs_private.fail('22023', format('%s is a partition', target),
            format('Name %s, which covers its partitions.', pg_partition_root(target)));
    end if;

    if rule is null then
        statements := array(
            select unnest(acs_private.removal_statements(t.oid) || array(
                select format('alter table %s disable row level security, no force row level security',
                              t.oid)
                where acs_private.own_policies(t.oid, true) || acs_private.own_policies(t.oid, false)
                      = '{}'))
            from unnest(v_tables) t (oid)
            where exists (select from acs_private.protected_oids o where o.table_oid = t.oid offset 0));
        warnings := '{}';
        return;
    end if;

    rule := jsonb_strip_nulls(rule) || jsonb_build_object('columns', (
        select jsonb_agg(acs_private.checked_column(target, c.col) order by g.n, c.n)
        from jsonb_array_elements(jsonb_strip_nulls(rule) -> 'columns') with ordinality g (col, n),
             acs_private.each_column(target, g.col) with ordinality c (col, n)));
    if rule -> 'columns' = 'null' then
        perform acs_private.fail('22023', format('no column of %s is named', target),
            'Give group_column, project_column, owner_column, item_column or key_column.');
    elsif exists (select from pg_attribute a, jsonb_array_elements(acs_private.guarded_places(rule)) c
                  where a.attrelid = target and a.attname = c ->> 'name' and a.attgenerated <> '') then
        perform acs_private.fail('22023',
            format('a move between places cannot be checked on a generated column of %s', target),
            'Use an ordinary column, that column alone, or strict_writes => false.');
    elsif rule @? '$.columns[*].insert' and (
              rule -> 'strict' <> 'true' or acs_private.rule_columns(rule, 'group', 'item') <> '[]'
              or jsonb_array_length(acs_private.rule_columns(rule, 'owner')) > 1
              or (select c.relkind from pg_class c where c.oid = target) = 'p') then
        perform acs_private.fail('22023', format('insert_privilege would let a user move or forge rows of %s', target),
            'It needs strict_writes, one owner column at most, no group or item column, and no partitions.');
    end if;
    -- So that equal protection has equal rules.
    if jsonb_array_length(rule -> 'columns') = 1 and not rule ? 'projects'
       and rule #> '{columns,0,delete}' = rule #> '{columns,0,write}'
       or acs_private.rule_columns(rule, 'owner') = rule -> 'columns' then
        rule := rule || '{"strict": true}';
    end if;
    statements := array(select acs_private.protection_statements(target, rule));
    warnings := acs_private.protection_warnings(target, rule) || array(
        select format('%s %s. %s', p.table_name, p.problem, p.hint)
        from acs_private.replication_problems(v_tables) p);
end;
$$;

comment on function acs.protection_plan is
'The statements that would protect a table by a rule, as acs.protected_tables shows it, or with null
remove its protection; and the warnings. It changes nothing. acs.protect and its kin run them.';
