-- What an acting user may do to projects, shares and grants. See sql/triggers/95_acting.sql.

create or replace function acs_private.may_change_projects(
    user_id bigint, old acs.projects, new acs.projects
)
returns boolean
language plpgsql volatile
as $$
declare
    v_needed text;
begin
    if acs_private.changed_columns(old, new) = '{caps}' and exists (select acs_private.changed_caps(old.caps, new.caps)) then
        perform acs_private.require_capping(user_id, old.project_id, c.cap)
        from acs_private.changed_caps(old.caps, new.caps) c (cap);
        return true;
    elsif old.project_id = new.project_id and (new.parent_id, new.inherit_p, new.wall_group_id)
           is distinct from (old.parent_id, old.inherit_p, old.wall_group_id) then
        perform acs_private.note_owners(old.project_id, acs_private.owned_apart(old.project_id));
    end if;
    perform acs_private.hold_access(array[old.project_id, new.parent_id], user_id);
    v_needed := acs_private.needed_to_change(user_id, old, new);
    return v_needed is null or acs_private.refuse(user_id, case
        when old.project_id is null then 'create this project'
        when new.project_id is null then 'delete project '
        when new.parent_id is distinct from old.parent_id then 'move project '
        else 'make this change to project '
    end || case when old.project_id is null then '' else acs_private.project_label(old.project_id) end, v_needed);
end;
$$;

create or replace function acs_private.may_give_p(
    user_id bigint, old acs_private.grant_index, new acs_private.grant_index, through_wall_p boolean
)
returns boolean
language plpgsql volatile
as $$
declare
    v_project_id constant bigint := coalesce(old.project_id, new.project_id);
    v_needed text;
begin
    if acs_private.includes_p(old.privilege, 'owner') then
        perform acs_private.note_owners(v_project_id, acs_private.owned_apart(v_project_id));
    end if;
    perform acs_private.hold_role(new.privilege, v_project_id);
    perform acs_private.hold_access(array[v_project_id], user_id);
    -- Only now can no wall be raised before the trigger notes them.
    new.passed_walls := acs_private.walls_to_pass(v_project_id, through_wall_p, new.passed_walls);
    v_needed := acs_private.needed_to_give(user_id, old, new);
    return v_needed is null or acs_private.refuse(
        user_id, 'make this change to who has project ' || acs_private.project_label(v_project_id), v_needed);
end;
$$;

create or replace function acs_private.as_grant(
    project_id bigint, party_id bigint, privilege text, min_rights integer,
    valid_from timestamptz, valid_until timestamptz, passed_walls uuid[] default null
)
returns acs_private.grant_index
language plpgsql stable
as $$
declare
    v_grant acs_private.grant_index;
begin
    if project_id is not null then
        select project_id, party_id, privilege, min_rights, acs_private.period(valid_from, valid_until), passed_walls
        into v_grant.project_id, v_grant.party_id, v_grant.privilege, v_grant.min_rights, v_grant.period,
             v_grant.passed_walls;
    end if;
    return v_grant;
end;
$$;

comment on function acs_private.as_grant is 'A share or a grant in the one form that the rule reads.';

-- An upsert proposes a row that it may never write. Where there is one already, the insert needs only
-- the right to touch that, and the update is checked in its turn.

create or replace function acs_private.may_change_project_shares(
    user_id bigint, old acs.project_shares, new acs.project_shares
)
returns boolean
language plpgsql volatile
as $$
begin
    perform acs_private.check_access_level(new.access_level);
    if old.project_id is null then
        select s.* into old from acs.project_shares s
        where (s.project_id, s.party_id) = (new.project_id, new.party_id) for no key update;
        new := case when found then old else new end;
    end if;
    return acs_private.may_give_p(user_id,
               acs_private.as_grant(old.project_id, old.party_id, acs_private.level_privilege(old.access_level),
                                    1, old.valid_from, old.valid_until, old.passed_walls),
               acs_private.as_grant(new.project_id, new.party_id, acs_private.level_privilege(new.access_level),
                                    1, new.valid_from, new.valid_until, new.passed_walls),
               new.through_wall_p)
       and (old.project_id is null or new.project_id is null
            or acs_private.changed_columns(old, new) <@ '{access_level,valid_from,valid_until,through_wall_p,passed_walls}');
end;
$$;

create or replace function acs_private.may_change_permissions(
    user_id bigint, old acs.permissions, new acs.permissions
)
returns boolean
language plpgsql volatile
as $$
begin
    if old.project_id is null then
        select p.* into old from acs.permissions p
        where (p.project_id, p.party_id, p.privilege) = (new.project_id, new.party_id, new.privilege)
        for no key update;
        new := case when found then old else new end;
    end if;
    return acs_private.may_give_p(user_id,
               acs_private.as_grant(old.project_id, old.party_id, old.privilege, old.min_rights,
                                    old.valid_from, old.valid_until, old.passed_walls),
               acs_private.as_grant(new.project_id, new.party_id, new.privilege, new.min_rights,
                                    new.valid_from, new.valid_until, new.passed_walls),
               new.through_wall_p)
       and (old.project_id is null or new.project_id is null
            or acs_private.changed_columns(old, new) <@ '{min_rights,valid_from,valid_until,through_wall_p,passed_walls}');
end;
$$;
