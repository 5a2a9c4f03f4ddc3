-- Runs with the caller's rights and pins nothing, because SET costs a tenth of the call. So every
-- name in it, operators too, is qualified.
create or replace function acs_group.member_p(group_id bigint, party_id bigint)
returns boolean
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    return exists (select from acs.group_approved_member_map m
                   where m.group_id operator(pg_catalog.=) group_id
                     and m.member_id operator(pg_catalog.=) party_id);
end;
$$;

comment on function acs_group.member_p is
'Whether the party is an approved member now, directly or through a component. It does not ask
whether a user is active; see acs_user.active_p.';

create or replace function acs_group.rights(group_id bigint, party_id bigint)
returns integer
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select coalesce(max(m.rights), 0) from acs.group_approved_member_map m
            where m.group_id = group_id and m.member_id = party_id);
end;
$$;

comment on function acs_group.rights is
'0 not a member, 1 contributor, 2 moderator of this very group. Like member_p, it does not ask
whether a user is active.';
