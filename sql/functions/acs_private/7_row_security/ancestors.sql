-- What the later parent columns of a row name: see the table acs_private.row_ancestors.

create or replace function acs_private.misnamed_ancestor(project_id bigint, named jsonb)
returns jsonb
language plpgsql stable strict
as $$
#variable_conflict use_variable
begin
    return (select n.pair from jsonb_array_elements(named) n (pair)
            where not exists (select from acs_private.project_paths w
                              where w.project_id = project_id
                                and acs_project.id(n.pair ->> 1, n.pair ->> 0) = any (w.path[2:]))
            limit 1);
end;
$$;

comment on function acs_private.misnamed_ancestor is 'One of these that is not above the project; null if all are.';

create or replace function acs_private.require_ancestors(project_ids bigint[])
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.fail('23514',
        format('the %s %L names the %s %L, which is not above it', p.kind, p.project_key, m.pair ->> 0, m.pair ->> 1),
        'Its parent columns must agree. When a row moves, update those below it in the same transaction.')
    from acs_private.row_ancestors a, acs_private.misnamed_ancestor(a.project_id, a.named) m (pair), acs.projects p
    where a.project_id = any (project_ids) and m.pair is not null and p.project_id = a.project_id;
end;
$$;
