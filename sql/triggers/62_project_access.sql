-- A group that gains or loses an ancestor gains or loses what is shared with that ancestor. The
-- rows of a share that the same statement deletes are left to the share's own trigger.

create or replace function acs_private.on_closure_change_for_projects()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_ancestor_ids constant bigint[] := array(
        select distinct c.ancestor_id from changed_rows c where c.ancestor_id <> c.descendant_id);
begin
    if cardinality(v_ancestor_ids) = 0 then
        return null;
    end if;
    -- Even with no share in sight: another transaction may be adding the first.
    perform acs_private.hold('descendants', v_ancestor_ids);

    if tg_op = 'INSERT' then
        insert into acs_private.project_access
        select c.descendant_id, s.project_id, s.party_id, s.access_level, s.valid_from, s.valid_until
        from changed_rows c,
             lateral (select * from acs.project_shares s where s.party_id = c.ancestor_id offset 0) s
        where c.ancestor_id <> c.descendant_id
        on conflict do nothing;  -- Only acs.rebuild_indexes meets rows that are there already.
    else
        delete from acs_private.project_access a
        where a.ctid = any (array(
            select a.ctid
            from changed_rows c,
                 lateral (select s.project_id from acs.project_shares s
                          where s.party_id = c.ancestor_id offset 0) s,
                 -- Not "=", which the index that lists all of a share's rows could serve too.
                 lateral (select a.*, a.ctid from acs_private.project_access a
                          where (a.holder_id, a.project_id, a.party_id)
                             >= (c.descendant_id, s.project_id, c.ancestor_id)
                          order by a.holder_id, a.project_id, a.party_id limit 1) a
            where c.ancestor_id <> c.descendant_id
              and (a.holder_id, a.project_id, a.party_id)
                = (c.descendant_id, s.project_id, c.ancestor_id)));
    end if;
    return null;
end;
$$;

create or replace trigger group_closure_insert_projects after insert on acs_private.group_closure
    referencing new table as changed_rows
    for each statement execute function acs_private.on_closure_change_for_projects();

create or replace trigger group_closure_delete_projects after delete on acs_private.group_closure
    referencing old table as changed_rows
    for each statement execute function acs_private.on_closure_change_for_projects();
