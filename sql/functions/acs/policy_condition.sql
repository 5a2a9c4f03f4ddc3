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
    row_name text default null
)
returns text
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_column text := concat(quote_ident(row_name) || '.', quote_ident(column_name));
    v_type regtype;
    v_exact_p boolean;
    v_element text := 'bigint';
    v_call text;
begin
    perform acs_private.require_value('table', target),
            acs_private.require_value('sort of column', holds),
            acs_private.check_choice(holds, 'sort of column',
                                     'group', 'project', 'owner', 'item', 'key');
    select a.atttypid, c.collisdeterministic is not false into v_type, v_exact_p
    from pg_attribute a left join pg_collation c on c.oid = a.attcollation
    where a.attrelid = target and a.attname::text = column_name and a.attnum > 0
      and not a.attisdropped;
    if not found then
        perform acs_private.not_found('column', quote_ident(column_name) || ' of ' || target::text);
    end if;
    while (select t.typtype = 'd' from pg_type t where t.oid = v_type) loop
        v_type := (select t.typbasetype from pg_type t where t.oid = v_type);
    end loop;

    if holds = 'key' and v_type = any ('{text,varchar,uuid}'::regtype[]) then
        v_element := case when v_type = 'uuid'::regtype then 'uuid' else 'text' end;
    elsif v_type <> all ('{smallint,integer,bigint}'::regtype[]) then
        perform acs_private.fail(
            '22023', format('column %I of %s is of type %s', column_name, target, v_type),
            'An id needs an integer column. A key_column may also be text, varchar or uuid.');
    end if;

    if holds <> 'owner' and at_least is null then
        perform acs_private.fail(
            '22004', format('no level or rights are given for column %I of %s', column_name, target),
            'Give a project''s level (10 to 50), or the rights in a group or on an item (1 or 2).');
    elsif holds in ('project', 'key') then
        perform acs_project.level(at_least::text);
    elsif holds <> 'owner' and at_least not in (1, 2) then
        perform acs_private.fail('22023', format('%L is not a valid value for rights', at_least),
                                 'Use 1 for a contributor or 2 for a moderator.');
    end if;

    if holds = 'item' and row_name is not null then
        return format('acs.current_item_rights(%s) >= %s', v_column, at_least);
    elsif holds = 'item' then
        -- Renamed, so that the host's column is not taken for one of the view's.
        if column_name in ('partygraph_id', 'partygraph_rights') then
            perform acs_private.fail('22023', format('the name %s is reserved', column_name),
                                     'Rename the column.');
        end if;
        return format('exists (select from acs.current_items partygraph (partygraph_id, '
                      'partygraph_rights) where partygraph_id = %s and partygraph_rights >= %s)',
                      v_column, at_least);
    elsif holds = 'owner' then
        v_call := 'acs.current_user_id()';
    elsif holds = 'key' then
        perform acs_private.require_value('kind of project', kind);
        v_call := format('acs.current_project_%skeys(%L, %s)',
                         case v_element when 'bigint' then 'integer_' when 'uuid' then 'uuid_' end,
                         kind, at_least);
    else
        v_call := format('acs.current_%s_ids(%s)', holds, at_least);
    end if;

    if row_name is null then
        v_call := format('(select %s)', v_call);
    end if;
    if holds = 'owner' then
        return format('%s = %s', v_column, v_call);
    end if;
    -- Keys are compared exactly, also where the column's collation ignores case.
    return format('%s%s = any (%s::%s[])', v_column,
                  case when not v_exact_p then ' collate "C"' end, v_call, v_element);
end;
$$;

comment on function acs.policy_condition is
'The SQL that acs.protect writes for one column, to use in a policy of your own. holds is group,
project, owner, item or key; at_least is the level or the rights, and only an owner needs none. With
row_name (new or old) it has no sub-select, as a trigger''s WHEN requires, and is evaluated for each
row.';
