-- A rule's value for a user is not true or false but the time for which it holds. "all", "any" and
-- "not" are then intersection, union and complement, and a role that starts next week needs no job.

create or replace function acs_private.field_matches(rule jsonb, user_ids bigint[])
returns setof bigint
language plpgsql stable
as $$
declare
    v_name constant text := rule ->> 'field';
    v_test constant text := acs_private.rule_test(rule);
    v_operands acs_private.typed_value[] := acs_private.rule_operands(rule);
    v_operand acs_private.typed_value;
begin
    for i in 1 .. cardinality(v_operands) loop
        v_operands[i].text_value := acs.fold((v_operands[i]).text_value);
    end loop;
    v_operand := v_operands[1];

    -- Both sides fill the same one column, so comparing the rows compares that column.
    return query
    select u.id from unnest(user_ids) u (id)
    where exists (
        select
        from (select (acs.fold((f.value).text_value), (f.value).number_value, (f.value).date_value,
                      (f.value).boolean_value, (f.value).binary_value)::acs_private.typed_value
              from acs_private.profile_facts f
              where f.user_id = u.id and f.field_name = v_name offset 0) f (value)
        where case v_test
            when 'present' then true
            when 'starts_with' then starts_with((f.value).text_value, v_operand.text_value)
            when 'at_least' then f.value >= v_operand
            when 'at_most' then f.value <= v_operand
            when 'above' then f.value > v_operand
            when 'below' then f.value < v_operand
            else f.value = any (v_operands)
        end
        offset 0);
end;
$$;

create or replace function acs_private.rule_matches(rule jsonb, user_ids bigint[])
returns table (user_id bigint, period tstzmultirange)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_always constant tstzmultirange := '{(,)}';
    v_role_id bigint;
begin
    if rule ? 'field' then
        return query select m.id, v_always from acs_private.field_matches(rule, user_ids) m (id);
    elsif rule ? 'role' then
        v_role_id := acs_private.require_role(rule ->> 'role');
        return query
        select u.id, p.period
        from unnest(user_ids) u (id),
             lateral (select range_agg(p.period) as period from acs_private.role_periods p
                      where p.user_id = u.id and p.role_id = v_role_id) p
        where p.period is not null;
    elsif rule ? 'any' then
        return query
        select m.user_id, range_agg(m.period)
        from jsonb_array_elements(rule -> 'any') e, acs_private.rule_matches(e.value, user_ids) m
        group by m.user_id;
    elsif rule ? 'all' then
        return query
        select m.user_id, range_intersect_agg(m.period)
        from jsonb_array_elements(rule -> 'all') e, acs_private.rule_matches(e.value, user_ids) m
        group by m.user_id having count(*) = jsonb_array_length(rule -> 'all');
    elsif rule ? 'not' then
        return query
        select m.id, v_always - range_agg(m.period)
        from (select unnest(user_ids), tstzmultirange()
              union all
              select * from acs_private.rule_matches(rule -> 'not', user_ids)) m (id, period)
        group by m.id;
    elsif rule ? 'everyone' then
        return query select unnest(user_ids), v_always;
    end if;
end;
$$;

comment on function acs_private.rule_matches is
'When a checked rule holds for each of these distinct users. Never is an empty period, or no row.';

create or replace function acs_private.service_rule(rule jsonb)
returns jsonb
language plpgsql immutable
as $$
declare
    v_any jsonb;
begin
    if rule ?| '{field,role}' then
        return rule;
    end if;
    select jsonb_build_object('any', coalesce(jsonb_agg(acs_private.service_rule(e.value)), '[]'))
    into v_any from jsonb_array_elements(coalesce(rule -> 'any', rule -> 'all')) e;
    return case when rule ? 'all' then jsonb_build_object('all', jsonb_build_array(rule, v_any))
                else v_any end;
end;
$$;

comment on function acs_private.service_rule is
'A rule as it applies to a service: "everyone" and "not" can narrow a match, but never make one.';

create or replace function acs_private.account_matches(rule jsonb, user_ids bigint[])
returns table (user_id bigint, period tstzmultirange)
language plpgsql stable
as $$
declare
    v_services constant bigint[] := array(
        select u.user_id from acs.users u where u.user_id = any (user_ids) and u.service_p);
    v_stand_ins constant bigint[] := array(
        select s.user_id from acs_private.stand_ins s where s.user_id = any (user_ids));
begin
    if cardinality(v_services) > 0 then
        return query
        select * from acs_private.rule_matches(acs_private.service_rule(rule), v_services);
    end if;
    if cardinality(v_services || v_stand_ins) > 0 then
        user_ids := array(select unnest(user_ids) except select unnest(v_services || v_stand_ins));
    end if;
    return query select * from acs_private.rule_matches(rule, user_ids);
end;
$$;

comment on function acs_private.account_matches is 'rule_matches for people and services alike. No stand-in matches.';

create or replace function acs_private.field_candidates(rule jsonb)
returns setof bigint
language plpgsql stable
as $$
declare
    v_field constant acs.profile_fields := acs_private.profile_field(rule ->> 'field');
    v_test constant text := acs_private.rule_test(rule);
    v_from_p constant boolean := v_test not in ('at_most', 'below');
    v_to_p constant boolean := v_test not in ('at_least', 'above');
    v_operand acs_private.typed_value;
    v_first text;
    v_last text;
    v_country text;
