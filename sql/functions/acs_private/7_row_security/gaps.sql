create or replace function acs_private.altered_parts(target regclass)
returns table (problem text, mendable_p boolean)
language plpgsql stable
as $$
declare
    v record;
begin
    select * into v from acs_private.recorded_rule(target);
    if v.rule is null then
        select * into v from acs_private.first_rule(target);
    end if;
    if v.rule is null then
        return query select 'the policies that acs.protect wrote are missing or altered', false;
        return;
    end if;

    -- Someone may have made a condition stricter on purpose, and writing it anew would undo that.
    -- "true" cannot be such a one.
    return query
    with present (part, skeleton) as (
        select * from jsonb_each_text(acs_private.protection_parts(target, v.column_names))
    )
    select distinct
           case when n.missing_p
               then format('a %s that acs.protect wrote is missing', split_part(part, ' ', 1))
               else format('its %s %s has been altered', split_part(part, ' ', 1),
                           split_part(part, ' ', 2)) end,
           p.skeleton is null or p.skeleton = 'true' or part like '% scope'
    from jsonb_each_text(v.seal) s (part, hash)
    full join present p using (part),
    lateral (select p.skeleton is null) n (missing_p)
    where s.hash is distinct from acs_private.sealed(jsonb_build_object('part', p.skeleton)) ->> 'part';
end;
$$;

create or replace function acs_private.own_policies(target regclass, permissive_p boolean)
returns text[]
language plpgsql stable
as $$
begin
    return array(select concat_ws('/', p.polcmd, p.polroles, pg_get_expr(p.polqual, target),
                                  pg_get_expr(p.polwithcheck, target))
                 from pg_policy p
                 where p.polrelid = target and p.polpermissive = permissive_p
                   and p.polname !~ '^partygraph_(base|select|insert|update|delete|for_speed)$');
end;
$$;

comment on function acs_private.own_policies is 'The host''s own policies on a table, as text.';

create or replace function acs_private.rule_privileges(rule jsonb)
returns setof text
language sql immutable
as $$
select n.value from jsonb_array_elements(acs_private.rule_columns(rule, 'project', 'key', 'parent')) c,
                    jsonb_each_text(c - '{name,holds,kind}'::text[]) n
$$;

create or replace function acs_private.require_row_security(target regclass default null)
returns void
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.fail('55000', format('row security is off on %s, or its policies are gone', c.oid::regclass),
                             'A migration may have done that. As the table''s owner, run partygraph check --repair.')
    from (select target::oid where target is not null
          union all
          select t.tgrelid from pg_depend d, lateral (select * from pg_trigger t where t.oid = d.objid offset 0) t
          where target is null and d.refclassid = 'pg_proc'::regclass and d.refobjid = 'acs.system_id'::regproc
            and d.classid = 'pg_trigger'::regclass and t.tgname = 'partygraph_secured') t (oid),
         lateral (select c.oid from pg_class c where c.oid = t.oid
                    -- With no policy at all, a table is closed.
                    and (not c.relrowsecurity
                         or not exists (select from pg_policy p where p.polrelid = c.oid and p.polname = 'partygraph_select' offset 0)
                            and exists (select from pg_policy p where p.polrelid = c.oid and p.polpermissive offset 0))
                  offset 0) c
    where exists (select from pg_roles r
                  where r.rolname = acs_private.session_role()::name and not (r.rolsuper or r.rolbypassrls)
                    and (target is not null or has_any_column_privilege(r.oid, c.oid, 'select')) offset 0);
end;
$$;

comment on function acs_private.require_row_security is
'Refuses to go on if this protected table, or any that the session''s role can read, has been left open to it.';

create or replace function acs_private.table_gaps(target regclass)
returns table (table_name regclass, problem text, mendable_p boolean)
language plpgsql stable rows 1
security definer set search_path = pg_catalog, pg_temp set enable_seqscan = off set jit = off
as $$
declare
    v_rule constant jsonb := acs_private.protection_rule(target);
    v_base_p constant boolean := exists (select from pg_policy p
                                         where p.polrelid = target and p.polname = 'partygraph_base');
