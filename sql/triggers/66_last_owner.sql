-- See acs_private/6_projects/last_owner.sql.

-- For a top-level project, leaving a group is no way round the rule. Being removed from one is: otherwise
-- anyone could make herself irremovable, by putting that group's wall around a project of her own. Nor
-- does what a stranger to the group has given keep anyone in it.
create or replace function acs_private.on_owner_leaving()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
    v_party_id constant bigint := to_jsonb(old) ->> tg_argv[0];
begin
    if (v_party_id = v_user_id or tg_argv[0] = 'component_id' and acs_group.member_p(v_party_id, v_user_id))
       and not acs.administrator_p(v_user_id) then
        perform acs_private.lock_parties(array[v_user_id]);
        perform acs_private.note_owners(0, array(
            select distinct g.source_id from acs_private.user_grants g
            where g.user_id = v_user_id and g.access_level = 50
              and (g.party_id <> v_user_id or acs_private.walls_around(g.source_id) is not null)
              and (select p.parent_id from acs.projects p where p.project_id = g.source_id) is null
              and exists (select from acs_private.givers s
                          where (s.project_id, s.party_id) = (g.source_id, g.party_id)
                            and (s.creation_user is null or acs_private.insider_p(old.group_id, s.creation_user)))));
    end if;
    return case when tg_op = 'DELETE' then old else new end;
end;
$$;

create or replace trigger acting_owner before update or delete on acs.membership_rels for each row
    when (current_setting('partygraph.acting', true) <> '')
    execute function acs_private.on_owner_leaving('member_id');

create or replace trigger acting_owner before delete on acs.composition_rels for each row
    when (current_setting('partygraph.acting', true) <> '')
    execute function acs_private.on_owner_leaving('component_id');

create or replace function acs_private.on_owners_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.keep_owners(array(
        select distinct coalesce((to_jsonb(o) ->> 'project_id')::bigint, 0) from old_rows o));
    return null;
end;
$$;

-- Named to fire after the indexes have followed.
do $$
declare
    v_trigger text;
begin
    for v_trigger in
        select format($f$
            create or replace trigger %I after %s on acs.%I referencing old table as old_rows
                for each statement when (current_setting('partygraph.owned', true) <> '')
                execute function acs_private.on_owners_change()$f$, e.name, e.event, t.name)
        from (values ('zz_owners', 'update'), ('zz_owners_gone', 'delete')) e (name, event),
             unnest('{projects,project_shares,permissions,membership_rels,composition_rels,users}'::text[]) t (name)
    loop
        execute v_trigger;
    end loop;
end;
$$;

-- The application may have to delete an account whatever it owns, and anyone may have to close one.
create or replace function acs_private.on_owner_deleted()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_id constant bigint := to_jsonb(old) ->> tg_argv[0];
    -- Inside a wall lower down she may be the only one of several owners.
    v_ids constant bigint[] := acs_private.owned_projects(v_user_id) || array(
        select p.project_id from acs_private.user_parties m join acs.projects p on p.wall_group_id = m.party_id
        where m.user_id = v_user_id and acs_permission.permission_p(p.project_id, v_user_id, 'owner'));
    v_message text;
begin
    if tg_op = 'DELETE' and acs_private.checked_user_id() is not null then
        perform acs_private.note_owners(0, v_ids);
        return old;
    end if;
    select format('user %s is the last owner of project %s%s', v_user_id, min(i.id),
                  ' and ' || nullif(count(distinct i.id) - 1, 0) || ' more') into v_message
    from unnest(v_ids) i (id)
    where acs_user.active_p(v_user_id) and exists (select from acs.parties p where p.party_id = v_user_id)
      and not exists (select from acs_private.owner_terms(i.id) o
                      where o.user_id <> v_user_id and o.active_p and o.term @> clock_timestamp()
                        -- The same statement may have deleted the others.
                        and exists (select from acs.users u join acs.parties p on p.party_id = u.user_id
                                    where u.user_id = o.user_id offset 0))
    having count(*) > 0;
    if found then
        raise warning using message = v_message, hint = 'acs.ownerless_projects lists what nobody owns now.';
    end if;
    return case when tg_op = 'DELETE' then old else new end;
end;
$$;

create or replace trigger last_owner before delete on acs.parties for each row
    when (old.object_type = 'user') execute function acs_private.on_owner_deleted('party_id');

create or replace trigger last_owner before delete on acs.users
    for each row execute function acs_private.on_owner_deleted('user_id');

create or replace trigger last_owner_closing before update on acs.users for each row
    when (new.user_state = 'deleted' and old.user_state <> 'deleted')
    execute function acs_private.on_owner_deleted('user_id');

-- A new project that does not inherit would have nobody, not even the user who made it.
create or replace function acs_private.on_private_project()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
    v_before text;
begin
    if v_user_id is null or not exists (select from new_rows n where not n.inherit_p) then
        return null;
    end if;
    v_before := acs_private.begin_allowed(true);
    insert into acs.project_shares (project_id, party_id, access_level, valid_until)
    select n.project_id, v_user_id, 50, upper(t.term)
    from new_rows n, unnest(acs_private.privilege_term(n.parent_id, v_user_id, 'owner')) t (term)
    where not n.inherit_p and t.term @> clock_timestamp();
    perform acs_private.end_allowed(v_before);
    return null;
end;
$$;

create or replace trigger zz_first_owner after insert on acs.projects referencing new table as new_rows
    for each statement when (current_setting('partygraph.acting', true) <> '')
    execute function acs_private.on_private_project();
