create or replace function acs.begin_trial()
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
declare
    v_cursor refcursor := 'partygraph_before';
begin
    if acs_private.stamped('trial') is not null then
        perform acs_private.fail('55000', 'a trial is under way already', 'Roll that one back first.');
    end if;
    perform acs_private.put_setting('trial', acs_private.transaction_stamp());
    open v_cursor no scroll for execute acs_private.trial_query();
    -- A commit runs a held cursor's query. A deferred trigger would fire at SET CONSTRAINTS too.
    execute $sql$
        declare partygraph_trial cursor with hold for
        select acs_private.fail('55000', 'a trial cannot be committed',
                                'Begin a transaction or a savepoint first, and end it with a rollback.')$sql$;
end;
$$;

comment on function acs.begin_trial is
'Starts to try changes: make any, and ask acs.trial_totals and acs.trial_changes what they did. Then roll
back the transaction, or to a savepoint made before this call; a commit is refused.';

create or replace function acs.trial_totals(object_id bigint default null)
returns table (
    object_kind text, gained bigint, lost bigint, raised bigint, lowered bigint,
    users_gaining bigint, users_losing bigint, users_gaining_later bigint, users_losing_later bigint,
    not_compared text[]
)
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
begin
    return query
    select coalesce(d.kind, 'all'),
           count(*) filter (where d.now_p and not d.had_p), count(*) filter (where d.now_p and not d.has_p),
           count(*) filter (where d.now_p and d.had_p and d.up_p),
           count(*) filter (where d.now_p and d.has_p and d.down_p),
           count(distinct d.user_id) filter (where d.now_p and d.up_p),
           count(distinct d.user_id) filter (where d.now_p and d.down_p),
           count(distinct d.user_id) filter (where not d.now_p and d.up_p),
           count(distinct d.user_id) filter (where not d.now_p and d.down_p),
           array(select unnest(acs_private.trial_omissions(object_id)) where d.kind is null
                 union
                 select 'items' where bool_or(d.items_p) order by 1)
    from (select d.kind, d.user_id, d.starts_at is null as now_p,
                 case d.kind
                     when 'account' then exists (select from acs.items)
                     when 'group' then exists (select from acs.items i
                                               where i.assigned_group_id = d.object_id offset 0)
                 end as items_p,
                 d.level_before > 0 or d.privileges_before <> '{}' as had_p,
                 d.level_after > 0 or d.privileges_after <> '{}' as has_p,
                 d.level_after > d.level_before or not d.privileges_after <@ d.privileges_before as up_p,
                 d.level_before > d.level_after or not d.privileges_before <@ d.privileges_after as down_p
          from acs_private.trial_differences(null, object_id, false, null, '{0,0,0}') d offset 0) d
    group by rollup (d.kind) order by d.kind;
end;
$$;

comment on function acs.trial_totals is
'Counts what the trial has changed, or on one object: a row for each object_kind that has a change, and a
last one for ''all''. gained and lost count pairs of a user and an object that had or have nothing,
raised and lowered the others, and users_gaining and users_losing each user once. Those are for now;
users_gaining_later and users_losing_later count users for whom a further difference starts later.
not_compared names what else may have changed: items (who has rights on some) and managers (which group
is the administrators'', or which govern). An acting user''s totals cover herself, and the groups and
projects whose pages she may open before or after.';

create or replace function acs.trial_changes(
    object_kind text default null,
    object_id bigint default null,
    page_size integer default null,
    after text default null
)
returns setof acs.trial_change
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_rows constant acs_private.difference[] := array(
        select acs_private.trial_differences(object_kind, object_id, true, acs_private.page_limit(page_size),
                                             acs_private.cursor_ids(after, 3)));
    v_ids constant bigint[] := array(select distinct unnest(array[d.user_id, d.object_id]) from unnest(v_rows) d);
    v_questions constant acs_private.fact[] := array[(null, 'name', v_ids, null, null, null)::acs_private.fact];
    -- Of two names the later wins, so what was deleted keeps the one that it had.
    v_names constant jsonb := (
        select jsonb_object_agg(f.object_ids[1], f.names[1] order by f.ordinality)
        from unnest(acs_private.facts_before(v_questions) || acs_private.facts(v_questions)) with ordinality f);
begin
    return query
    select d.user_id, v_names ->> d.user_id::text, d.kind, d.object_id, v_names ->> d.object_id::text,
           d.level_before, d.level_after,
           array(select p from unnest(d.privileges_after) p where p <> all (d.privileges_before)),
           array(select p from unnest(d.privileges_before) p where p <> all (d.privileges_after)),
           d.starts_at, concat_ws('/', d.user_id, d.object_id, d.turn)
    from unnest(v_rows) d;
end;
$$;

comment on function acs.trial_changes is
'Who has more or less than without the trial, in order of user, object and time. object_kind is group
(the level is the rights there), project (the access level, and the privileges that are no levels),
role (1: held) or account (1: active); 0 is nothing. starts_at is null for what differs now. A
difference that comes later has a row of its own, with the first time at which it holds. An acting user
gets the rows behind her totals, but for those of users whose names she may not be told.';
