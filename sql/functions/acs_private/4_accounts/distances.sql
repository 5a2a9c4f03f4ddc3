-- Distances are along a sphere of the Earth's mean radius, which is within 0.6% of the ellipsoid.

create or replace function acs_private.earth_radius_km()
returns double precision
language sql immutable
return 6371.0088;

create or replace function acs_private.distance_km(
    lat_a double precision, lon_a double precision, lat_b double precision, lon_b double precision
)
returns double precision
language sql immutable
-- Rounding keeps the square of a tiny sine from underflowing, which is an error in PostgreSQL.
return 2 * acs_private.earth_radius_km() * asin(least(1, sqrt(
    sind(round((lat_b - lat_a) * 1e12) / 2e12) ^ 2
    + cosd(lat_a) * cosd(lat_b) * sind(round((lon_b - lon_a) * 1e12) / 2e12) ^ 2)));

create or replace function acs_private.boxes_around(
    latitude double precision, longitude double precision, within_km double precision
)
returns setof box
language plpgsql immutable rows 2
as $$
declare
    -- A little wider than asked, so that rounding loses nobody on the rim.
    v_lat constant double precision :=
        degrees(least(within_km, 1e5) / acs_private.earth_radius_km()) + 1e-5;
    v_lon double precision;
begin
    if abs(latitude) + v_lat >= 90 then
        -- Around a pole lie all longitudes.
        return next box(point(-180, latitude - v_lat), point(180, latitude + v_lat));
        return;
    end if;
    v_lon := asind(least(1, sind(v_lat) / cosd(latitude)));
    -- What sticks out past the date line comes back in at the other side.
    return query
    select box(point(longitude + t.turn - v_lon, latitude - v_lat),
               point(longitude + t.turn + v_lon, latitude + v_lat))
    from unnest(array[-360, 0, 360]) t (turn)
    where abs(longitude + t.turn) - v_lon <= 180;
end;
$$;

create or replace function acs_private.users_near(
    latitude double precision, longitude double precision, within_km double precision,
    except_id bigint, active_only boolean, page_size integer, after text
)
returns table (user_id bigint, name text, email text, distance_km double precision, cursor text)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant numeric[] := acs_private.key_cursor(after);
begin
    if (within_km between 0 and 'infinity') is not true then
        perform acs_private.fail('22023', format('%L is not a distance', within_km),
                                 'Give a number of kilometres, 0 or more.');
    elsif latitude is null or longitude is null then
        return;
    end if;
    return query
    select d.user_id, n.name, n.email, d.km::double precision, array[d.km, d.user_id]::text
    from (select d.user_id, d.km
          from acs_private.boxes_around(latitude, longitude, within_km) b (area),
               lateral (select p.user_id, round(acs_private.distance_km(
                                   latitude, longitude, p.latitude, p.longitude)::numeric, 6) as km
                        from acs.user_profiles p
                        where p.latitude is not null and point(p.longitude, p.latitude) <@ b.area
                        offset 0) d
          where d.km <= within_km and d.user_id is distinct from except_id
            and array[d.km, d.user_id] > v_after
            and (active_only is not true or acs_user.active_p(d.user_id))
          order by d.km, d.user_id limit v_limit) d,
         lateral (select * from acs_private.party_names n where n.party_id = d.user_id offset 0) n
    order by d.km, d.user_id;
end;
$$;
