create or replace function acs_private.walls_to_pass(project_id bigint, through_wall_p boolean, only_marks uuid[])
returns uuid[]
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return case when through_wall_p then array(
        select m.mark from acs_private.project_closure c, unnest(c.wall_marks) m (mark)
        where c.project_id = project_id and c.source_id = project_id
          and (only_marks is null or m.mark = any (only_marks))) end;
end;
$$;

comment on function acs_private.walls_to_pass is
'The passed_walls of a row that is written now: the walls that stand, or those of them that it names.';

create or replace function acs_private.walled_projects(project_id bigint)
returns setof acs.projects
language sql stable
as $$
select p.* from acs_private.project_paths w, unnest(w.path) s (id),
                lateral (select * from acs.projects p where p.project_id = s.id offset 0) p
where w.project_id = walled_projects.project_id and p.wall_group_id is not null
$$;

create or replace function acs_private.needed_to_pass(user_id bigint, given acs_private.grant_index)
returns text
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    if given.passed_walls is null or acs.administrator_p(user_id) then
        return null;
    end if;
    return (select 'someone inside each wall who owns the walled project, or who holds its pass privilege and is '
                   'not the one to gain'
            from acs_private.walled_projects(given.project_id) w
            where w.wall_mark = any (given.passed_walls)
              and not (acs_group.member_p(w.wall_group_id, user_id)
                       and (acs_permission.permission_p(w.project_id, user_id, 'owner')
                            -- A pass of her own would outlast her removal from the wall's group.
                            or given.party_id is distinct from user_id
                               and acs_permission.permission_p(given.project_id, user_id, w.pass_privilege)))
            limit 1);
end;
$$;

comment on function acs_private.needed_to_pass is
'What giving a pass takes beyond giving the same without one; null if this user will do. See managing.sql.';

create or replace function acs_private.kept_out_p(
    project_id bigint, party_id bigint, passed_walls uuid[], term tstzmultirange default '{(,)}'
)
returns boolean
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_walls bigint[] := acs_private.walls_for(acs_private.walls_around(project_id), project_id, passed_walls);
begin
    if v_walls is null then
        return false;
    elsif not exists (select from acs.groups g where g.group_id = party_id) then
        return not (term @> clock_timestamp() and acs_private.member_of_all_p(v_walls, party_id))
               and isempty(term * acs_private.walls_term(v_walls, party_id));
    end if;
    -- A team inside the wall may still be empty.
    v_walls := array(select unnest(v_walls)
                     except select c.ancestor_id from acs_private.group_closure c where c.descendant_id = party_id);
    return v_walls <> '{}' and not exists (
        select from acs.group_member_index i
        where i.group_id = case when exists (select from acs.group_member_index m where m.group_id = party_id offset 200)
                                then v_walls[1] else party_id end
          and term && acs_private.walls_term(v_walls || party_id, i.member_id));
end;
$$;

comment on function acs_private.kept_out_p is
'Whether walls keep what is given here from the party, or from all its members, throughout the term.';
