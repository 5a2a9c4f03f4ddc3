-- For shares and grants alike. An index row derives from one row alone, whose own lock orders its
-- writers, so a grant waits neither for other grants nor for changes to groups.
create or replace function acs_private.on_grant_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_share_p constant boolean := tg_table_name = 'project_shares';
    v_followed_p constant boolean := tg_table_name = 'followed_grants';
    v_project_ids bigint[];
    v_party_ids bigint[];
    v_privileges text[];
begin
    if v_share_p then
        select array_agg(c.project_id), array_agg(c.party_id)
        into v_project_ids, v_party_ids from changed_rows c;
    else
        select array_agg(c.project_id), array_agg(c.party_id), array_agg(c.privilege)
        into v_project_ids, v_party_ids, v_privileges from changed_rows c;
    end if;
    if v_project_ids is null then
        return null;
    end if;

    if tg_op = 'INSERT' and not v_followed_p then
        -- The foreign key is to the party, so it does not notice an account that goes meanwhile.
        perform acs_private.lock_parties(array(
            select distinct n.party_id from changed_rows n
            where not exists (select from acs.groups g where g.group_id = n.party_id offset 0)));
        perform acs_private.fail('23514', format('%s is neither a user nor a group',
                                                 acs_private.label(n.party_id)),
                                 'A person needs an account before a project is shared with them.')
        from (select distinct n.party_id from changed_rows n offset 0) n
        where not exists (select from acs.groups g where g.group_id = n.party_id offset 0)
          and not exists (select from acs.users u where u.user_id = n.party_id offset 0);
    end if;
    if tg_op <> 'DELETE' and tg_table_name = 'permissions' then
        perform acs_private.fail('23514', format('%s is not a group, so it has no moderators',
                                                 acs_private.label(n.party_id)),
                                 'Leave min_rights out of a grant to a user.')
        from changed_rows n
        where n.min_rights > 1
          and not exists (select from acs.groups g where g.group_id = n.party_id offset 0);
    end if;

    if tg_op = 'INSERT' and not v_share_p then
        -- A move out from under a role's project must see this grant, or be seen by it.
        perform acs_private.hold('path', array_agg(n.project_id))
        from changed_rows n where acs_private.role_project(n.privilege) is not null having count(*) > 0;
        perform acs_private.require_role_at(n.privilege, n.project_id)
        from changed_rows n where acs_private.role_project(n.privilege) is not null;
    end if;

    -- acs.rebuild_indexes waits for this lock, and fails a writer whose snapshot shows the damage.
    perform from acs_private.guards g
    where g.kind = 'path' and g.id = any (v_project_ids) order by g.id for key share;

    -- Read again, so that the triggers of an upsert or a writable CTE may fire in any order.
    delete from acs_private.grant_index g
    where g.ctid = any (array(
        select g.ctid
        from unnest(v_project_ids, v_party_ids, v_privileges) k (project_id, party_id, privilege),
             lateral (select g.ctid, g.share_p, g.giver, g.privilege from acs_private.grant_index g
                      where g.project_id = k.project_id and g.party_id = k.party_id offset 0) g
        where g.share_p = v_share_p and (g.giver > 0) = v_followed_p and (v_share_p or g.privilege = k.privilege)));
    insert into acs_private.grant_index
    select distinct e.*
    from unnest(v_project_ids, v_party_ids, v_privileges) k (project_id, party_id, privilege),
         lateral (select * from acs_private.expected_grant_index e
                  where e.project_id = k.project_id and e.party_id = k.party_id
                    and e.share_p = v_share_p and (e.giver > 0) = v_followed_p offset 0) e
    where v_share_p or e.privilege = k.privilege;
    return null;
end;
$$;

call acs_private.follow_table('acs.project_shares', 'acs_private.on_grant_change',
                              changed_rows_p => true);
call acs_private.guard_table('acs.project_shares', fixed => '{project_id,party_id}');

call acs_private.follow_table('acs.permissions', 'acs_private.on_grant_change', changed_rows_p => true);
call acs_private.guard_table('acs.permissions', fixed => '{project_id,party_id,privilege}');

call acs_private.follow_table('acs_private.followed_grants', 'acs_private.on_grant_change', changed_rows_p => true);

-- The person may stay when the account goes, and an account made later must start with nothing.
create or replace function acs_private.on_user_delete_for_projects()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_ids constant bigint[] := array(select o.user_id from old_rows o);
begin
    perform acs_private.lock_parties(v_user_ids);
    delete from acs.project_shares s where s.party_id = any (v_user_ids);
    delete from acs.permissions p where p.party_id = any (v_user_ids);
    return null;
end;
$$;

create or replace trigger users_delete_shares after delete on acs.users
    referencing old table as old_rows
    for each statement execute function acs_private.on_user_delete_for_projects();