begin
    if v_field.field_id is null
       and not (v_field.field_name = 'country' and v_test in ('is', 'in')
                or v_field.field_name = 'postal_code' and v_test <> 'present') then
        return query select p.user_id from acs.user_profiles p;
        return;
    elsif v_test = 'present' then
        return query select v.user_id from acs.profile_values v where v.field_id = v_field.field_id;
    end if;

    foreach v_operand in array acs_private.rule_operands(rule) loop
        v_first := left(acs.fold(v_operand.text_value), 200);
        v_last := case v_test when 'starts_with' then acs_private.prefix_end(v_first) else v_first end;
        if v_field.field_name = 'country' then
            v_country := upper(v_first collate "C");
            return query select p.user_id from acs.user_profiles p
            where p.country = v_country;
        elsif v_field.field_name = 'postal_code' then
            return query select p.user_id from acs.user_profiles p
            where left(acs.fold(p.postal_code), 200) collate "C" between v_first and v_last;
        elsif v_field.field_type = 'text' then
            return query select v.user_id from acs.profile_values v
            where v.field_id = v_field.field_id
              and left(acs.fold(v.text_value), 200) collate "C" between v_first and v_last;
        elsif v_field.field_type = 'number' then
            return query select v.user_id from acs.profile_values v
            where v.field_id = v_field.field_id
              and v.number_value >= case when v_from_p then v_operand.number_value else '-inf' end
              and v.number_value <= case when v_to_p then v_operand.number_value else 'inf' end;
        elsif v_field.field_type = 'date' then
            return query select v.user_id from acs.profile_values v
            where v.field_id = v_field.field_id
              and v.date_value >= case when v_from_p then v_operand.date_value else '-infinity' end
              and v.date_value <= case when v_to_p then v_operand.date_value else 'infinity' end;
        elsif v_field.field_type = 'boolean' then
            return query select v.user_id from acs.profile_values v
            where v.field_id = v_field.field_id and v.boolean_value = v_operand.boolean_value;
        else
            return query select v.user_id from acs.profile_values v
            where v.field_id = v_field.field_id
              and sha256(v.binary_value) = sha256(v_operand.binary_value);
        end if;
    end loop;
end;
$$;

create or replace function acs_private.rule_candidates(rule jsonb)
returns setof bigint
language plpgsql stable
as $$
declare
    v_role_id constant bigint := acs_role.id(rule ->> 'role');
    v_narrow constant jsonb :=
        jsonb_path_query_array(rule, '$.all[*] ? (!exists(@.not) && !exists(@.everyone))');
begin
    if rule ? 'field' then
        return query select distinct c.id from acs_private.field_candidates(rule) c (id);
    elsif rule ? 'role' then
        return query select distinct a.user_id from acs.user_roles a where a.role_id = v_role_id;
    elsif rule ? 'any' then
        return query
        select distinct c.id
        from jsonb_array_elements(rule -> 'any') e, acs_private.rule_candidates(e.value) c (id);
    elsif v_narrow <> '[]' then
        return query
        select c.id from jsonb_array_elements(v_narrow) e, acs_private.rule_candidates(e.value) c (id)
        group by c.id having count(*) = jsonb_array_length(v_narrow);
    else
        return query select u.user_id from acs.users u;
    end if;
end;
$$;

comment on function acs_private.rule_candidates is
'The users for whom a checked rule may hold, each once, found by index. rule_matches decides.';

create or replace function acs_private.rule_rows(rule jsonb, user_ids bigint[])
returns table (member_id bigint, part integer, period tstzmultirange)
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return query
    select m.user_id, ((p.n - 1) / 32)::integer, range_agg(p.piece)
    from acs_private.account_matches(rule, user_ids) m,
         unnest(m.period) with ordinality p (piece, n)
    group by 1, 2;
end;
$$;

comment on function acs_private.rule_rows is 'rule_matches as acs_private.rule_memberships stores it.';

create or replace function acs_private.sync_rule_memberships(group_ids bigint[], user_ids bigint[])
returns void
language plpgsql volatile
as $$
declare
    v_existing constant bigint[] :=
        array(select u.user_id from acs.users u where u.user_id = any (user_ids));
begin
    with differences as materialized (
        select d.group_id, d.member_id, d.part, min(d.rel_id) as rel_id,
               range_agg(d.wanted) as period
        from (select r.group_id, m.member_id, m.part, null::bigint, m.period, null::tstzmultirange
              from acs.group_rules r, acs_private.rule_rows(r.rule, v_existing) m
              where r.group_id = any (group_ids)
              union all
              select s.group_id, s.member_id, s.part, s.rel_id, null, s.period
              from unnest(v_existing) u (id),
                   lateral (select * from acs_private.rule_memberships s
                            where s.member_id = u.id offset 0) s
              where s.group_id = any (group_ids)) d (group_id, member_id, part, rel_id, wanted, stored)
        group by d.group_id, d.member_id, d.part
        having range_agg(d.wanted) is distinct from range_agg(d.stored)
    ), removed as (
        delete from acs_private.rule_memberships s
        where s.rel_id = any (array(select d.rel_id from differences d where d.period is null))
    )
    insert into acs_private.rule_memberships (group_id, member_id, part, period)
    select d.group_id, d.member_id, d.part, d.period from differences d where d.period is not null
    on conflict on constraint rule_memberships_pair_un do update set period = excluded.period;
end;
$$;

comment on function acs_private.sync_rule_memberships is
'Applies these groups'' rules to these users, and writes only what differs. The caller has locked
the users'' facts or seized the definitions.';

create or replace function acs_private.facts_changed(user_ids bigint[], kind text, names text[])
returns void
language plpgsql volatile
as $$
declare
    v_group_ids constant bigint[] := array(
        select r.group_id from acs.group_rules r where acs_private.rule_names(r.rule, kind) ?| names);
begin
    if cardinality(v_group_ids) > 0 then
        perform acs_private.sync_rule_memberships(v_group_ids, user_ids);
    end if;
end;
$$;

comment on function acs_private.facts_changed is
'Applies to these locked users the rules that name one of these roles or fields.';
