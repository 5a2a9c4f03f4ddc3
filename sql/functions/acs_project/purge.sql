-- Layer: audit. It finds in the log what a tenant had, and takes the names out.

create or replace function acs_project.purge(project_id bigint, group_ids bigint[] default '{}')
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_ids bigint[];
    v_deletion acs_private.audit_entries;
    v_wall_id bigint;
    v_group_ids bigint[];
    v_kept_ids bigint[];
begin
    perform acs_private.require_administrator('purge a project'), acs_private.require_value('group_ids', group_ids);
    perform acs_private.require('group', i.id) from unnest(group_ids) i (id)
    where not exists (select from acs_private.audit_entries e where e.group_id = i.id and e.subject = 'group');
    v_ids := acs_private.seize_subtrees(array[project_id]);
    perform acs_private.fail('23001',
        format('project %s is a row of %s', acs_private.project_label(p.project_id), k.target),
        'Delete the rows first, and then purge the project that they had.')
    from acs.projects p join acs_private.row_kinds() k on k.kind = p.kind where p.project_id = any (v_ids);
    delete from acs.projects p where p.project_id = any (v_ids);

    select * into v_deletion from acs_private.audit_entries e
    where e.project_id = project_id and e.subject = 'project' and e.action = 'delete';
    if not found then
        perform acs_private.not_found('project', project_id::text);
    end if;
    v_ids := acs_private.deleted_subtree(project_id);
    v_wall_id := v_deletion.old_values ->> 'wall_group_id';
    v_group_ids := acs_private.tenant_groups(v_deletion, group_ids || v_wall_id || array(
        select w.id from acs_private.audit_entries e, cast(e.old_values ->> 'wall_group_id' as bigint) w (id)
        where e.project_id = any (v_ids) and w.id is not null and acs_group.name(w.id) is null));

    v_kept_ids := array(
        select distinct c.descendant_id from unnest(v_group_ids) g (id), acs_private.group_closure c
        where c.ancestor_id = g.id
          and (g.id = acs.administrators()
               or exists (select from acs.group_rules r where r.group_id = g.id and r.built_in_p)
               or exists (select from acs.projects p where p.wall_group_id = g.id)
               or g.id <> all (group_ids) and case when g.id = v_wall_id
                   then exists (select from acs_private.grant_index s where s.party_id = g.id)
                   else exists (select from acs.composition_rels r
                                where r.component_id = g.id and r.group_id <> all (v_group_ids)) end));
    if v_kept_ids <> '{}' then
        raise warning using
            message = format('groups that serve others too are kept, with their names: %s',
                             (select string_agg(i.id::text, ', ' order by i.id) from unnest(v_kept_ids) i (id))),
            hint = 'Call again with them in group_ids, unless they are built in or the wall of another project.';
    end if;
    v_group_ids := array(select unnest(v_group_ids) except select unnest(v_kept_ids));
    delete from acs.groups g where g.group_id = any (v_group_ids);
    perform acs_private.forget_names(v_ids, v_group_ids);
    perform acs_private.audit('names', jsonb_build_object('project_id', project_id), null);
end;
$$;

comment on function acs_project.purge is
'Deletes a tenant: the project with all below it and their roles, and its wall''s group and any in group_ids with the
groups inside them. The log keeps its entries, but no name of these, nor of what was deleted there earlier. The project
may be deleted already, and must be if it or one below it is a row. A group stays, with a warning, if it is also in
a group of someone else''s, or is a wall elsewhere, or is the wall''s group and has other projects. Safe to repeat.';
