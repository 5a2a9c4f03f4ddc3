-- What gives nothing is stored, since it may count later, but must not look like success. So that a bulk load is
-- neither slowed nor flooded, only a statement's first 100 rows are looked at, and a message gets 5 warnings.
create or replace function acs_private.on_given()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_stamp text;
    v_dots text;
    v_row record;
    v_object_id bigint;
    v_party_id bigint;
    v_walls uuid[];
    v_found record;
begin
    for v_row in select * from new_rows limit 100 loop
        if tg_table_name = 'membership_rels' then
            continue when v_row.member_state <> 'approved';
            v_object_id := v_row.group_id;
            v_party_id := v_row.member_id;
        else
            v_object_id := v_row.project_id;
            v_party_id := v_row.party_id;
            v_walls := v_row.passed_walls;
        end if;
        -- An update that ends it now means to give nothing.
        continue when tg_op = 'UPDATE' and v_row.valid_until between now() and clock_timestamp();
        select * into v_found
        from acs_private.obstacle(v_object_id, v_party_id, v_row.valid_from, v_row.valid_until, v_walls);
        continue when not found;
        v_stamp := extract(epoch from statement_timestamp()) || '/';
        v_dots := split_part(acs_private.setting('warned'), v_stamp, 2);
        exit when length(v_dots) = 5;
        perform acs_private.put_setting('warned', v_stamp || v_dots || '.');
        raise warning using
            message = format(tg_argv[0] || ' gives nothing: %s', v_object_id, v_party_id, v_found.reason),
            hint = case v_found.obstacle when 'wall' then 'Give it with through_wall_p, or add the party to the wall''s group.'
                                         else 'It is on record all the same. acs.obstacle tells beforehand.' end;
        exit;
    end loop;
    return null;
end;
$$;

-- Named to fire after the indexes have followed. What another trigger writes is not the caller's doing.
do $$
declare
    v_trigger text;
begin
    for v_trigger in
        select format('create or replace trigger warn_%s after %1$s on acs.%I referencing new table as new_rows
                       for each statement when (pg_trigger_depth() = 0) execute function acs_private.on_given(%L)',
                      e.event, t.name, t.words)
        from unnest('{insert,update}'::text[]) e (event),
             (values ('membership_rels', 'the membership of group %s for party %s'),
                     ('project_shares', 'the share of project %s with party %s'),
                     ('permissions', 'the grant on project %s to party %s')) t (name, words)
    loop
        execute v_trigger;
    end loop;
end;
$$;
