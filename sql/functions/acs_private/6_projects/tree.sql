-- Each project has a guard, "path", that stands for all that it derives from above. It is held to
-- put a project under it, and seized for a whole subtree whose parent, inheritance or wall changes.
-- So of two changes that meet, such as two moves that together close a cycle, one waits and then
-- sees the other, or fails with 40001. See locking.sql.

create or replace function acs_private.project_label(project_id bigint)
returns text
language plpgsql stable
as $$
declare
    v_reader_id constant bigint := acs_private.stamped('acting');
begin
    if v_reader_id is not null and not acs.can_see_p(project_id, v_reader_id) then
        return '(undisclosed)';
    end if;
    return coalesce('"' || acs_project.name(project_id) || '" (' || project_id || ')',
                    project_id::text);
end;
$$;

comment on function acs_private.project_label is
'A project as error messages name it: without name or id if the acting user may not know of it.';

create or replace function acs_private.require_project(project_id bigint)
returns void
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    if not exists (select from acs.projects p where p.project_id = project_id) then
        perform acs_private.not_found('project', project_id::text);
    end if;
end;
$$;

create or replace function acs_private.refuse_path(path bigint[])
returns boolean
language plpgsql volatile
as $$
declare
    -- A walk that has not reached the top ends on the cycle, if there is one.
    v_turns constant integer[] := array_positions(path, path[cardinality(path)]);
begin
    if cardinality(v_turns) > 1 then
        perform acs_private.fail('23G01',
            'a project would be inside itself: ' || (
                select string_agg(acs_private.project_label(p.id), ' is inside ' order by p.n)
                from unnest(path[v_turns[1]:v_turns[2]]) with ordinality p (id, n)),
            'Move the inner project out first.');
    end if;
    return acs_private.fail('54000',
        format('project %s would be more than 100 deep', acs_private.project_label(path[1])),
        'The limit is 100 projects from the top, that one included.');
end;
$$;

comment on function acs_private.refuse_path is 'Says why a path of acs_private.project_paths is too long.';

create or replace function acs_private.subtrees(project_ids bigint[])
returns bigint[]
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    return array(
        with recursive walk (id) as (
            select unnest(project_ids)
            union
            select unnest(array(select p.project_id from acs.projects p
                                where p.parent_id = w.id))  -- An array: see graph.sql.
            from walk w
        )
        select w.id from walk w order by w.id);
end;
$$;

comment on function acs_private.subtrees is 'These projects and all below them, inheriting or not.';

create or replace function acs_private.seize_subtrees(project_ids bigint[])
returns bigint[]
language plpgsql volatile
as $$
declare
    v_seized bigint[] := '{}';
    v_below bigint[];
    v_more bigint[];
begin
    -- While this waits for a guard, its holder may add projects below. So only a walk that meets no
    -- new guard says what is below.
    loop
        v_below := acs_private.subtrees(project_ids);
        v_more := array(select unnest(v_below) except select unnest(v_seized));
        exit when cardinality(v_more) = 0;
        perform acs_private.seize('path', v_more);
        v_seized := v_seized || v_more;
    end loop;
    return v_below;
end;
$$;

comment on function acs_private.seize_subtrees is
'Seizes the paths of these projects and of all below them, and returns the ids of exactly those.';

-- It reads acs.projects and never the stored rows of a parent, so the result is right in whatever
-- order the triggers of an upsert or a writable CTE fire.
create or replace function acs_private.sync_paths(project_ids bigint[])
returns void
language plpgsql volatile
as $$
begin
    delete from acs_private.project_closure c where c.project_id = any (project_ids);
    insert into acs_private.project_closure
    select p.project_id, s.id, p.wall_ids, p.kind, p.project_key, p.cap_ids,
           case when s.id = p.project_id then p.wall_marks end
    from unnest(project_ids) i (id),
         lateral (select * from acs_private.project_paths p where p.project_id = i.id offset 0) p,
         unnest(p.source_ids) s (id)
    where cardinality(p.path) <= 100 or acs_private.refuse_path(p.path);
end;
$$;

comment on function acs_private.sync_paths is
'Brings the closure up to date for these projects, and refuses a cycle or too deep a tree.';

create or replace function acs_private.walls_around(project_id bigint)
returns bigint[]
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return (select c.wall_ids from acs_private.project_closure c
            where c.project_id = project_id and c.source_id = project_id);
end;
$$;

comment on function acs_private.walls_around is
'The groups of the walls at or above the project; null for none.';
