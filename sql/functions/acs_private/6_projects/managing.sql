-- Who may change a project, and what is given on it. The check of an acting user and the questions of a
-- page both ask here. Each needed_to_… returns whom the change takes, or null if this user will do.

create or replace function acs_private.needed_level(
    project_id bigint, user_id bigint, level_name text, which text default 'that project'
)
returns text
language plpgsql stable
as $$
begin
    return case when not (acs_permission.permission_p(project_id, user_id, level_name)
                          or acs.administrator_p(user_id))
        then format('%s %s of %s', case level_name when 'owner' then 'an' else 'a' end,
                    level_name, which) end;
end;
$$;

create or replace function acs_private.closed_time(
    project_id bigint, user_id bigint, party_id bigint, privilege text, min_rights integer, pass_p boolean default false
)
returns tstzmultirange
language plpgsql stable
as $$
declare
    v_returnable_p constant boolean := party_id is distinct from user_id and acs_private.includes_p(privilege, 'maintainer');
begin
    if acs_private.role_project(privilege) is not null then
        return (select coalesce(range_agg(acs_private.closed_time(project_id, user_id, party_id, p.name, min_rights, pass_p)),
                                '{}') from unnest(acs_private.parts(privilege)) p (name));
    -- She may know a link's token, so it gets nothing beyond her time inside the walls and as a user.
    elsif acs_private.stand_in(party_id) = 'link' then
        return acs_private.from_now() * (select t.tenure from acs_private.tenures t where t.user_id = closed_time.party_id)
             - acs_private.privilege_term(project_id, user_id, privilege, acs_private.walls_around(project_id))
               * (select t.tenure from acs_private.tenures t where t.user_id = closed_time.user_id);
    end if;
    -- Whoever is made a maintainer could give it back to her, so that counts as her own access too. Like
    -- a pass, it must not outlast her time inside the walls; nor that for which a cap spares her.
    return case when v_returnable_p then '{(,)}' else acs_private.possible_term(party_id, user_id, min_rights) end
           * acs_private.from_now() - acs_private.privilege_term(
               project_id, user_id, privilege,
               case when v_returnable_p or pass_p then acs_private.walls_around(project_id) end)
           * acs_private.cap_term((select w.cap_ids from acs_private.project_paths w
                                   where v_returnable_p and w.project_id = closed_time.project_id), user_id, privilege);
end;
$$;

comment on function acs_private.closed_time is
'The time to come for which the user may not give this, because it could prolong her own access.';

create or replace function acs_private.needed_to_give(
    user_id bigint, old acs_private.grant_index, new acs_private.grant_index
)
returns text
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_project_id constant bigint := coalesce(old.project_id, new.project_id);
    v_party_id constant bigint := coalesce(old.party_id, new.party_id);
    v_level constant integer := acs_project.access_level(v_project_id, user_id);
    v_added tstzmultirange := coalesce(tstzmultirange(new.period), '{}') * acs_private.from_now();
    v_privilege text;
begin
    if acs_private.includes_p(old.privilege, new.privilege) and new.min_rights >= old.min_rights
       and coalesce(new.passed_walls, '{}') <@ coalesce(old.passed_walls, '{}') then
        v_added := v_added - tstzmultirange(old.period);
    end if;
    if acs.administrator_p(user_id)
       or v_party_id = user_id and old.project_id is not null and isempty(v_added)
          and acs_private.scope(user_id) is null then
        return null;
    elsif v_level < 40 then
        return acs_private.needed_level(v_project_id, user_id, 'maintainer');
    end if;

    foreach v_privilege in array acs_private.parts(old.privilege) || acs_private.parts(new.privilege) loop
        if not acs_permission.permission_p(v_project_id, user_id, v_privilege) then
            return format('someone who has %L there', left(v_privilege, 100));
        end if;
    end loop;
    if old.project_id is not null and v_level < greatest(
           acs_project.access_level(v_project_id, v_party_id),
           (select max(g.access_level)
            from acs_private.project_closure c join acs_private.grants g on g.source_id = c.source_id
            where c.project_id = v_project_id and g.party_id = v_party_id
              and tstzmultirange(g.period) && acs_private.from_now())) then
        return 'an owner, since it touches what an owner has';
    elsif isempty(v_added) then
        return null;
    -- A share of her own would outlast her removal from the group, or the project above, that lets her in.
    elsif v_party_id = user_id and v_level < 50 then
        return 'someone else, since nobody raises or prolongs their own access';
    end if;
    v_added := v_added * acs_private.closed_time(v_project_id, user_id, v_party_id, new.privilege,
                                                 new.min_rights, new.passed_walls <> '{}');
    return coalesce(acs_private.needed_to_pass(user_id, new), case when not isempty(v_added) then format(
        'someone who still has %L there at %s, since nobody prolongs their own access',
        new.privilege, lower(v_added)) end);
