create or replace function acs_project.new(
    project_key text,
    project_name text default null,
    kind text default 'project',
    project_id bigint default null,
    creation_user bigint default null,
    creation_ip inet default null,
    parent_id bigint default null,
    inherit_p boolean default true,
    top_p boolean default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('project key', project_key),
            acs_private.require_value('kind of project', kind),
            acs_private.require_value('inherit_p', inherit_p),
            acs_private.require_meant('parent_id', parent_id, 'top_p', top_p),
            acs_private.require_creator(creation_user);
    if parent_id is not null then
        perform acs_private.require_project(parent_id);
    end if;
    project_id := coalesce(project_id, nextval('acs.id_seq'));
    project_name := acs_private.trimmed(project_name);

    insert into acs.projects (project_id, kind, project_key, project_name,
                              creation_user, creation_ip, parent_id, inherit_p)
    values (project_id, kind, project_key, project_name, creation_user, creation_ip,
            parent_id, inherit_p)
    on conflict do nothing;
    if not found then
        perform acs_private.require_free_project_key(project_id, project_key, kind);
        if not exists (select from acs.projects p
                       where p.project_id = project_id and p.kind = kind
                         and p.project_key = project_key
                         and p.project_name is not distinct from project_name
                         and p.parent_id is not distinct from parent_id
                         and p.inherit_p = inherit_p) then
            perform acs_private.id_taken(project_id);
        end if;
    end if;
    return project_id;
end;
$$;

comment on function acs_project.new is
'Creates a project, inside another or at the top, and returns its id. It has no shares of its own.
The key is unique within its kind, across the whole tree. With top_p false, a null parent is an error.';

create or replace function acs_project.update(
    project_id bigint, project_key text default null, project_name text default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_level_if_acting(project_id, 'owner', 'edit project');
    perform acs_private.require_free_project_key(project_id, project_key, p.kind)
    from acs.projects p where p.project_id = project_id;
    update acs.projects p
    set project_key = coalesce(project_key, p.project_key),
        project_name = acs_private.updated(p.project_name, project_name)
    where p.project_id = project_id;
    if not found then
        perform acs_private.not_found('project', project_id::text);
    end if;
end;
$$;

comment on function acs_project.update is
'Changes the fields given; the empty string clears project_name. The shares stay with the project,
so after a change of key they apply to the host''s rows that hold the new one.';

create or replace function acs_project.delete(project_id bigint, subtree_p boolean default false)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_ids bigint[] := array[project_id];
begin
    perform acs_private.require_level_if_acting(project_id, 'owner', 'delete project');
    if subtree_p then
        v_ids := acs_private.seize_subtrees(v_ids);
    elsif exists (select from acs.projects p where p.parent_id = project_id) then
        perform acs_private.fail('23001',
            format('project %s has projects inside it', acs_private.project_label(project_id)),
            'Move them out, or pass subtree_p => true to delete them all.');
    end if;
    delete from acs.projects p where p.project_id = any (v_ids);
    if not found then
        perform acs_private.not_found('project', project_id::text);
    end if;
end;
$$;

comment on function acs_project.delete is
'Deletes a project with its shares and grants. One that has children is refused, unless subtree_p
asks to delete all below it too.';

create or replace function acs_project.id(project_key text, kind text default 'project')
returns bigint
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select p.project_id from acs.projects p
            where p.kind = kind and p.project_key = project_key);
end;
$$;

comment on function acs_project.id is 'The project of this kind with exactly this key; or null.';

create or replace function acs_project.name(project_id bigint)
returns text
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select coalesce(p.project_name, p.project_key) from acs.projects p
            where p.project_id = project_id);
end;
$$;

comment on function acs_project.name is
'The name of a project, or its key if it has none; null for an unknown id.';

create or replace function acs_project.get(project_id bigint)
returns table (project_kind text, project_key text, project_name text, creation_date timestamptz)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return query
    select p.kind, p.project_key, p.project_name, p.creation_date
    from acs.projects p where p.project_id = project_id;
end;
$$;

comment on function acs_project.get is
'The facts of a project; no row for an unknown id. project_name is null if it has none.';
