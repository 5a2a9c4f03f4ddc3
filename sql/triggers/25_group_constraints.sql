create or replace function acs_private.on_constraint_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_group_ids bigint[];
begin
    if tg_op = 'INSERT' then
        perform acs_private.require_rel_type(n.rel_type, 'membership_rel'),
                acs_private.require_rel_type(n.required_rel_type, 'membership_rel')
        from new_rows n;
        select array_agg(n.group_id) into v_group_ids from new_rows n;
    else
        select array_agg(o.group_id) into v_group_ids from old_rows o;
    end if;

    if v_group_ids is not null then
        perform acs_private.apply_constraints_in(acs_private.seize_below(v_group_ids),
                                                 tg_op = 'INSERT');
    end if;
    return null;
end;
$$;

-- A group takes with it the constraints that name it. That must not hand a seat back to someone
-- who had lost it, or was due to: such a membership is first given the end that it had in effect.
create or replace function acs_private.on_constraining_group_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_groups bigint[] := array(select k.group_id from acs.group_constraints k
                               where k.required_group_id = old.group_id
                               union
                               select k.group_id from acs.group_constraints k
                               where k.group_id = old.group_id);
begin
    if cardinality(v_groups) > 0 then
        v_groups := acs_private.seize_below(v_groups);
        update acs.membership_rels r
        set member_state = case when n.rest is null then 'needs approval' else r.member_state end,
            valid_until = coalesce(upper(n.rest), r.valid_until)
        from (select i.rel_id, (select s from unnest(i.in_force) s
                                where s @> clock_timestamp()) as rest
              from acs.group_member_index i,
                   lateral (select m.period from acs_private.memberships m
                            where m.rel_id = i.rel_id offset 0) m
              where i.container_id = any (v_groups) and i.group_id = i.container_id
                and i.container_id <> old.group_id
                and (m.period - i.in_force) && tstzrange(clock_timestamp(), null)) n
        where r.rel_id = n.rel_id;
    end if;
    return old;
end;
$$;

-- Renewing a seat that has run out admits its holder anew, though its state stays approved. This
-- takes no lock: if the required membership is ending meanwhile, the seat is suspended instead.
create or replace function acs_private.on_membership_renewal()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.raise(
        acs_private.constraint_refusal(new.member_id, new.group_id, q.constraint_id))
    from acs_private.requirements(new.member_id) q
    where q.rel_id = new.rel_id and acs_private.breach_p(q.period, q.met)
      and exists (select from acs.group_constraints);
    return null;
end;
$$;

create or replace trigger membership_rels_renewal after update on acs.membership_rels for each row
    when (old.valid_until <= clock_timestamp()
          and coalesce(new.valid_until > clock_timestamp(), true))
    execute function acs_private.on_membership_renewal();

create or replace trigger groups_settle_constraints before delete on acs.groups
    for each row execute function acs_private.on_constraining_group_delete();

call acs_private.follow_table('acs.group_constraints', 'acs_private.on_constraint_change',
                              '{insert,delete}');

create or replace trigger group_constraints_fixed before update on acs.group_constraints
    for each row when (old is distinct from new)
    execute function acs_private.on_fixed_column('a row');

call acs_private.guard_table('acs.group_constraints', new_ids => 'constraint_id');