begin
    return query
    select target, 'row security is disabled or not forced', true
    from pg_class c where c.oid = target and not (c.relrowsecurity and c.relforcerowsecurity)
    union all
    select target, a.problem, a.mendable_p from acs_private.altered_parts(target) a
    union all
    select target, format('its trigger %I is disabled', t.tgname), true
    from acs_private.protection_triggers t where t.tgrelid = target and t.tgenabled in ('D', 'R')
    union all
    select target, format('its policy %I has no effect, since it is not restrictive', p.polname), null
    from pg_policy p
    where p.polrelid = target and v_base_p and p.polpermissive and p.polname <> 'partygraph_base'
    union all
    select distinct target, format('it needs the privilege %L, which does not exist', n.value), false
    from acs_private.rule_privileges(v_rule) n (value)
    where not exists (select from acs.privileges p where p.privilege = n.value)
    union all
    select target, 'its policies are an earlier version''s, and let a user through a wall by another column', true
    from acs_private.outdated_tables o
    where o.table_oid = target and not v_rule ? 'projects' and jsonb_array_length(v_rule -> 'columns') > 1
      and acs_private.rule_columns(v_rule, 'project', 'key') <> '[]'
    union all
    -- 0.1.0 checked a row that changes partition in a BEFORE trigger.
    select distinct target, 'a trigger of its own can move a row to where the user may not write', true
    from pg_trigger o, pg_trigger t
    where o.tgrelid = target and o.tgname = 'zz_partygraph_before_move_1' and t.tgrelid = target
      and t.tgtype & 3 = 3  -- BEFORE, for each row
      and (t.tgtype & 4 <> 0 or t.tgtype & 16 <> 0 and t.tgname > o.tgname)  -- INSERT; UPDATE
      and t.tgfoid <> o.tgfoid;

    return query
    select i.inhparent::regclass, 'it shows the rows of a protected child and is not protected',
           null::boolean
    from pg_inherits i
    where i.inhrelid = target
      and not exists (select from acs_private.protected_oids o where o.table_oid = i.inhparent offset 0)
    union all
    select i.inhrelid::regclass, g.problem, g.mendable_p
    from pg_inherits i
    join pg_class c on c.oid = i.inhrelid,
    lateral (select exists (select from acs_private.protected_oids o where o.table_oid = c.oid offset 0)
             offset 0) p (protected_p),
    lateral (
        select 'its parent is protected and it is not',
               case when c.relkind <> 'f' and not v_rule ? 'projects' then true end
        where not p.protected_p
        union all
        select 'it is not protected by the same rule as its parent', true
        where p.protected_p and acs_private.protection_rule(c.oid) <> v_rule
        union all
        select 'it lacks a policy that its parent has', null
        where p.protected_p
          -- Without a permissive policy it is closed.
          and exists (select from pg_policy o where o.polrelid = c.oid and o.polpermissive)
          and not (acs_private.own_policies(target, false) <@ acs_private.own_policies(c.oid, false)
                   and (v_base_p or not exists (
                            select from pg_policy o
                            where o.polrelid = c.oid and o.polname = 'partygraph_base')
                        and acs_private.own_policies(c.oid, true)
                            <@ acs_private.own_policies(target, true)))
    ) g (problem, mendable_p)
    where i.inhparent = target;

    -- A view or a rule reads with its owner's rights. A materialized view has no row security at all,
    -- however many views lie between.
    return query
    with recursive readers (oid, rule_type, direct_p) as (
        select target::oid, null::"char", null::boolean
        union
        select w.ev_class, w.ev_type, r.oid = target
        from readers r
        join pg_depend d on d.refclassid = 'pg_class'::regclass and d.refobjid = r.oid
                        and d.classid = 'pg_rewrite'::regclass
        join pg_rewrite w on w.oid = d.objid
        where r.rule_type is null or r.rule_type = '1' and w.ev_class <> r.oid
    )
    select distinct c.oid::regclass,
           case when c.relkind = 'm'
               then format('it keeps a copy of rows of %s, without row security', target)
               else format('it reaches every row of %s, because its owner %I bypasses row security',
                           target, o.rolname) end,
           null::boolean
    from readers r join pg_class c on c.oid = r.oid join pg_roles o on o.oid = c.relowner
    where c.relkind = 'm'
       or r.direct_p and (o.rolsuper or o.rolbypassrls)
          and (r.rule_type <> '1' or not exists (
                   select from pg_options_to_table(c.reloptions) s
                   where case when s.option_name = 'security_invoker'
                             then s.option_value::boolean end));
end;
$$;

comment on function acs_private.table_gaps is
'The ways round one table''s protection. mendable_p is true where acs.protect_again closes the gap,
null where it makes no difference, and false where it would fail or discard someone''s change.';
