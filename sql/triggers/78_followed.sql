-- What sets following off, besides the followed tables themselves. See functions/acs_private/7_following/.

create or replace function acs_private.on_keys_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_rows jsonb[];
    v_kinds text[];
    v_keys text[];
begin
    if not exists (select from acs_private.recorded_ways) and not exists (select from acs_private.followed_facts) then
        return null;
    elsif tg_level = 'ROW' then
        v_rows := array[to_jsonb(old), to_jsonb(new)];
    else
        v_rows := array(select to_jsonb(c) from changed_rows c);
    end if;
    select array_agg(coalesce(r ->> 'kind', r ->> 'issuer', '')),
           array_agg(coalesce(r ->> 'project_key', r ->> 'subject', r ->> 'group_key'))
    into v_kinds, v_keys from unnest(v_rows) r;
    perform acs_private.take_turns('key', k.kind || ' ' || k.key) from unnest(v_kinds, v_keys) k (kind, key)
    where tg_op <> 'DELETE' and k.key is not null and (k.kind = '' or k.kind = any (array(
        select unnest(array[w.rule ->> 'kind', w.rule ->> 'issuer']) from acs_private.recorded_ways w)))
    order by k.kind, k.key;
    if exists (select from acs_private.facts_about(v_kinds, v_keys)) then
        -- When a row's key changes, the rows that refer to it are yet to be heard.
        perform acs_private.hear(jsonb_build_object('kinds', v_kinds, 'keys', v_keys),
                                 tg_level = 'ROW' and acs_private.stamped('row_writing') is not null);
    end if;
    return null;
end;
$$;

-- Named to fire after the indexes have followed.
call acs_private.follow_table('acs.user_identities', 'acs_private.on_keys_change', '{insert,delete}', 'ways', true);
call acs_private.follow_table('acs.groups', 'acs_private.on_keys_change', '{insert,delete}', 'ways', true);
call acs_private.follow_table('acs.projects', 'acs_private.on_keys_change', '{insert,delete}', 'ways', true);

create or replace trigger ways_rekey after update on acs.groups for each row
    when (old.group_key is distinct from new.group_key) execute function acs_private.on_keys_change();

create or replace trigger ways_rekey after update on acs.projects for each row
    when (old.project_key <> new.project_key) execute function acs_private.on_keys_change();

create or replace function acs_private.on_rows_settled()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if tg_level = 'ROW' or not acs_private.rows_unsettled_p() then
        perform acs_private.catch_up(null);
    end if;
    if tg_level = 'ROW' and to_jsonb(new) ->> 'topic' = 'owned' then
        perform acs_private.require_owner(n.key, v.founder, v.until)
        from jsonb_to_record(to_jsonb(new)) n (key bigint, value jsonb), jsonb_to_record(n.value) v (founder bigint, until timestamptz);
    end if;
    return null;
end;
$$;

create or replace trigger ways_resume after delete on acs_private.waiting_projects for each statement
    when (current_setting('partygraph.postponed', true) <> '') execute function acs_private.on_rows_settled();

-- Its name comes before notes_forgotten.
drop trigger if exists notes_followed on acs_private.notes;
create constraint trigger notes_followed after insert on acs_private.notes deferrable initially deferred
    for each row when (new.topic in ('followed', 'owned')) execute function acs_private.on_rows_settled();
