-- The rule over time: for how long a user has what she has on a project.

create or replace function acs_private.from_now()
returns tstzmultirange
language sql volatile
return tstzmultirange(tstzrange(clock_timestamp(), null));

create or replace function acs_private.party_term(party_id bigint, user_id bigint, min_rights integer)
returns tstzmultirange
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    if party_id = user_id then
        return '{(,)}';
    end if;
    return (select coalesce(range_agg(i.in_force), '{}') from acs.group_member_index i
            where i.group_id = party_id and i.member_id = user_id and i.rights >= min_rights);
end;
$$;

comment on function acs_private.party_term is 'When a grant to this party reaches the user.';

create or replace function acs_private.possible_term(party_id bigint, user_id bigint, min_rights integer)
returns tstzmultirange
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    if party_id = user_id
       or min_rights = 1 and exists (
              select from acs_private.group_closure c
              where c.ancestor_id = party_id
                and (select g.join_policy from acs.groups g where g.group_id = c.descendant_id) = 'open')
    then
        return '{(,)}';
    end if;
    return (select coalesce(range_agg(tstzrange(i.valid_from, i.valid_until)), '{}')
            from acs.group_member_index i
            where i.group_id = party_id and i.member_id = user_id and i.rights >= min_rights
              and i.member_state in ('approved', 'needs approval'));
end;
$$;

comment on function acs_private.possible_term is
'party_term, if the user joined every open group, met every constraint and had every request approved.';

create or replace function acs_private.walls_term(wall_ids bigint[], user_id bigint)
returns tstzmultirange
language plpgsql stable
as $$
begin
    return (select coalesce(range_intersect_agg(acs_private.party_term(w.id, user_id, 1)), '{(,)}')
            from unnest(wall_ids) w (id));
end;
$$;

comment on function acs_private.walls_term is 'When the user is inside all these walls.';

create or replace function acs_private.grant_term(given acs_private.grant_index, user_id bigint, wall_ids bigint[])
returns tstzmultirange
language sql stable
as $$
select tstzmultirange(given.period) * acs_private.party_term(given.party_id, user_id, given.min_rights)
       * case when wall_ids is null then '{(,)}' else acs_private.walls_term(
             acs_private.walls_for(wall_ids, given.project_id, given.passed_walls), user_id) end
$$;

comment on function acs_private.grant_term is
'When a share or grant gives the user anything on a project with these walls. Activity and caps are left out.';

create or replace function acs_private.privilege_term(
    project_id bigint, user_id bigint, privilege text, wall_ids bigint[] default null
)
returns tstzmultirange
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return (select coalesce(range_agg(acs_private.grant_term(g, user_id, wall_ids)), '{}')
            from acs_private.grant_index g
            where g.project_id = any (array(select c.source_id from acs_private.project_closure c
                                            where c.project_id = project_id))
              and g.party_id = any (array(select m.party_id from acs_private.user_parties m
                                          where m.user_id = user_id))
              and acs_private.includes_p(g.privilege, privilege));
end;
$$;

comment on function acs_private.privilege_term is
'When the user is given the privilege on or above the project. Activity and caps are left out, and so are
the walls unless they are given.';

create or replace function acs_private.cap_term(cap_ids bigint[], user_id bigint, privilege text)
returns tstzmultirange
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return (select coalesce(range_intersect_agg(acs_private.privilege_term(
                       k.project_id, user_id, k.unless, acs_private.walls_around(k.project_id))), '{(,)}')
            from acs_private.project_caps k where k.project_id = any (cap_ids) and privilege <> all (k.kept));
end;
$$;

comment on function acs_private.cap_term is 'When the caps on these projects leave the user this privilege.';
