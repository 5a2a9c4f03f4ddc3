-- In acs, because the owner of a host table must be able to name it. It runs with the owner's rights
-- only to read the rule, and acs_private.key_type sees to it that no cast of the host's is called.
create or replace function acs.on_forbidden_move()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
declare
    v_column text := tg_argv[0];
    v_refused_p boolean := tg_level = 'ROW';
    v_rule jsonb;
    v_place jsonb;
    v_values text[];
begin
    if tg_argv[1] = 'delete' then
        raise insufficient_privilege using
            message = format('a row of %s cannot be moved by a user who may not delete it', tg_relid::regclass),
            hint = 'To let every writer move rows, protect the table with strict_writes => false.';
    elsif tg_name = 'partygraph_secured' then
        perform acs_private.require_row_security(tg_relid) where not acs.current_system_p();
        if tg_op = 'TRUNCATE' and acs_private.named_user_id() is not null then
            perform acs_private.refuse(acs_private.named_user_id(), format('truncate %s', tg_relid::regclass), 'the system identity');
        end if;
    elsif tg_level = 'STATEMENT' and not acs.current_system_p() then
        v_rule := (acs_private.recorded_rule(tg_relid)).rule;
        perform acs_private.require_value('rule of ' || tg_table_name, v_rule);
        for v_place in select jsonb_array_elements(acs_private.guarded_places(v_rule)) loop
            v_column := v_place ->> 'name';
            perform acs_private.key_type(tg_relid, v_place);
            -- The two tables of an update list its rows in the same order, unless a trigger has
            -- dropped one between partitions.
            execute format(case tg_op
                when 'INSERT' then
                    'select array_agg(distinct r.%1$I::text collate "C") from new_rows r
                     where r.%1$I is not null'
                else
                    'select array_agg(distinct n.v)
                     from (select row_number() over (), r.%1$I::text collate "C" from new_rows r) n (i, v)
                     join (select row_number() over (), r.%1$I::text collate "C" from old_rows r) o (i, v)
                         using (i)
                     where n.v is not null
                       and (n.v is distinct from o.v
                            or (select count(*) from new_rows) <> (select count(*) from old_rows))'
                end, v_column)
            into v_values;
            v_refused_p := not acs_private.all_pass_p(v_values, acs_private.policy_test(v_place, 'write'));
            exit when v_refused_p;
        end loop;
    end if;

    if v_refused_p then
        raise insufficient_privilege using
            message = format(case
                when tg_op = 'UPDATE'
                    then 'a row of %s cannot be moved to where the current user may not write'
                when tg_level = 'ROW'
                    then 'a row of %s cannot be moved or added to where the current user may not write'
                else 'new row violates row-level security for table %s: it is in a place '
                     'where the current user may not write' end,
                tg_relid::regclass),
            detail = format('The column is %I.', v_column),
            hint = 'The user needs write access to the new group, project or item.';
    end if;
    return null;
end;
$$;

comment on function acs.on_forbidden_move is
'Refuses rows that are put where the current user may not write. acs.protect attaches it: for each
row, with a condition that picks those to refuse, or for each statement, whose rows it then checks.
It also refuses a named user''s TRUNCATE, and every write while the table''s row security is off.';
