-- One value at a time, for a policy, and when to stop doing so. lists.sql says what a test is.

create or replace function acs_private.tested_project(value text, test text[])
returns bigint
language sql stable
as $$
select case when test[1] = 'project' then nullif(value, '')::bigint else acs_project.id(value, test[3]) end
$$;

create or replace function acs_private.passes_p(value text, test text[])
returns boolean
language plpgsql stable
as $$
begin
    if test[1] = 'group' then
        return acs_group.rights(nullif(value, '')::bigint, acs.current_user_id()) >= test[2]::integer;
    elsif test[1] = 'item' then
        return acs.current_item_rights(value::bigint) >= test[2]::integer;
    elsif test[1] = 'cap' then
        return exists (select from unnest(test[4:]) c (cap) where acs_private.may_cap_p(
            acs_private.tested_project(value, test), acs_private.named_user_id(), c.cap, test[2]));
    end if;
    return acs_permission.permission_p(acs_private.tested_project(value, test), acs_private.named_user_id(), test[2]);
end;
$$;

comment on function acs_private.passes_p is 'Whether one value passes the test for the current user.';

create or replace function acs_private.short_list_p(test text[], value text, probes bigint)
returns boolean
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs_private.named_user_id();
    v_now constant timestamptz := clock_timestamp();
    v_kind text := nullif(test[3], '');
begin
    if test[1] = 'group' then
        return true;
    elsif test[1] = 'row' then
        v_kind := coalesce((select a.kind from acs.projects p join acs.projects a on a.project_id = p.parent_id
                            where p.kind = v_kind and p.project_key = value
                              and not exists (select from acs_private.drifted_kinds d where d.kind = v_kind)), v_kind);
    end if;
    -- A probe costs about as much as 150 entries of a list, or 30 grants. Most queries of a few rows stay so,
    -- and are spared counting many grants.
    if not acs_private.reach_within_p(v_user_id, v_kind, 150 * (probes + 1), greatest(10, 30 * (probes - 4))) then
        return false;
    elsif test[1] <> 'row' or not exists (select from acs_private.apart_projects a where a.kind = test[3]) then
        return true;
    end if;
    -- Each row that is set apart costs the list about a quarter of a probe.
    perform from acs_private.apart_projects a
    where a.kind = test[3] and a.parent_id = any (array(
        select unnest(r.project_ids) from acs_private.reach(v_user_id, v_now, test[2], v_kind, false) r))
    offset 4 * probes limit 1;
    return not found;
end;
$$;

comment on function acs_private.short_list_p is
'Whether listing all that passes the test costs less than checking this many values such as this one.';

create or replace function acs_private.all_pass_p(values_given text[], test text[])
returns boolean
language plpgsql stable
as $$
begin
    if cardinality(values_given) > 8 and test[1] <> 'item' then
        if acs_private.short_list_p(test, null, cardinality(values_given)) then
            return not exists (select unnest(values_given)
                               except
                               select unnest(acs_private.current_values(test)));
        end if;
    end if;
    return not exists (select from unnest(values_given) v (value)
                       where acs_private.passes_p(v.value, test) is not true);
end;
$$;

comment on function acs_private.all_pass_p is
'Whether the current user passes the test with each of these values, by the cheaper way.';

-- Strict, so that PostgreSQL skips the call once the state is null. Of many rows only the first few come
-- here, hence the cost.
create or replace function acs_private.probe_row(value text, test text[], secret uuid, state text)
returns boolean
language plpgsql stable strict cost 1
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    -- Neighbouring rows often share a project. The secret lasts for one query and is seen by nobody, so
    -- the remembered answer can be neither forged nor stale.
    v_hash constant text := encode(sha256(uuid_send(secret) || textsend(value)), 'hex');
    v_before constant bigint := case when length(state) > 32 then substr(state, 33)::bigint else 0 end;
    v_passes_p boolean := case left(state, 32) when left(v_hash, 32) then true when right(v_hash, 32) then false end;
    v_work constant bigint := v_before + case when v_passes_p is null then 8 else 1 end;
begin
    -- Whenever the work has doubled, see whether the list would cost no more. So a query costs a few
    -- times what the better way would.
    if v_work >= (case when v_passes_p is null then 16 else 64 end) and v_work # v_before > v_before then
        if acs_private.short_list_p(test, value, v_work / 8) then
            state := set_config(acs_private.scan_setting(test), 'all', true);
            return null;
        end if;
    end if;
    v_passes_p := coalesce(v_passes_p, acs_private.passes_p(value, test));
    state := set_config(acs_private.scan_setting(test),
                        case when v_passes_p then left(v_hash, 32) else right(v_hash, 32) end || v_work, true);
    return v_passes_p;
end;
$$;

comment on function acs_private.probe_row is
'passes_p for one row of a scan. The state is half of a hash, which half saying what the last answer was,
and then the work so far: 8 for a probe, and 1 for a remembered answer. It becomes "all" for the list.';

create or replace function acs_private.listed_mark()
returns text
language sql stable
return 'listed ' || extract(epoch from statement_timestamp())::text;

comment on function acs_private.listed_mark is
'The state of a scan whose rows an index has found by the list, so that probing them would be a waste.';

create or replace function acs_private.start_scan(test text[])
returns boolean
language plpgsql stable
as $$
declare
    v_name constant text := acs_private.scan_setting(test);
begin
    return set_config(v_name, case current_setting(v_name, true) when acs_private.listed_mark() then 'all'
                              else '' end, true) = 'all';
end;
$$;

comment on function acs_private.start_scan is 'Forgets the last scan, and says whether this one starts with the list.';
