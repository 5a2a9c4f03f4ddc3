-- Layer: accounts. Rules read roles and profiles.

create or replace function acs_group.new_rule_group(
    group_name text,
    rule jsonb,
    group_key text default null,
    group_id bigint default null,
    creation_user bigint default null,
    creation_ip inet default null
)
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_repeated_p boolean;
begin
    perform acs_private.seize_definitions();
    v_repeated_p := acs_group.name(group_id) is not null;
    group_id := acs_group.new(group_name, group_key, group_id => group_id,
                              creation_user => creation_user, creation_ip => creation_ip);
    if not v_repeated_p then
        perform acs_group.set_rule(group_id, rule);
    elsif (acs_group.rule(group_id) = rule) is not true then
        perform acs_private.id_taken(group_id);
    end if;
    return group_id;
end;
$$;

comment on function acs_group.new_rule_group is
'Creates a group whose members are the users who match the rule, and returns its id.';

create or replace function acs_group.set_rule(group_id bigint, rule jsonb)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.seize_definitions();
    perform acs_private.require('group', group_id);
    insert into acs.group_rules (group_id, rule) values (group_id, rule)
    on conflict on constraint group_rules_pk do update set rule = excluded.rule;
end;
$$;

comment on function acs_group.set_rule is
'Changes a group''s rule, or gives one to a group that has no members or components.';

create or replace function acs_group.remove_rule(group_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.seize_definitions();
    delete from acs.group_rules r where r.group_id = group_id;
    if not found then
        perform acs_private.not_found('rule group', group_id::text);
    end if;
end;
$$;

comment on function acs_group.remove_rule is 'Turns a rule group into an ordinary, empty group.';

create or replace function acs_group.rule(group_id bigint)
returns jsonb
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select r.rule from acs.group_rules r where r.group_id = group_id);
end;
$$;

comment on function acs_group.rule is 'The group''s rule; null for an ordinary group or an unknown id.';

create or replace function acs_group.describe_rule(rule jsonb)
returns text
language plpgsql stable strict
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.check_rule(rule);
    return acs_private.rule_words(rule, false);
end;
$$;

comment on function acs_group.describe_rule is
'A rule in words: country is "FR" and holds the role "manager". Null for null; an error for a rule
that acs_group.set_rule would refuse.';

create or replace function acs_group.enable_all_users()
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_group_id bigint;
begin
    for v_attempt in 1 .. 2 loop
        v_group_id := acs_group.id('acs:all_users');
        if v_group_id is not null then
            return v_group_id;
        end if;
        perform acs_private.seize_definitions();
    end loop;
    -- The key comes last, since only a group with the built-in rule may have it.
    v_group_id := acs_group.new('All users');
    insert into acs.group_rules (group_id, rule, built_in_p)
    values (v_group_id, '{"everyone": true}', true);
    perform acs_group.update(v_group_id, group_key => 'acs:all_users');
    return v_group_id;
end;
$$;

comment on function acs_group.enable_all_users is
'Switches on the built-in group of all users, and returns its id. Can be repeated. Until then,
nothing is stored for it.';

create or replace function acs_group.all_users()
returns bigint
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_group_id constant bigint := acs_group.id('acs:all_users');
begin
    if v_group_id is null then
        raise object_not_in_prerequisite_state using
            message = 'the group of all users is not switched on',
            hint = 'Run acs_group.enable_all_users() once, in a statement of its own.';
    end if;
    return v_group_id;
end;
$$;

comment on function acs_group.all_users is
'The built-in rule group of every user, active or not, with the key acs:all_users. An error until
acs_group.enable_all_users has run.';
