create or replace function acs_private.tree_obstacle(
    project_id bigint, source_id bigint, user_id bigint, out obstacle text, out reason text
)
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_path constant bigint[] :=
        (select w.path from acs_private.project_paths w where w.project_id = project_id);
begin
    select o.obstacle, o.reason into obstacle, reason
    from unnest(v_path) with ordinality s (id, n)
    join acs.projects p on p.project_id = s.id,
         lateral (select 'not inherited', format('%s does not inherit', acs_project.name(s.id))
                  where not p.inherit_p and s.n < array_position(v_path, source_id)
                  union all
                  select 'wall', format('%s is only for members of %s', acs_project.name(s.id),
                                        acs.party_name(p.wall_group_id))
                  where not acs_group.member_p(p.wall_group_id, user_id)
                    and p.wall_group_id is not null) o (obstacle, reason)
    order by s.n desc, o.obstacle desc limit 1;
end;
$$;

comment on function acs_private.tree_obstacle is
'The first wall or cut, from the top, that keeps what was given on the source from reaching the user
on the project; nulls if there is none.';
