create or replace function acs_private.on_share_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_project_ids bigint[];
    v_party_ids bigint[];
begin
    if tg_op = 'INSERT' then
        -- The foreign key is to the party, so it does not notice an account that goes meanwhile.
        perform acs_private.lock_parties(array(
            select distinct n.party_id from new_rows n
            where not exists (select from acs.groups g where g.group_id = n.party_id offset 0)));
        perform acs_private.fail('23514', format('%s is neither a user nor a group',
                                                 acs_private.label(n.party_id)),
                                 'A person needs an account before a project is shared with them.')
        from (select distinct n.party_id from new_rows n offset 0) n
        where not exists (select from acs.groups g where g.group_id = n.party_id offset 0)
          and not exists (select from acs.users u where u.user_id = n.party_id offset 0);
        select array_agg(n.project_id), array_agg(n.party_id)
        into v_project_ids, v_party_ids from new_rows n;
    elsif tg_op = 'UPDATE' then
        select array_agg(d.project_id), array_agg(d.party_id)
        into v_project_ids, v_party_ids from (table new_rows except table old_rows) d;
    else
        select array_agg(o.project_id), array_agg(o.party_id)
        into v_project_ids, v_party_ids from old_rows o;
    end if;
    if v_project_ids is null then
        return null;
    end if;

    -- An edge change below one of these groups would otherwise miss the share, and the share it.
    perform acs_private.seize('descendants', v_party_ids);

    -- Also after an insert: in a writable CTE, the closure's trigger may have stored some rows.
    delete from acs_private.project_access a
    where a.ctid = any (array(
        select a.ctid
        from unnest(v_project_ids, v_party_ids) s (project_id, party_id),
             lateral (select a.ctid from acs_private.project_access a
                      where a.project_id = s.project_id and a.party_id = s.party_id offset 0) a));
    insert into acs_private.project_access
    select e.*
    from unnest(v_project_ids, v_party_ids) s (project_id, party_id),
         lateral (select * from acs_private.expected_project_access e
                  where e.project_id = s.project_id and e.party_id = s.party_id offset 0) e
    order by e.holder_id, e.project_id;  -- As they will be read.
    return null;
end;
$$;

create or replace trigger project_shares_insert after insert on acs.project_shares
    referencing new table as new_rows
    for each statement execute function acs_private.on_share_change();

create or replace trigger project_shares_update after update on acs.project_shares
    referencing old table as old_rows new table as new_rows
    for each statement execute function acs_private.on_share_change();

create or replace trigger project_shares_delete after delete on acs.project_shares
    referencing old table as old_rows
    for each statement execute function acs_private.on_share_change();

create or replace trigger project_shares_fixed before update on acs.project_shares for each row
    when ((old.project_id, old.party_id) <> (new.project_id, new.party_id))
    execute function acs_private.on_fixed_column('project_id and party_id');

create or replace trigger project_shares_no_truncate before truncate on acs.project_shares
    for each statement execute function acs_private.on_truncate();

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
    return null;
end;
$$;

create or replace trigger users_delete_shares after delete on acs.users
    referencing old table as old_rows
    for each statement execute function acs_private.on_user_delete_for_projects();
