create or replace function acs_role.assign(
    user_id bigint,
    role_name text,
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
    v_role_id constant bigint := acs_private.require_role(role_name);
    v_period constant tstzrange := acs_private.period(valid_from, valid_until);
    v_other record;
begin
    perform acs_private.require_administrator('give a role');
    perform acs_private.lock_user(user_id), acs_private.require_creator(creation_user);
    select p.* into v_other from acs_private.role_periods p
    where p.user_id = user_id and p.role_id = v_role_id and p.period && v_period
    order by p.period limit 1;
    if v_other.assignment_id = assignment_id and v_other.period = v_period then
        return assignment_id;  -- The same call again.
    elsif found then
        perform acs_private.fail('23P01',
            format('%s already holds the role %L %s', acs_private.label(user_id), role_name,
                   acs_private.period_text(v_other.valid_from, v_other.valid_until)),
            'Periods may touch but not overlap. Give valid_from, since null means no start; '
            'or shorten the other with acs_role.unassign.');
    end if;

    assignment_id := coalesce(assignment_id, nextval('acs.id_seq'));
    insert into acs.user_roles (assignment_id, user_id, role_id, valid_from, valid_until,
                                creation_user, creation_ip)
    values (assignment_id, user_id, v_role_id, lower(v_period), upper(v_period),
            creation_user, creation_ip)
    on conflict on constraint user_roles_pk do nothing;
    if not found then
        perform acs_private.id_taken(assignment_id);
    end if;
    return assignment_id;
end;
$$;

comment on function acs_role.assign is
'Gives the user a role for a period (null: unbounded), and returns the assignment''s id. Refuses a
period that overlaps one in which the user holds that role.';

create or replace function acs_role.unassign(
    user_id bigint,
    role_name text,
    valid_from timestamptz default null,
    valid_until timestamptz default null
)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_role_id constant bigint := acs_private.require_role(role_name);
    v_cut constant tstzrange :=
        acs_private.period(coalesce(valid_from, acs_private.change_time()), valid_until);
begin
    perform acs_private.require_administrator('end a role');
    perform acs_private.lock_user(user_id);
    return acs_private.cut_assignments('role', user_id, v_cut, v_role_id);
end;
$$;

comment on function acs_role.unassign is
'Takes the role away from valid_from (null: now) until valid_until (null: for good), and keeps the
rest of its history. Returns whether the user held it at any time in that period.';
