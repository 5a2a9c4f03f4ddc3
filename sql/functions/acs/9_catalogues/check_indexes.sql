create or replace function acs.check_indexes()
returns table (index_name text, problem text, entry jsonb)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_index record;
begin
    for v_index in select * from acs_private.indexes i order by i.step loop
        return query execute format(
            'with expected as materialized (table %2$s)
             select %1$L, ''missing'', to_jsonb(d) from (table expected except all table %1$s) d
             union all
             select %1$L, ''extra'', to_jsonb(d) from (table %1$s except all table expected) d',
            v_index.stored, v_index.expected);
    end loop;

    return query
    select 'acs.composition_rels', 'cycle',
           jsonb_build_object('rel_id', r.rel_id, 'group_id', r.group_id,
                              'component_id', r.component_id)
    from acs.composition_rels r
    join acs_private.expected_group_closure c
        on c.ancestor_id = r.component_id and c.descendant_id = r.group_id;

    -- What cannot be reached from the top is on a cycle or below one.
    return query
    select 'acs.projects', 'cycle', jsonb_build_object('project_id', p.project_id)
    from (select p.project_id from acs.projects p
          except
          select unnest(acs_private.subtrees(array(
              select t.project_id from acs.projects t where t.parent_id is null)))) p,
         lateral (select w.path from acs_private.project_paths w
                  where w.project_id = p.project_id offset 0) w
    where p.project_id = any (w.path[2:]);

    return query
    select 'acs.privileges', 'stray role', to_jsonb(u)
    from (select p.privilege, acs_private.role_project(p.privilege) from acs.privileges p
          union all
          select g.privilege, g.project_id from acs_private.expected_grant_index g
          union all
          select h.child_privilege, acs_private.role_project(h.privilege) from acs.privilege_hierarchy h
         ) u (role, project_id), acs_private.role_project(u.role) r (id)
    where r.id is not null and not acs_private.below_p(u.project_id, array[r.id])
    union all
    select 'acs.privilege_hierarchy', 'cycle', to_jsonb(h)
    from acs.privilege_hierarchy h
    join acs_private.expected_privilege_closure c
        on c.privilege = h.child_privilege and c.included = h.privilege;
end;
$$;

comment on function acs.check_indexes is
'The stored rows that differ from a recomputation (problem: missing or extra), and the relations, projects
and inclusions on any cycle. No rows when all is sound. Takes no lock that a writer waits for.';

create or replace function acs.rebuild_indexes()
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_index record;
    v_rows bigint;
    v_mended bigint := 0;
begin
    perform acs_private.require_administrator('rebuild the indexes');
    if current_setting('transaction_isolation') not in ('read committed', 'read uncommitted') then
        perform acs_private.fail('55000', 'the indexes cannot be rebuilt from an older snapshot',
                                 'Run acs.rebuild_indexes at READ COMMITTED.');
    end if;
    -- Every writer of an index takes a guard first, so this waits for them all and stops new ones.
    lock table acs_private.guards in exclusive mode;

    for v_index in select * from acs_private.indexes i order by i.step loop
        execute format(
            'delete from %1$s s
             where s::text in (select d::text from (table %1$s except all table %2$s) d)',
            v_index.stored, v_index.expected);
        get diagnostics v_rows = row_count;
        v_mended := v_mended + v_rows;
        execute format('insert into %1$s table %2$s except table %1$s',
                       v_index.stored, v_index.expected);
        get diagnostics v_rows = row_count;
        v_mended := v_mended + v_rows;
    end loop;

    if v_mended > 0 then
        -- A writer whose snapshot still shows the damage fails with 40001.
        update acs_private.guards g set version = g.version + 1;
        perform acs_private.audit('indexes', '{}', jsonb_build_object('rows_mended', v_mended));
    end if;
    return v_mended;
end;
$$;

comment on function acs.rebuild_indexes is
'Mends what acs.check_indexes finds missing or extra, and returns the number of rows that it wrote
or removed. Readers carry on; writers wait until the transaction ends.';
