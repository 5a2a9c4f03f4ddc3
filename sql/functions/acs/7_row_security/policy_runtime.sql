-- What the policies of acs.protect call. Hosts' policies hold these calls, so every later release
-- must keep their meaning. acs_private/7_row_security/conditions.sql shows how they fit together.
--
-- Their settings only choose between ways to the same answer, so writing them gains nobody a row. A
-- parallel query may not write a setting, which is why these are parallel unsafe.

create or replace function acs.policy_values(
    test text[], type_name text default 'text', reach_p boolean default false
)
returns setof text
language plpgsql stable rows 10
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_stamp text;
    v_left text;
    v_most bigint;
    v_values text[];
begin
    if reach_p then
        -- acs.policy_scan may have just made this list. It is believed only where it decides nothing.
        v_stamp := acs_private.list_stamp();
        v_left := current_setting('partygraph.list_' || test[4], true);
        if starts_with(v_left, v_stamp) then
            v_values := substr(v_left, length(v_stamp) + 1);
        else
            -- Given up only where acs.policy_scan takes every row, even if the table grows meanwhile.
            v_most := 2 * acs_private.longest_list(test[5]::oid);
        end if;
    end if;
    v_values := coalesce(v_values, acs_private.current_values(test, v_most, 4 * v_most));
    if test[1] in ('key', 'owner') then
        v_values := case type_name when 'bigint' then acs_private.integer_keys(v_values)::text[]
                                   when 'uuid' then acs_private.uuid_keys(v_values)::text[]
                                   else v_values end;
    end if;
    return query select unnest(v_values);
end;
$$;

comment on function acs.policy_values is
'For the policies that acs.protect writes: the values with which a column passes the test for the
current user, and that the type (bigint, text or uuid) can hold. To write such calls, use
acs.policy_condition.';

-- Of many rows only the first few are probed, hence the cost.
create or replace function acs.policy_probe(value text, test text[], secret uuid default null)
returns boolean
language plpgsql stable cost 1
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_state text;  -- Half of v_hash, which half saying what the last answer was; then the work so far.
    v_hash text;
    v_before bigint := 0;
    v_work bigint;  -- A probe counts 8, and a remembered answer 1.
    v_passes_p boolean;
begin
    if value is null then
        return false;
    elsif secret is not null then
        -- Neighbouring rows often share a project. The secret lasts for one query and is seen by
        -- nobody, so the remembered answer can be neither forged nor stale.
        v_state := current_setting('partygraph.scan_' || test[4], true);
        v_hash := encode(sha256(uuid_send(secret) || textsend(value)), 'hex');
        if length(v_state) > 32 then
            v_before := substr(v_state, 33)::bigint;
            v_passes_p := case left(v_state, 32) when left(v_hash, 32) then true
                                                 when right(v_hash, 32) then false end;
        end if;
    end if;

    if v_passes_p is not null then
        v_work := v_before + 1;
    else
        v_work := v_before + 8;
        if test[1] = 'project' then
            v_passes_p := acs_permission.permission_p(value::bigint, acs_private.named_user_id(), test[2]);
        elsif test[1] = 'key' then
            v_passes_p := acs_permission.permission_p(acs_project.id(value, test[3]),
                                                      acs_private.named_user_id(), test[2]);
        else
            v_passes_p := acs_group.rights(value::bigint, acs.current_user_id()) >= test[2]::integer;
        end if;
    end if;

    if secret is not null then
        v_state := case when v_passes_p then left(v_hash, 32) else right(v_hash, 32) end || v_work;
        -- Whenever the work has doubled, see whether the list would cost no more. So a query costs a
        -- few times what the better way would.
        if v_work >= 64 and v_work # v_before > v_before then
            if acs_private.short_list_p(test, v_work / 8) then
                v_state := 'all';
            end if;
        end if;
        v_state := set_config('partygraph.scan_' || test[4], v_state, true);
    end if;
    return v_passes_p;
end;
$$;

comment on function acs.policy_probe is
'For the policies that acs.protect writes: whether one value passes the test for the current user.
To write such calls, use acs.policy_condition.';

create or replace function acs.policy_scan(
    step text, tests text[] default null, target regclass default null
)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_state text;
    v_test text[];
    v_most bigint;
    v_values text[];
    v_open_p boolean;
begin
    if step = 'start' then
        v_state := current_setting('partygraph.scan_' || tests[4], true);
        return set_config('partygraph.scan_' || tests[4], '', true) = ''
           and v_state is not distinct from 'short';
    elsif step in ('index', 'done') then
        return set_config('partygraph.by_index', case step when 'index' then 'on' else '' end, true)
            is not null;
    end if;

    perform set_config('partygraph.by_index', '', true);
    v_open_p := acs.current_system_p();
    v_most := acs_private.longest_list(target);
    if cardinality(tests) > 0 then
        foreach v_test slice 1 in array tests loop
            v_values := case when not v_open_p
                             then acs_private.current_values(v_test, v_most, 4 * v_most) end;
            v_open_p := v_values is null;
            perform set_config('partygraph.list_' || v_test[4],
                               coalesce(acs_private.list_stamp() || v_values::text, ''), true),
                    set_config('partygraph.scan_' || v_test[4], case when v_open_p then '' else 'short' end,
                               true);
        end loop;
    end if;
    return v_open_p;
end;
$$;

comment on function acs.policy_scan is
'For the policies that acs.protect writes: notes how a query reads the table, and chooses between a
list of the current user''s ids and checking each row. To write such calls, use acs.policy_condition.';
