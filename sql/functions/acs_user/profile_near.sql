create or replace function acs_user.near(
    user_id bigint,
    within_km double precision,
    active_only boolean default false,
    page_size integer default null,
    after text default null
)
returns table (
    neighbour_id bigint, name text, email text, distance_km double precision, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_place record;
begin
    select p.latitude, p.longitude into v_place from acs.user_profiles p where p.user_id = user_id;
    return query
    select * from acs_private.users_near(v_place.latitude, v_place.longitude, within_km, user_id,
                                         active_only, page_size, after);
end;
$$;

comment on function acs_user.near is
'The other users within that distance of this one, nearest first. None if the user has no
coordinates.';

create or replace function acs_user.near_point(
    latitude double precision,
    longitude double precision,
    within_km double precision,
    active_only boolean default false,
    page_size integer default null,
    after text default null
)
returns table (
    neighbour_id bigint, name text, email text, distance_km double precision, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    if abs(latitude) > 90 or abs(longitude) > 180 then
        perform acs_private.fail('22023',
            format('latitude %s and longitude %s are not a place', latitude, longitude),
            'Latitude runs from -90 to 90, and longitude from -180 to 180.');
    end if;
    return query
    select * from acs_private.users_near(latitude, longitude, within_km, null,
                                         active_only, page_size, after);
end;
$$;

comment on function acs_user.near_point is 'The users within that distance of a place, nearest first.';
