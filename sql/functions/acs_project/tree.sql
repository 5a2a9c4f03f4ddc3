create or replace function acs_project.move(project_id bigint, parent_id bigint, top_p boolean default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_meant('parent_id', parent_id, 'top_p', top_p);
    if parent_id is not null then
        perform acs_private.require_project(parent_id);
    elsif top_p is null then
        raise warning using
            message = format('no parent was given, so project %s goes to the top', acs_private.project_label(project_id)),
            hint = 'acs_project.id gives null for a key that no project has. Pass top_p to say what you mean.';
    end if;
    update acs.projects p set parent_id = parent_id where p.project_id = project_id;
    if not found then
        perform acs_private.not_found('project', project_id::text);
    end if;
end;
$$;

comment on function acs_project.move is
'Puts a project, with all below it, inside another; null puts it at the top. It keeps its own shares
and grants, and inherits from its new place alone. Its time grows with the subtree. top_p says whether
the top is meant: with false a null parent is an error, and without top_p it gives a warning.';

create or replace function acs_project.set_inherit(project_id bigint, inherit_p boolean)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('inherit_p', inherit_p);
    update acs.projects p set inherit_p = inherit_p where p.project_id = project_id;
    if not found then
        perform acs_private.not_found('project', project_id::text);
    end if;
end;
$$;

comment on function acs_project.set_inherit is
'With false, nothing given above the project reaches it or what is below it. Walls still apply.';

create or replace function acs_project.restrict_to(
    project_id bigint, group_id bigint, pass_privilege text default null, lift_p boolean default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_walled_p boolean;
begin
    perform acs_private.require_meant('group_id', group_id, 'lift_p', lift_p);
    if group_id is not null then
        perform acs_private.require('group', group_id);
    end if;
    if pass_privilege is not null then
        perform acs_private.require_privilege(pass_privilege);
    end if;
    v_walled_p := (select p.wall_group_id is not null from acs.projects p where p.project_id = project_id);
    update acs.projects p set wall_group_id = group_id, pass_privilege = pass_privilege where p.project_id = project_id;
    if not found then
        perform acs_private.not_found('project', project_id::text);
    elsif group_id is null and lift_p is null then
        raise warning using
            message = format('no group was given, so project %s %s', acs_private.project_label(project_id),
                             case when v_walled_p then 'has lost its wall' else 'still has no wall' end),
            hint = 'acs_group.id gives null for a key that no group has. Pass lift_p to say what you mean.';
    end if;
end;
$$;

comment on function acs_project.restrict_to is
'Puts a wall around the project and all below it, in place of its earlier one: whatever is shared,
only members of the group, and holders of a pass, have anything there. It gives them nothing. Its owners may give
passes, and so may those who hold pass_privilege on what they share; leaving that out ends it. A null group lifts the wall. lift_p says
whether that is meant: with false a null group is an error, and without lift_p it gives a warning.';

create or replace function acs_project.children(
    project_id bigint, page_size integer default null, after text default null
)
returns setof acs.project_node
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    -- Not "=", which would let the planner walk the primary key.
    return query
    select n.*
    from ((select p from acs.projects p
           where (p.parent_id, p.project_id) > (project_id, v_after) and p.parent_id <= project_id
           order by p.parent_id, p.project_id limit v_limit)
          union all
          (select p from acs.projects p
           where project_id is null and p.parent_id is null and p.project_id > v_after
           order by p.parent_id, p.project_id limit v_limit)) c (project),
         acs_private.project_node(c.project) n
    order by n.project_id;
end;
$$;

comment on function acs_project.children is
'The projects directly inside this one, in id order; for null, those at the top. It does not ask who
may see them.';

create or replace function acs_project.path(project_id bigint)
returns setof acs.project_node
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
begin
    return query
    select n.*
    from acs_private.project_paths w, unnest(w.path) with ordinality s (id, n),
         acs_private.project_node((select p from acs.projects p where p.project_id = s.id)) n
    where w.project_id = project_id
    order by s.n desc;
end;
$$;

comment on function acs_project.path is
'The projects from the top down to this one, which is the last; no rows for an unknown id.';