end;
$$;

comment on function acs_private.needed_to_give is
'For a change to a share or a grant. old is null where it is given, and new where it is taken back.';

create or replace function acs_private.gained_grants(project_id bigint, parent_id bigint)
returns table (party_id bigint, privilege text, min_rights integer, passed_walls uuid[], term tstzmultirange)
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_source_ids constant bigint[] :=
        array(select c.source_id from acs_private.project_closure c where c.project_id = project_id);
begin
    return query
    select g.party_id, g.privilege, g.min_rights, g.passed_walls, t.term
    from acs_private.project_closure c join acs_private.grant_index g on g.project_id = c.source_id,
         lateral (select tstzmultirange(g.period) * acs_private.from_now() - coalesce(range_agg(o.period), '{}')
                  from acs_private.grant_index o
                  where o.project_id = any (v_source_ids) and o.party_id = g.party_id
                    and coalesce(g.passed_walls, '{}') <@ coalesce(o.passed_walls, '{}')
                    and o.min_rights <= g.min_rights and acs_private.includes_p(o.privilege, g.privilege)) t (term)
    where c.project_id = parent_id and c.source_id <> all (v_source_ids) and not isempty(t.term);
end;
$$;

comment on function acs_private.gained_grants is
'What parties would have on the project if it inherited from this parent, and are not given there now.';

create or replace function acs_private.unwalled_grants(project_id bigint, group_id bigint)
returns table (
    source_id bigint, party_id bigint, privilege text, min_rights integer, passed_walls uuid[], term tstzmultirange
)
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return query
    select s.at_id, g.party_id, g.privilege, g.min_rights, g.passed_walls,
           tstzmultirange(g.period) * acs_private.from_now() - acs_private.party_term(group_id, g.party_id, 1)
    from (select c.source_id, project_id from acs_private.project_closure c where c.project_id = project_id
          union
          select i.id, i.id from unnest(acs_private.subtrees(array[project_id])) i (id)) s (id, at_id),
         lateral (select * from acs_private.grant_index g where g.project_id = s.id offset 0) g
    where not exists (select from acs_private.group_closure c
                      where c.ancestor_id = group_id and c.descendant_id = g.party_id);
end;
$$;

comment on function acs_private.unwalled_grants is
'What this group''s wall around the project holds back, there or below.';

-- The very wall counts, not one of the same group: that one may be lifted, or have a pass through it.
create or replace function acs_private.left_behind(old_parent_id bigint, new_parent_id bigint)
returns text
language sql stable
as $$
select max(case when p.wall_group_id is not null then 'wall' when p.caps is not null then 'cap' end)
from acs.projects p
where p.project_id = any (array(select unnest(w.path) from acs_private.project_paths w where w.project_id = old_parent_id
                                except
                                select unnest(w.path) from acs_private.project_paths w where w.project_id = new_parent_id))
$$;

comment on function acs_private.left_behind is 'What a move would take a project out of: wall, else cap, else null.';

create or replace function acs_private.needed_to_place(user_id bigint, old acs.projects, new acs.projects)
returns text
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_moved_p constant boolean := new.parent_id is distinct from old.parent_id;
    v_left constant text := case when v_moved_p then acs_private.left_behind(old.parent_id, new.parent_id) end;
    v_lifted_p constant boolean := old.wall_group_id is not null
        and old.wall_group_id is distinct from new.wall_group_id
        and old.wall_group_id <> all (coalesce(acs_private.walls_around(new.parent_id), '{}'));
    v_gain record;
    v_grant acs_private.grant_index;
    v_needed text;
