call acs_private.guard_table('acs.projects', new_ids => 'project_id', fixed => '{project_id,kind}');

create or replace function acs_private.on_project_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_ids bigint[];
    v_parent_ids bigint[];
    v_inside_ids bigint[];
    v_rekeyed_ids bigint[];
begin
    if tg_op = 'INSERT' then
        select array_agg(n.project_id order by n.project_id),
               array_agg(distinct n.parent_id) filter (where n.parent_id is not null)
        into v_ids, v_parent_ids from new_rows n;
    elsif tg_op = 'UPDATE' then
        select array_agg(d.project_id),
               array_agg(distinct d.parent_id) filter (where d.parent_id is not null)
        into v_ids, v_parent_ids
        from (select n.project_id, n.parent_id, n.inherit_p, n.wall_group_id, n.wall_mark, n.caps, n.pass_privilege
              from new_rows n
              except
              select o.project_id, o.parent_id, o.inherit_p, o.wall_group_id, o.wall_mark, o.caps, o.pass_privilege
              from old_rows o) d;
        select array_agg(d.project_id) into v_rekeyed_ids
        from (select n.project_id, n.project_key from new_rows n
              except
              select o.project_id, o.project_key from old_rows o) d;
        if v_rekeyed_ids is not null then
            perform acs_private.seize('path', v_rekeyed_ids);
            update acs_private.project_closure c
            set project_key = (select p.project_key from acs.projects p where p.project_id = c.project_id)
            where c.project_id = any (v_rekeyed_ids);
        end if;
    else
        select array_agg(o.project_id) into v_ids from old_rows o;
    end if;
    if v_ids is null then
        return null;
    end if;

    -- A parent that is itself new has no guard yet. Nobody else can see it, and the trigger of its
    -- own insert will bring what is below it up to date.
    if v_parent_ids is not null then
        perform acs_private.hold('path', v_parent_ids);
    end if;
    if tg_op = 'INSERT' then
        insert into acs_private.guards (kind, id) select 'path', unnest(v_ids);
        -- An upsert or a nested call may have put projects inside these, and worked out their paths
        -- before the wait above.
        v_inside_ids := array(
            select c.project_id
            from unnest(v_ids) i (id),
                 lateral (select c.project_id from acs.projects c where c.parent_id = i.id offset 0) c
            except select unnest(v_ids));
        if cardinality(v_inside_ids) > 0 then
            v_ids := array(select unnest(v_ids)
                           union select unnest(acs_private.seize_subtrees(v_inside_ids)));
        end if;
    elsif tg_op = 'UPDATE' then
        -- A cycle is refused before the work that grows with the subtree.
        perform acs_private.refuse_path(p.path)
        from unnest(v_ids) i (id),
             lateral (select * from acs_private.project_paths p where p.project_id = i.id offset 0) p
        where cardinality(p.path) > 100;
        v_ids := acs_private.seize_subtrees(v_ids);
    else
        delete from acs_private.guards g where g.kind in ('path', 'privileges') and g.id = any (v_ids);
    end if;
    perform acs_private.sync_paths(v_ids);
    if tg_op <> 'INSERT' then
        perform acs_private.drop_stray_roles(v_ids, tg_op = 'DELETE');
    end if;
    return null;
end;
$$;

call acs_private.follow_table('acs.projects', 'acs_private.on_project_change');

-- The foreign key would refuse it too, without saying what to do.
create or replace function acs_private.on_wall_group_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.fail('23001',
        format('group "%s" (%s) is the wall of project %s', old.group_name, old.group_id,
               acs_private.project_label(p.project_id)),
        'Delete the project, or lift its wall with acs_project.restrict_to.')
    from acs.projects p where p.wall_group_id = old.group_id;
    return old;
end;
$$;

create or replace trigger groups_delete_wall before delete on acs.groups
    for each row execute function acs_private.on_wall_group_delete();
