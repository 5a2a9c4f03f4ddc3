create or replace function acs.obstacle(
    object_id bigint, party_id bigint,
    valid_from timestamptz default null, valid_until timestamptz default null, through_wall_p boolean default false
)
returns table (obstacle text, reason text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.check_period(valid_from, valid_until);
    return query
    select * from acs_private.obstacle(object_id, party_id, valid_from, valid_until,
                                       acs_private.walls_to_pass(object_id, through_wall_p, null));
end;
$$;

comment on function acs.obstacle is
'Why a share or grant on this project, or a membership of this group, would give the party nothing: one
row, whose obstacle is expired, wall or user inactive (a closed account). No row if nothing is in the way, or for
an unknown id. Making it all the same raises a warning. An acting user is told of a wall only where she is a maintainer, and
of an account only if she may know whose it is.';
