create or replace function acs_group.why_not_member(
    group_id bigint, party_id bigint, rel_type text default 'membership_rel'
)
returns text
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    rel_type := coalesce(rel_type, 'membership_rel');
    return coalesce(
        case
            when acs_group.name(group_id) is null then
                format('group %s does not exist', coalesce(group_id::text, 'null'))
            when acs.party_name(party_id) is null then
                format('party %s does not exist', coalesce(party_id::text, 'null'))
            when group_id = party_id then 'a group cannot be a member of itself'
        end,
        (acs_private.rel_type_refusal(rel_type, 'membership_rel')).message,
        (acs_private.rule_group_refusal(group_id, rel_type)).message,
        (select (acs_private.pair_refusal(group_id, party_id, rel_type)).message
                || format(' (%s)', r.member_state)
         from acs.membership_rels r
         where (r.group_id, r.member_id, r.rel_type) = (group_id, party_id, rel_type)),
        (acs_private.joining_refusal(group_id, party_id, rel_type)).message,
        (acs_private.type_refusal(group_id, party_id, false)).message);
end;
$$;

comment on function acs_group.why_not_member is
'Why membership_rel.new would refuse this member now; null if it would not. Changes nothing.';

create or replace function acs_group.can_add_member_p(
    group_id bigint, party_id bigint, rel_type text default 'membership_rel'
)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_group.why_not_member(group_id, party_id, rel_type) is null;
end;
$$;

comment on function acs_group.can_add_member_p is
'Whether membership_rel.new would accept this member now. why_not_member gives the reason.';

create or replace function acs_group.why_not_component(
    group_id bigint, component_id bigint, rel_type text default 'composition_rel'
)
returns text
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    rel_type := coalesce(rel_type, 'composition_rel');
    return coalesce(
        (select format('group %s does not exist', coalesce(i.id::text, 'null'))
         from unnest(array[group_id, component_id]) i (id)
         where acs_group.name(i.id) is null limit 1),
        (acs_private.rel_type_refusal(rel_type, 'composition_rel')).message,
        (acs_private.rule_group_refusal(group_id, rel_type)).message,
        (select (acs_private.pair_refusal(group_id, component_id, rel_type)).message
         from acs.composition_rels r
         where (r.group_id, r.component_id, r.rel_type) = (group_id, component_id, rel_type)),
        case when group_id = component_id or acs_group.component_p(component_id, group_id)
            then (acs_private.cycle_refusal(group_id, component_id)).message
        end,
        (select r.message
         from acs_private.group_closure b,
              acs_private.depth_refusal(b.descendant_id, (
                  select count(distinct a.ancestor_id) - 1 from acs_private.group_closure a
                  where a.descendant_id in (b.descendant_id, group_id))) r
         where b.ancestor_id = component_id and r.code is not null limit 1),
        (select (acs_private.constraint_refusal(i.member_id, i.container_id,
                                                q.constraint_id)).message
         from acs.group_member_index i,
              acs_private.requirements(i.member_id,
                                       parent_id => group_id, child_id => component_id) q
         where i.group_id = component_id and i.rel_type <> 'rule_membership'
           and exists (select from acs_private.group_closure c
                       join acs.group_constraints k on k.group_id = c.ancestor_id
                       where c.descendant_id = group_id)
           and q.rel_id = i.rel_id and acs_private.breach_p(i.in_force, q.met) limit 1),
        (acs_private.type_refusal(group_id, component_id, true)).message);
end;
$$;

comment on function acs_group.why_not_component is
'Why composition_rel.new would refuse this component now; null if it would not. Changes nothing.';

create or replace function acs_group.can_add_component_p(
    group_id bigint, component_id bigint, rel_type text default 'composition_rel'
)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_group.why_not_component(group_id, component_id, rel_type) is null;
end;
$$;

comment on function acs_group.can_add_component_p is
'Whether composition_rel.new would accept this component now. why_not_component gives the reason.';
