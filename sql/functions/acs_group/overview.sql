create or replace function acs_group.get(group_id bigint)
returns table (
    group_name text, group_key text, group_type text, join_policy text, keep_moderator_p boolean,
    email text, url text, creation_date timestamptz
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return query
    select g.group_name, g.group_key, g.group_type, g.join_policy, g.keep_moderator_p,
           p.email, p.url, p.creation_date
    from acs.groups g join acs.parties p on p.party_id = g.group_id
    where g.group_id = group_id;
end;
$$;

comment on function acs_group.get is 'The facts of a group; no row for an unknown id.';

create or replace function acs_group.memberships(
    group_id bigint,
    party_id bigint default null,
    in_state text default null,
    page_size integer default null,
    after text default null
)
returns table (
    rel_id bigint, member_id bigint, name text, email text, rel_type text, member_state text,
    rights integer, valid_from timestamptz, valid_until timestamptz, in_force_p boolean, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_custom_plan set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint[] := acs_private.cursor_ids(after, 2);
begin
    return query
    select r.rel_id, r.member_id, n.name, n.email, r.rel_type, r.member_state,
           r.rights, r.valid_from, r.valid_until,
           exists (select from acs.group_approved_member_map m
                   where (m.group_id, m.member_id, m.rel_id) = (group_id, r.member_id, r.rel_id)
                   offset 0),
           r.member_id || '/' || r.rel_id
    from (select r.* from acs.membership_rels r
          where r.group_id = group_id and (r.member_id, r.rel_id) > (v_after[1], v_after[2])
            and (party_id is null or r.member_id = party_id)
            and (in_state is null or r.member_state = in_state)
          order by r.member_id, r.rel_id limit v_limit) r,
         lateral (select * from acs_private.party_names n where n.party_id = r.member_id offset 0) n
    order by r.member_id, r.rel_id;
end;
$$;

comment on function acs_group.memberships is
'The group''s direct memberships on record, whatever their state and period, by member id. in_force_p
says whether one counts now. party_id keeps one member, in_state one state. Members by rule have none.';
