create or replace function acs_private.on_row_ancestors()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_before text[];
begin
    -- The table may have been dropped, or unprotected.
    if acs_private.misnamed_ancestor(new.project_id, new.named) is not null and exists (
           select from acs.projects p join acs_private.row_kinds() k using (kind) where p.project_id = new.project_id)
    then
        v_before := acs_private.begin_row_writing();
        perform acs_private.settle_row_projects(array(select w.project_id from acs_private.waiting_projects w));
        perform acs_private.end_row_writing(v_before);
        perform acs_private.refuse_waiting(w.path) from acs_private.project_paths w where w.project_id = new.project_id;
        perform acs_private.require_ancestors(array[new.project_id]);
    end if;
    return null;
end;
$$;

-- At commit, so that a tree can be moved by several statements, in any order.
drop trigger if exists row_ancestors_above on acs_private.row_ancestors;
create constraint trigger row_ancestors_above after insert or update on acs_private.row_ancestors
    deferrable initially deferred
    for each row when (new.named <> '[]') execute function acs_private.on_row_ancestors();

create or replace function acs_private.on_ancestor_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    if exists (select from acs_private.row_ancestors) then
        update acs_private.row_ancestors a set named = a.named
        where a.project_id = any (acs_private.subtrees(array(
            select d.project_id from (select n.project_id, n.parent_id, n.project_key from new_rows n
                                      except
                                      select o.project_id, o.parent_id, o.project_key from old_rows o) d)));
    end if;
    return null;
end;
$$;

-- Named to follow projects_update, which waits for whoever is adding a project below.
call acs_private.follow_table('acs.projects', 'acs_private.on_ancestor_change', '{update}', 'row_ancestors');
