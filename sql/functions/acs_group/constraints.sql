create or replace function acs_group.add_constraint(
    group_id bigint,
    required_group_id bigint,
    rel_type text default 'membership_rel',
    required_rel_type text default 'membership_rel'
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_constraint_id bigint;
begin
    perform acs_private.require('group', group_id), acs_private.require('group', required_group_id),
            acs_private.require_rel_type(rel_type, 'membership_rel'),
            acs_private.require_rel_type(required_rel_type, 'membership_rel');
    while v_constraint_id is null loop
        insert into acs.group_constraints (group_id, required_group_id, rel_type, required_rel_type)
        values (group_id, required_group_id, rel_type, required_rel_type)
        on conflict on constraint group_constraints_un do nothing;
        select k.constraint_id into v_constraint_id from acs.group_constraints k
        where (k.group_id, k.required_group_id, k.rel_type, k.required_rel_type)
            = (group_id, required_group_id, rel_type, required_rel_type);
    end loop;
    return v_constraint_id;
end;
$$;

comment on function acs_group.add_constraint is
'From now on, whoever is in the group by rel_type must also be in required_group_id by
required_rel_type, on a path that avoids the group. Refused if a present member is not. Returns the
constraint''s id; can be repeated.';

create or replace function acs_group.remove_constraint(
    group_id bigint,
    required_group_id bigint,
    rel_type text default null,
    required_rel_type text default null
)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require('group', group_id), acs_private.require('group', required_group_id),
            acs_private.require_rel_type(coalesce(rel_type, 'membership_rel'), 'membership_rel'),
            acs_private.require_rel_type(coalesce(required_rel_type, 'membership_rel'),
                                         'membership_rel');
    delete from acs.group_constraints k
    where k.group_id = group_id and k.required_group_id = required_group_id
      and (rel_type is null or k.rel_type = rel_type)
      and (required_rel_type is null or k.required_rel_type = required_rel_type);
    return found;
end;
$$;

comment on function acs_group.remove_constraint is
'Removes the constraints between the two groups, or those with the types given; false if there was
none. Memberships that they suspended count again.';
