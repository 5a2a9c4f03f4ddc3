create or replace function acs_private.tree_obstacle(
    project_id bigint, source_id bigint, user_id bigint, passed_walls uuid[], out obstacle text, out reason text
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
                                 || case when passed_walls is null then '' else ', and the pass is not for that wall' end
                  where not acs_group.member_p(p.wall_group_id, user_id)
                    and (p.wall_mark = any (passed_walls) and s.n >= array_position(v_path, source_id)) is not true
                    and p.wall_group_id is not null) o (obstacle, reason)
    order by s.n desc, o.obstacle desc limit 1;
end;
$$;

comment on function acs_private.tree_obstacle is
'The first wall or cut, from the top, that keeps what was given on the source from reaching the user
on the project; nulls if there is none.';

create or replace function acs_private.obstacle(
    object_id bigint, party_id bigint, valid_from timestamptz, valid_until timestamptz, passed_walls uuid[]
)
returns table (obstacle text, reason text)
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_reader_id constant bigint := acs_private.stamped('acting');
    v_state constant text := (select case when u.stand_in_until <= clock_timestamp() then 'deleted'
                                          else coalesce(u.stand_in, u.user_state) end
                              from acs.users u where u.user_id = party_id);
    v_term constant tstzmultirange :=
        tstzmultirange(acs_private.period(valid_from, valid_until)) * acs_private.from_now();
begin
    if isempty(v_term) then
        return query select 'expired', 'it ended on ' || acs_private.moment_words(valid_until);
    -- Whoever accepts an invitation may be inside.
    elsif v_state is distinct from 'invitation' and acs_private.kept_out_p(object_id, party_id, passed_walls, v_term) then
        return query select 'wall', 'the party is outside a wall, and has no pass through it'
        where exists (select from acs.parties p where p.party_id = party_id)
          and (v_reader_id is null or acs.can_see_p(object_id, v_reader_id, true));
    elsif acs_private.closed_p(v_state) then
        return query select 'user inactive', 'the account is closed'
        where v_reader_id is null or acs.can_see_p(party_id, v_reader_id);
    end if;
end;
$$;

comment on function acs_private.obstacle is 'See acs.obstacle. The reason names nobody.';
