create or replace function acs.audit_history(
    party_id bigint default null,
    group_id bigint default null,
    project_id bigint default null,
    actor_id bigint default null,
    subject text default null,
    since timestamptz default null,
    until timestamptz default null,
    page_size integer default null,
    after text default null,
    viewer_id bigint default null,
    renames_p boolean default false
)
returns setof acs.audit_entry
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_before constant bigint := case when after is not null then acs_private.cursor_id(after) end;
    -- Other entries, such as those for components and constraints, name other groups.
    v_seen_group_ids constant bigint[] :=
        case when viewer_id is not null and not acs.administrator_p(viewer_id)
            then array(select m.group_id from acs_private.managed_groups m where m.user_id = viewer_id)
        end;
    v_seen_project_ids constant bigint[] := case when v_seen_group_ids is not null then array(
        select acs_private.maintained(viewer_id, null)) end;
    v_scan constant text := $sql$
        (select e as entry, e.change_id from acs_private.audit_entries e
         where %s
           and ($3 is null or e.project_id between $3 and $3) and ($4 is null or e.actor_id = $4)
           and ($5 is null or e.subject = $5)
           and ($6 is null or e.changed_at >= $6) and ($7 is null or e.changed_at < $7)
           and ($8 is null or e.change_id < $8)
           and ($10 is null or e.subject = 'membership' and e.group_id = any ($10)
                or e.subject in ('project', 'share', 'grant', 'privilege', 'privilege inclusion')
                   and e.project_id = any ($11))
         order by %s e.change_id desc limit $9)$sql$;
begin
    -- Planned for the filters given. A party can be at either end: one ordered scan for each. With
    -- "=" for BETWEEN, the planner would walk the whole log back to a large group's old entries.
    return query execute format(
        'select a.*
         from (select * from (%s) s order by s.change_id desc limit $9) s,
              acs_private.audit_entry(case when $12 then acs_private.with_renames(s.entry) else s.entry end,
                                      s.change_id::text) a
         order by s.change_id desc',
        case when party_id is not null or group_id is not null then
                 format(v_scan, 'e.party_id between $1 and $1 and ($2 is null or e.group_id = $2)',
                        'e.party_id desc,')
                 || ' union all ' ||
                 format(v_scan, 'e.group_id between $1 and $1 and ($2 is null or e.party_id = $2)',
                        'e.group_id desc,')
             when project_id is not null then
                 format(v_scan, 'true', 'e.project_id desc,')
             else format(v_scan, 'true', '') end)
    using coalesce(party_id, group_id), case when party_id <> group_id then group_id end,
          project_id, actor_id, subject, since, until, v_before, v_limit, v_seen_group_ids,
          v_seen_project_ids, renames_p;
end;
$$;

comment on function acs.audit_history is
'The logged changes that pass every filter given, newest first. party_id and group_id each match
either end of a relation; the time is in [since, until). A deleted party or project keeps its history.
With viewer_id, only what that user may read: all for an administrator, and for others the memberships
of the groups that they manage, and the projects that they maintain with their shares, grants and roles. Its
descriptions may name what they could not look up. With renames_p, the values of a rename hold both names.';

create or replace function acs.trim_audit_log(older_than interval)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set timezone = 'UTC'
as $$
declare
    v_before constant timestamptz := statement_timestamp() - older_than;
    v_count bigint;
begin
    perform acs_private.require_administrator('trim the log');
    perform acs_private.require_value('age', older_than);
    if older_than < '0' then
        perform acs_private.fail('22023', format('the age %s is negative', older_than),
                                 'Give how long to keep entries, such as ''2 years''.');
    end if;
    -- Only from the start, so that one id tells the feed what is gone.
    with removed as (
        delete from acs_private.audit_entries e
        where e.change_id < coalesce((select min(k.change_id) from acs_private.audit_entries k
                                      where k.changed_at >= v_before), 9223372036854775807)
        returning e.change_id, e.era, e.transaction_id
    ), noted as (
        insert into acs_private.audit_trims (last_change_id, era, last_transaction_id, open_ids)
        select max(r.change_id), r.era, max(r.transaction_id),
               array(select pg_snapshot_xip(pg_current_snapshot())::text::bigint
                     where r.era = acs_private.audit_era())
        from removed r group by r.era
    ), forgotten as (
        delete from acs_private.former_names f
        where f.before_change_id < (select max(r.change_id) from removed r)
    )
    select count(*) into v_count from removed;
    if v_count > 0 then
        perform acs_private.audit(
            'log', jsonb_build_object('entries', v_count, 'before', v_before), null);
    end if;
    return v_count;
end;
$$;

comment on function acs.trim_audit_log is
'Deletes the entries before the first that is younger than this, with the former names that only they
needed, logs that it did, and returns their number. For the owner.';
