-- A rule can match any user at any time, so its group's type must take users.
create or replace function acs_private.on_typed_rule_group()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.hold('types', '{0}');
    perform acs_private.fail('23G04',
        format('%s cannot have a rule: a group of type %L takes no users',
               acs_private.label(r.group_id), t.group_type),
        'See member_types in acs.group_types.')
    from acs.group_types t
    join acs.group_type_index i on i.group_type = t.group_type
    join acs.group_rules r on r.group_id = i.group_id
    where not t.member_types && '{party,person,user}';
    return null;
end;
$$;

create or replace trigger group_rules_type_rules after insert on acs.group_rules
    for each statement execute function acs_private.on_typed_rule_group();

create or replace trigger group_types_rule_groups after update of member_types on acs.group_types
    for each statement execute function acs_private.on_typed_rule_group();
