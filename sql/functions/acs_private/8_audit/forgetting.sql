-- For acs_project.purge.

create or replace function acs_private.deleted_subtree(project_id bigint)
returns bigint[]
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return array(
        with recursive walk (id) as (
            select project_id
            union
            select unnest(array(select r.project_id from acs_private.removals r where r.home = w.id::text
                                  and r.subject = 'project'))
            from walk w
        )
        select w.id from walk w);
end;
$$;

comment on function acs_private.deleted_subtree is 'A deleted project, and all that were below it when they went.';

create or replace function acs_private.tenant_groups(deletion acs_private.audit_entries, group_ids bigint[])
returns bigint[]
language plpgsql stable
as $$
begin
    return array(
        with recursive walk (id) as (
            select unnest(array_remove(group_ids, null))
            union
            select unnest(array(
                select r.component_id from acs.composition_rels r where r.group_id = w.id
                union all
                select e.party_id from acs_private.audit_entries e
                where e.group_id = w.id and e.subject = 'composition' and e.action = 'delete'
                  and (acs_group.name(e.party_id) is null
                       or acs_group.name(w.id) is null
                          and (e.era, e.transaction_id) = (deletion.era, deletion.transaction_id))))
            from walk w
        )
        select w.id from walk w);
end;
$$;

comment on function acs_private.tenant_groups is
'These groups and all inside them, with those that have been deleted, and those that lost their parent in the
transaction of this entry.';

create or replace function acs_private.forget_names(project_ids bigint[], group_ids bigint[])
returns void
language plpgsql volatile
as $$
declare
    v_before constant text := acs_private.put_setting('erasing', 'names');
    v_homes constant text[] := array(select 'acs:' || unnest(project_ids));
begin
    delete from acs_private.former_names f where f.object_id = any (project_ids || group_ids);
    delete from acs.import_records r where r.kind in ('permissions', 'role_parts') and r.object_id = any (project_ids);
    -- A role's name is its key, and so is in the entries themselves: also in those of a project that has moved out.
    update acs_private.audit_entries e
    set old_values = acs_private.without_roles(e.old_values, project_ids),
        new_values = acs_private.without_roles(e.new_values, project_ids)
    where e.project_id = any (array(select unnest(project_ids)
                                    union select r.project_id from acs_private.removals r where r.home = any (v_homes)))
      and e.subject in ('grant', 'privilege', 'privilege inclusion');
    perform acs_private.put_setting('erasing', v_before);
end;
$$;

create or replace function acs_private.without_roles(logged jsonb, project_ids bigint[])
returns jsonb
language sql immutable
as $$
select logged || coalesce(jsonb_object_agg(k.name, 'acs:' || r.id || '/'), '{}')
from unnest('{privilege,child_privilege}'::text[]) k (name), acs_private.role_project(logged ->> k.name) r (id)
where r.id = any (project_ids)
$$;
