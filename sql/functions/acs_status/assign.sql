create or replace function acs_status.assign(
    user_id bigint,
    status_name text,
    valid_from timestamptz default null,
    valid_until timestamptz default null,
    assignment_id bigint default null,
    creation_user bigint default null,
    creation_ip inet default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_status_id constant bigint := acs_private.require_status(status_name);
    v_period constant tstzrange := acs_private.period(valid_from, valid_until);
    v_other record;
begin
    perform acs_private.require_administrator('set a status');
    perform acs_private.lock_user(user_id), acs_private.require_creator(creation_user);
    select p.*, acs_private.period(p.starts, p.ends) as period into v_other
    from acs_private.status_periods p
    where p.user_id = user_id and tstzrange(p.starts, p.ends) && v_period
    order by p.ends limit 1;
    if (v_other.assignment_id, v_other.status_id, v_other.period)
       = (assignment_id, v_status_id, v_period) then
        return assignment_id;  -- The same call again.
    elsif found then
        perform acs_private.fail('23P01',
            format('%s already has the status %L %s', acs_private.label(user_id),
                   v_other.status_name,
                   acs_private.period_text(v_other.valid_from, v_other.valid_until)),
            'A user has one status at a time. acs_status.change makes room for the new one.');
    end if;

    assignment_id := coalesce(assignment_id, nextval('acs.id_seq'));
    insert into acs.user_statuses (assignment_id, user_id, status_id, valid_from, valid_until,
                                   creation_user, creation_ip)
    values (assignment_id, user_id, v_status_id, lower(v_period), upper(v_period),
            creation_user, creation_ip)
    on conflict on constraint user_statuses_pk do nothing;
    if not found then
        perform acs_private.id_taken(assignment_id);
    end if;
    return assignment_id;
end;
$$;

comment on function acs_status.assign is
'Gives the user a status for a period (null: unbounded), and returns the assignment''s id. Refuses a
period in which the user has any status; acs_status.change replaces it instead.';

create or replace function acs_status.unassign(
    user_id bigint, valid_from timestamptz default null, valid_until timestamptz default null
)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_administrator('end a status');
    perform acs_private.lock_user(user_id);
    valid_from := coalesce(valid_from, acs_private.status_change_time(user_id));
    return (select bool_or(acs_private.cut_assignments('status', user_id, r.period))
            from unnest(acs_private.status_reach(user_id, valid_from, valid_until)) r (period));
end;
$$;

comment on function acs_status.unassign is
'Leaves the user without a status, which counts as active, from valid_from (null: now) until
valid_until. With no valid_until, inactive statuses planned for later are kept. Returns whether
anything was removed.';

create or replace function acs_status.change(
    user_id bigint,
    status_name text,
    valid_from timestamptz default null,
    valid_until timestamptz default null,
    assignment_id bigint default null,
    creation_user bigint default null,
    creation_ip inet default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_earlier tstzrange;
    v_reach tstzrange[];
    v_before text;
begin
    perform acs_private.require_administrator('set a status');
    perform acs_private.lock_user(user_id), acs_private.require_creator(creation_user);
    select acs_private.period(p.starts, p.ends) into v_earlier from acs_private.status_periods p
    where p.assignment_id = assignment_id and p.user_id = user_id and p.status_name = status_name;
    v_reach := acs_private.status_reach(
        user_id, coalesce(valid_from, lower(v_earlier), acs_private.status_change_time(user_id)),
        valid_until);
    if v_earlier = v_reach[1] then
        return assignment_id;  -- The same call again.
    end if;

    v_before := acs_private.begin_acting(creation_user);
    perform acs_private.cut_assignments('status', user_id, r.period) from unnest(v_reach) r (period);
    perform acs_private.end_acting(v_before);
    assignment_id := acs_status.assign(user_id, status_name, lower(v_reach[1]), upper(v_reach[1]),
                                       assignment_id, creation_user, creation_ip);
    perform acs_status.assign(user_id, status_name, lower(r.period), upper(r.period),
                              null, creation_user, creation_ip)
    from unnest(v_reach[2:]) r (period);
    return assignment_id;
end;
$$;

comment on function acs_status.change is
'Gives the user this status from valid_from (null: now) until valid_until, in place of any other in
that period. A status that it interrupts resumes afterwards. With no valid_until, inactive statuses
planned for later, such as a contract''s end, are kept, and this one fills the time around them.
Returns the id of the first assignment made.';
