-- What the policies of acs.protect call. Hosts' policies hold these calls, so every later release must
-- keep their meaning. acs_private/7_row_security/conditions.sql shows how they fit together.
--
-- Their settings only choose between ways to the same answer, so writing them gains nobody a row. A
-- parallel query may not write a setting, which is why most of these are parallel unsafe.

create or replace function acs.policy_values(
    test text[], type_name text default 'text', reach_p boolean default false
)
returns setof text
language plpgsql stable rows 10
security definer set search_path = pg_catalog, pg_temp set plan_cache_mode = force_generic_plan
as $$
#variable_conflict use_variable
declare
    v_values constant text[] := acs_private.current_values(test);
begin
    if type_name = 'text' or test[1] in ('project', 'group') then
        return query select unnest(v_values);
    else
        return query select * from (select unnest(v_values)) v (value) where acs_private.fits_p(v.value, type_name);
    end if;
end;
$$;

comment on function acs.policy_values is
'For the policies that acs.protect writes: the values with which a column passes the test for the
current user, and that the type (bigint, text or uuid) can hold. reach_p makes no difference. To write
such calls, use acs.policy_condition.';

create or replace function acs.policy_probe(value text, test text[], secret uuid default null)
returns boolean
language plpgsql stable cost 1
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if value is null then
        return false;
    end if;
    return coalesce(acs.row_check(value, test, secret), acs_private.passes_p(value, test));
end;
$$;

comment on function acs.policy_probe is
'For the policies that acs.protect writes: whether one value passes the test for the current user.
To write such calls, use acs.policy_condition.';

create or replace function acs.row_scan(test text[])
returns uuid
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_listed_p constant boolean := acs_private.start_scan(test);
begin
    return gen_random_uuid();
end;
$$;

comment on function acs.row_scan is
'For the policies that acs.protect writes: starts one query''s use of acs.row_check, and returns its secret.';

create or replace function acs.new_row_p(row_address tid)
returns boolean
language sql immutable parallel safe
return row_address = '(4294967295,0)'::tid;

comment on function acs.new_row_p is
'For the policies that acs.protect_as_projects writes: whether this is the ctid of a row that is not
stored yet. RETURNING may show such a row, which has no project so far; a trigger then judges it.';

create or replace function acs.row_admits_p(row_values text[], tests text[])
returns boolean
language plpgsql stable parallel safe cost 1
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_test text[];
    v_number integer := 0;
begin
    if v_user_id is null or row_values is null then
        return false;
    elsif num_nonnulls(variadic row_values) = 0 then
        return (tests is null or acs_private.scope(v_user_id) is null)
           and not exists (select from acs_private.stand_ins s where s.user_id = v_user_id);
    end if;
    foreach v_test slice 1 in array tests loop
        v_number := v_number + 1;
        continue when row_values[v_number] is null;
        if not acs_private.admitted_p(acs_private.tested_project(row_values[v_number], v_test), v_user_id, v_test[2]) then
            return false;
        end if;
    end loop;
    return true;
end;
$$;

comment on function acs.row_admits_p is
'For the policies that acs.protect writes: whether no wall, cap or scope keeps the current user from
any of a row''s projects, so that another of its columns may let her in. There is a test for each value.
Without a value: whether she is no link and, unless tests is null, under no scope.';

create or replace function acs.policy_scan(
    step text, tests text[] default null, target regclass default null
)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_test text[];
    v_state text;
begin
    if step = 'start' then
        return acs_private.start_scan(tests);
    end if;
    v_state := acs_private.put_setting('by_index', case step when 'index' then 'on' else '' end);
    if step = 'open' and cardinality(tests) > 0 then
        foreach v_test slice 1 in array tests loop
            v_state := set_config(acs_private.scan_setting(v_test), acs_private.listed_mark(), true);
        end loop;
    end if;
    return step in ('index', 'done') or acs.current_system_p();
end;
$$;

comment on function acs.policy_scan is
'For the policy partygraph_for_speed: notes whether a query finds its rows by index, and says whether it must
read them all even so. target makes no difference. To write such calls, use acs.policy_condition.';
