-- What a cache needs. Called in one statement, the two functions share a snapshot, so no change can
-- fall between a load and the cursor that goes with it.

create or replace function acs.user_access(
    user_id bigint,
    out active_p boolean, out group_ids bigint[], out group_rights integer[],
    out role_names text[], out project_ids bigint[], out access_levels integer[],
    out valid_until timestamptz,
    max_projects integer default null,
    privilege text default 'guest'
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
begin
    if max_projects < 0 then
        perform acs_private.fail('22023', format('max_projects cannot be %s', max_projects),
                                 'Give a number from 0 up, or none for all the projects.');
    end if;
    active_p := acs_user.active_p(user_id);
    role_names := acs_role.roles_of(user_id);

    select coalesce(array_agg(g.group_id), '{}'), coalesce(array_agg(g.rights), '{}')
    into group_ids, group_rights
    from (select m.group_id, max(m.rights) as rights
          from (select m.group_id, m.rights from acs.group_approved_member_map m
                where m.member_id = user_id
                union all
                select m.group_id, 0 from acs.group_member_map m where m.member_id = user_id) m
          group by m.group_id order by m.group_id) g;

    select coalesce(p.project_ids, '{}'), coalesce(p.access_levels, '{}') into project_ids, access_levels
    from acs_private.project_page(user_id, privilege, null, nullif(max_projects, 2147483647) + 1, 0) p;
    if cardinality(project_ids) > max_projects then
        project_ids := null;
        access_levels := null;
    end if;

    select min(b.moment) into valid_until
    from (select lower(r.period), upper(r.period)
          from acs.group_member_index i, unnest(i.in_force) r (period) where i.member_id = user_id
          union all
          select p.active_from, p.active_until from acs_private.active_periods p
          where p.user_id = user_id
          union all
          select r.valid_from, r.valid_until from acs.user_roles r where r.user_id = user_id
          union all
          select lower(a.period), upper(a.period)
          from acs_private.user_parties m,
               lateral (select a.period from acs_private.grant_index a
                        where a.party_id = m.party_id and a.period <> '(,)' offset 0) a
          where m.user_id = user_id and not isempty(m.in_force)
         ) p (starts, ends),
         lateral (values (p.starts), (p.ends)) b (moment)
    -- Later than this, some clients cannot read a time.
    where b.moment > statement_timestamp() and b.moment < '9999-01-01 00:00+00';
end;
$$;

comment on function acs.user_access is
'A user''s groups with their rights (0: on record, but not in force), roles, and projects with their
levels. valid_until is the first moment at which the clock alone could change any of it. With
privilege, the projects are those where the user has that, each with the highest level among the
grants that give it. If they are more than max_projects, their two arrays are null.';

create or replace function acs.access_changes(
    after text default null,
    out everyone_p boolean, out party_ids bigint[], out copy_p boolean, out cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_most constant integer := 5000;
    v_of_one_party constant text[] := array[
        'user', 'membership', 'rule membership', 'composition', 'share', 'grant',
        'role assignment', 'status assignment'];
    -- What the deletion of one of these takes with it is logged by itself.
    v_harmless constant text[] := '{party,identity,group,rule,privilege,project,names}';
    v_parent_ids bigint[];
    v_moved_ids bigint[];
    v_roles text[];
    v_heir_ids bigint[];
    v_marks acs_private.feed_mark[];
    v_late bigint[];
begin
    copy_p := pg_is_in_recovery() or acs_private.subscriber_p();
    cursor := acs.audit_cursor();
    everyone_p := true;
    party_ids := '{}';
    begin
        v_marks := acs_private.cursor_marks(after);
    exception when object_not_in_prerequisite_state then
        return;  -- The log has been trimmed or restored.
    end;
    if v_marks[1].era is distinct from acs_private.audit_era() or acs_private.subscriber_p() then
        return;
    end if;

    v_late := acs_private.late_change_ids(v_marks, v_most);
    -- A subject that is in neither list concerns everyone, so a new one errs on the safe side.
    select count(*) >= v_most or count(*) filter (
               where e.subject <> all (v_of_one_party || v_harmless)
                 and (e.subject <> 'privilege inclusion' or e.project_id is null)) > 0,
           coalesce(array_agg(distinct e.party_id) filter (
               where e.subject = any (v_of_one_party)), '{}'),
           array_agg(distinct (e.old_values ->> 'parent_id')::bigint) filter (where e.placed_p)
           || array_agg(distinct (e.new_values ->> 'parent_id')::bigint) filter (where e.placed_p),
           array_agg(distinct e.project_id) filter (where e.placed_p and e.action = 'update'),
           array_agg(distinct coalesce(e.new_values, e.old_values) ->> 'privilege') filter (
               where e.subject = 'privilege inclusion')
    into everyone_p, party_ids, v_parent_ids, v_moved_ids, v_roles
    -- placed_p: a project that comes or goes, or a move, cut, wall or cap; not a new name or key.
    from (select e.*, e.subject = 'project' and (e.action <> 'update' or not e.new_values @> e.old_values
                                                  or e.new_values -> 'caps' <> e.old_values -> 'caps') as placed_p
          from (select e.* from acs_private.audit_entries e
                where e.change_id = any (v_late)
                union all
                (select e.* from acs_private.audit_entries e
                 where e.change_id > v_marks[1].change_id order by e.change_id limit v_most)) e) e;

    -- Such a project concerns those who inherit from its parents, or are given something at or below it, and a
    -- project's own role those who have it. Whatever has changed that since has an entry of its own.
    if not everyone_p and (v_parent_ids is not null or v_roles is not null) then
        v_moved_ids := array(
            with recursive walk (id) as (
                select unnest(v_moved_ids)
                union
                select unnest(array(select p.project_id from acs.projects p where p.parent_id = w.id limit v_most))
                from walk w
            )
            select w.id from walk w limit v_most);
        v_roles := acs_private.privileges_above(v_roles);
        v_heir_ids := array(
            select g.party_id
            from (select c.source_id from acs_private.project_closure c where c.project_id = any (v_parent_ids)
                  union select unnest(v_moved_ids)) c,
                 lateral (select g.party_id from acs_private.grant_index g
                          where g.project_id = c.source_id offset 0) g
            union all
            select g.party_id from acs_private.expected_grant_index g where g.privilege = any (v_roles) and not g.share_p
            limit v_most);
        everyone_p := greatest(cardinality(v_heir_ids), cardinality(v_moved_ids)) >= v_most;
        party_ids := array(select unnest(party_ids) union select unnest(v_heir_ids) order by 1);
    end if;
end;
$$;

comment on function acs.access_changes is
'Whose acs.user_access may have changed since the cursor: everyone''s, or that of these parties and of
users with one of them in group_ids. copy_p: this is a replica or subscriber, which may lag.';
