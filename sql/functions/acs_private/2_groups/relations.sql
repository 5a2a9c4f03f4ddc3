create or replace function acs_private.rel_type_refusal(rel_type text, root text)
returns acs_private.refusal
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    if rel_type = root
       or exists (select from acs.rel_types t where t.rel_type = rel_type and t.lineage[1] = root)
    then
        return null;
    end if;
    return ('P0002'::text, format('%L is not a type of %s', rel_type, root),
            'The types are listed in acs.rel_types.'::text);
end;
$$;

create or replace function acs_private.require_rel_type(rel_type text, root text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    if rel_type is distinct from root then
        -- As a foreign key would, keep the type from being deleted before this commits.
        perform acs_private.hold('types', '{0}');
        perform acs_private.raise(acs_private.rel_type_refusal(rel_type, root));
    end if;
end;
$$;

create or replace function acs_private.pair_refusal(one bigint, two bigint, rel_type text)
returns acs_private.refusal
language plpgsql stable
as $$
begin
    return ('23505'::text,
            format('%s already has a %s with %s',
                   acs_private.label(one), rel_type, acs_private.label(two)),
            'acs_group.add_member and acs_group.add_component can be repeated.'::text);
end;
$$;

create or replace function acs_private.rule_group_refusal(group_id bigint, rel_type text)
returns acs_private.refusal
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    if exists (select from acs.group_rules r where r.group_id = group_id) then
        return ('23G04'::text,
                format('%s is a rule group, and takes no members or components by hand',
                       acs_private.label(group_id)),
                'Put the rule group inside an ordinary group, and add the others there.'::text);
    elsif rel_type = 'rule_membership' then
        return ('23G04'::text, 'a rule_membership cannot be made by hand'::text,
                'Use another relation type, or see acs_group.set_rule.'::text);
    end if;
    return null;
end;
$$;

comment on function acs_private.rule_group_refusal is
'Why a relation of this type cannot be added to the group by hand; null if rules do not object.';

create or replace function acs_private.set_member_state(rel_id bigint, member_state text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    update acs.membership_rels r set member_state = member_state where r.rel_id = rel_id;
    if not found then
        perform acs_private.not_found('membership', rel_id::text);
    end if;
end;
$$;