begin
    if acs.administrator_p(user_id) then
        return null;
    elsif v_left = 'wall' then
        return 'an administrator, since it would leave a wall set above it';
    elsif v_left = 'cap' then
        return 'an administrator, or lifting the cap above it first';
    -- A wall keeps its group from being deleted, which is not for a stranger to decide.
    elsif new.wall_group_id <> coalesce(old.wall_group_id, 0)
          and not acs_private.insider_p(new.wall_group_id, user_id) then
        return 'a member or a manager of the wall''s group';
    elsif old.project_id is null then
        return null;
    elsif old.wall_group_id <> coalesce(new.wall_group_id, 0) and not acs_group.member_p(old.wall_group_id, user_id) then
        return 'someone inside the wall, and not a guest';
    elsif v_lifted_p
          and not (select coalesce(range_intersect_agg(acs_private.possible_term(w.id, user_id, 1)), '{(,)}')
                   from unnest(acs_private.walls_around(new.parent_id) || new.wall_group_id) w (id)
                   where w.id is not null) * acs_private.from_now()
                  <@ acs_private.party_term(old.wall_group_id, user_id, 1) then
        return 'someone else, since nobody raises or prolongs their own access';
    elsif new.pass_privilege <> coalesce(old.pass_privilege, '') and old.wall_group_id is not null
          and not acs_private.from_now() <@ (acs_private.party_term(old.wall_group_id, user_id, 1)
                                             * acs_private.privilege_term(old.project_id, user_id, 'owner')) then
        return 'someone who owns it and is inside its wall, both for good, since it lets others give passes';
    end if;

    for v_gain in
        select old.project_id as source_id, g.*
        from acs_private.gained_grants(old.project_id, new.parent_id) g
        where new.inherit_p and (v_moved_p or not old.inherit_p)
        union all
        -- A wall of the same group further up holds back all the same, but for a pass through that.
        select * from acs_private.unwalled_grants(old.project_id, old.wall_group_id) g
        where old.wall_group_id <> coalesce(new.wall_group_id, 0)
          and coalesce(old.wall_mark <> all (g.passed_walls), v_lifted_p)
    loop
        continue when v_gain.party_id = user_id and v_gain.passed_walls is null
            and v_gain.term <@ acs_private.privilege_term(v_gain.source_id, user_id, v_gain.privilege);
        select v_gain.source_id, v_gain.party_id, v_gain.privilege, v_gain.min_rights, v_gain.passed_walls
        into v_grant.project_id, v_grant.party_id, v_grant.privilege, v_grant.min_rights, v_grant.passed_walls;
        for v_grant.period in select unnest(v_gain.term) loop
            v_needed := acs_private.needed_to_give(user_id, null, v_grant);
            if v_needed is not null then
                return format('%s (the change would give %L to %s)', v_needed, v_gain.privilege,
                              case v_gain.party_id when user_id then 'that user' else 'others' end);
            end if;
        end loop;
    end loop;
    return null;
end;
$$;

comment on function acs_private.needed_to_place is
'For a change of parent, inheritance or wall by someone who has the privileges for it, by row or by
project: it must leave no wall that was set above, and give nobody what that user could not share.';

create or replace function acs_private.insider_p(group_id bigint, user_id bigint)
returns boolean
language plpgsql stable
as $$
begin
    return acs_group.member_p(group_id, user_id) or acs_group.can_manage_p(group_id, user_id);
end;
$$;

create or replace function acs_private.needed_to_change(user_id bigint, old acs.projects, new acs.projects)
returns text
language plpgsql stable
as $$
declare
    v_changed constant text[] := acs_private.changed_columns(old, new);
    v_placed_p constant boolean := new.project_id is not null
        and (old.project_id is null or new.parent_id is distinct from old.parent_id);
    v_needed text;
begin
    if acs.administrator_p(user_id) then
        return null;
    elsif old.project_id is not null then
        v_needed := acs_private.needed_level(old.project_id, user_id, 'owner');
        if v_needed is not null or new.project_id is null then
            return v_needed;
        -- A key decides which of the application's rows the project opens.
        elsif not v_changed <@ '{project_name,parent_id,inherit_p,wall_group_id,pass_privilege}' then
            return 'an administrator';
        end if;
    end if;

    if v_placed_p and new.parent_id is null then
        return 'an administrator, since it would be at the top';
    elsif old.project_id is null and new.caps is not null then
        return 'an administrator, or setting its caps afterwards';
    elsif old.project_id is null then
        return coalesce(
            acs_private.needed_level(new.parent_id, user_id,
                case when new.inherit_p and new.wall_group_id is null then 'developer' else 'owner' end,
                'its parent'),
            acs_private.needed_to_place(user_id, old, new));
    end if;
    return coalesce(
        case when v_placed_p
            then acs_private.needed_level(new.parent_id, user_id, 'developer', 'its new parent') end,
        acs_private.needed_to_place(user_id, old, new));
end;
$$;

comment on function acs_private.needed_to_change is
'For a change to a project itself. old is null where it is created, and new where it is deleted.';

create or replace function acs_private.require_level_if_acting(
    project_id bigint, level_name text, deed text, or_user_id bigint default null
)
returns void
language plpgsql volatile
as $$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
begin
    if v_user_id is not null and v_user_id is distinct from or_user_id then
        perform acs_private.refuse(v_user_id, deed || ' ' || acs_private.project_label(project_id), n.needed)
        from acs_private.needed_level(project_id, v_user_id, level_name) n (needed)
        where n.needed is not null;
    end if;
end;
$$;

comment on function acs_private.require_level_if_acting is
'For a verb whose errors would tell a stranger about a project before any row is checked.';
