create or replace function acs_private.require_free_project_key(
    project_id bigint, project_key text, kind text
)
returns void
language plpgsql stable
as $$
begin
    if acs_project.id(project_key, kind) <> project_id then
        raise unique_violation using
            message = format('the key %L is taken among projects of kind %L', project_key, kind),
            hint = 'Choose another key, or find that project with acs_project.id.';
    end if;
end;
$$;

create or replace function acs_private.project_node(project acs.projects)
returns acs.project_node
language plpgsql stable
as $$
begin
    return (project.project_id, project.kind, project.project_key,
            coalesce(project.project_name, project.project_key), project.parent_id,
            project.inherit_p, project.wall_group_id,
            exists (select from acs.projects c where c.parent_id = project.project_id),
            project.project_id::text);
end;
$$;
