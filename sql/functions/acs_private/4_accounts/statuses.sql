create or replace function acs_private.require_status(status_name text)
returns bigint
language plpgsql stable
as $$
declare
    v_status_id constant bigint := acs_status.id(status_name);
begin
    if v_status_id is null then
        perform acs_private.not_found('status', quote_literal(status_name));
    end if;
    return v_status_id;
end;
$$;

create or replace function acs_private.status_change_time(user_id bigint)
returns timestamptz
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return greatest(acs_private.change_time(),
                    (select m.valid_from from acs.user_status_map m where m.user_id = user_id));
end;
$$;

comment on function acs_private.status_change_time is
'"Now" for a locked user: a status that began during the wait is in force, not planned for later.';

create or replace function acs_private.status_reach(
    user_id bigint, valid_from timestamptz, valid_until timestamptz
)
returns tstzrange[]
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return array(
        with absences as (
            select p.status_id, acs_private.period(p.starts, p.ends) as period
            from acs_private.status_periods p
            where valid_until is null and p.user_id = user_id and p.ends > valid_from
              and not p.is_active
        ), ended as (
            -- The absence in force, and where it resumes after others, as sick leave after a holiday.
            select a.status_id, s.stretch
            from absences a, unnest((select range_agg(o.period) from absences o)) s (stretch)
            where a.period @> valid_from and s.stretch @> valid_from
        )
        select unnest(tstzmultirange(acs_private.period(valid_from, valid_until))
                      - coalesce(range_agg(a.period), '{}'))
        from absences a
        where not exists (select from ended e
                          where e.status_id = a.status_id and e.stretch @> a.period));
end;
$$;

comment on function acs_private.status_reach is
'The periods that a change covers, in order. One with no end goes around the inactive statuses
planned for later: otherwise "working again" would give back access past the end of a contract.';
