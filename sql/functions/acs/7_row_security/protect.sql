-- These run with the caller's rights, so PostgreSQL decides who may alter the table. They therefore
-- call nothing private, and get their statements from acs.protection_plan.

create or replace function acs.protect_again(target regclass, rule jsonb default null)
returns text[]
language plpgsql volatile
set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_tables constant regclass[] := acs.table_family(target);
    v_plan record;
    v_text text;
begin
    if current_setting('partygraph.rule_of', true) = target::oid::text then
        return array[rule::text];  -- acs.apply_model asks what a call would mean.
    end if;
    -- The plan must see what another session has just done to the table.
    if pg_has_role((select c.relowner from pg_class c where c.oid = target), 'usage') then
        execute format('lock table only %s', target);
    end if;
    rule := coalesce(rule, (select t.rule from acs.protected_tables t where t.table_name = target));
    if rule is null then
        raise object_not_in_prerequisite_state using
            message = format('%s is not protected, or too little is left to tell how', target),
            hint = 'Call acs.protect or acs.protect_as_projects with all its arguments.';
    end if;

    select * into v_plan from acs.protection_plan(target, rule);
    foreach v_text in array v_plan.statements loop
        execute v_text;
    end loop;
    perform acs.log_protection(target);

    v_plan.warnings := v_plan.warnings || array(
        select distinct unnest(t.gaps) from acs.protected_tables t where t.table_name = any (v_tables)
        union all
        select format('role %I bypasses row security, and so sees every row of %s', r.rolname, target)
        from pg_roles r where r.rolname = current_user and (r.rolsuper or r.rolbypassrls));
    foreach v_text in array v_plan.warnings loop
        raise warning '%', v_text;
    end loop;
    return v_plan.warnings;
end;
$$;

comment on function acs.protect_again is
'Writes a table''s policies and triggers anew, by the rule that it was last protected with, or by one
taken from acs.protected_tables. That covers new partitions, undoes changes made by hand, updates what
an earlier version wrote, and adopts rows that lack a project. Returns the warnings that it raises.';

create or replace function acs.protect(
    target regclass,
    group_column text default null,
    project_column text default null,
    owner_column text default null,
    item_column text default null,
    key_column text default null,
    kind text default 'project',
    read_level integer default 10,
    write_level integer default null,
    read_rights integer default 1,
    write_rights integer default null,
    strict_writes boolean default true,
    read_privilege text default null,
    write_privilege text default null,
    delete_level integer default null,
    delete_privilege text default null,
    delete_rights integer default null,
    owner_issuer text default null,
    read_by_key boolean default false,
    insert_privilege text default null
)
returns text[]
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    -- Ignoring an argument would leave the table more open than the caller believes.
    v_refusal constant text := case
        when coalesce(project_column, key_column) is null
             and (read_level <> 10 or num_nonnulls(write_level, delete_level, read_privilege,
                                                   write_privilege, delete_privilege, insert_privilege) > 0)
            then 'levels and privileges need a project_column or a key_column'
        when coalesce(group_column, item_column) is null
             and (read_rights <> 1 or num_nonnulls(write_rights, delete_rights) > 0)
            then 'rights need a group_column or an item_column'
        when key_column is null and kind <> 'project' then 'kind needs a key_column'
        when owner_column is null and owner_issuer is not null
            then 'owner_issuer needs an owner_column'
        when read_privilege is not null and read_level <> 10
             or num_nonnulls(write_level, write_privilege) > 1
             or num_nonnulls(delete_level, delete_privilege) > 1
            then 'an action is given both a level and a privilege'
        when read_privilege is not null and num_nonnulls(write_level, write_privilege) = 0
            then 'read_privilege needs a write_privilege or a write_level beside it'
    end;
    v_write constant jsonb := coalesce(to_jsonb(write_privilege), to_jsonb(write_level),
                                       to_jsonb(greatest(read_level, 30)));
    v_levels constant jsonb := jsonb_build_object(
        'read', coalesce(to_jsonb(read_privilege), to_jsonb(read_level)), 'write', v_write,
        'insert', insert_privilege,
        'delete', coalesce(to_jsonb(delete_privilege), to_jsonb(delete_level), v_write));
begin
    if v_refusal is not null then
        raise invalid_parameter_value using
            message = v_refusal,
            hint = 'A level or a privilege is for projects, and rights are for groups and items.';
    end if;

    return acs.protect_again(target, jsonb_build_object(
        'strict', strict_writes is not false, 'by_key', nullif(read_by_key, false),
        'columns', array(
            select g.needs || jsonb_build_object('name', g.given, 'holds', g.holds)
            from (values
                ('group', group_column, jsonb_build_object(
                    'read', read_rights, 'write', coalesce(write_rights, read_rights),
                    'delete', coalesce(delete_rights, write_rights, read_rights))),
                ('project', project_column, v_levels),
                ('owner', owner_column, jsonb_build_object('kind', owner_issuer)),
                ('item', item_column, jsonb_build_object(
                    'read', read_rights, 'write', coalesce(write_rights, 2),
                    'delete', coalesce(delete_rights, write_rights, 2))),
                ('key', key_column, v_levels || jsonb_build_object('kind', kind))
            ) g (holds, given, needs)
            where g.given is not null)));
end;
$$;

comment on function acs.protect is
'Puts row security on a table that the caller owns, its partitions and its children, in place of an
earlier call''s. A row is reached through any of the columns named; ''{a,b}'' names two of one sort.
key_column holds the keys of projects of this kind, or of a list of kinds, one a column.
Projects need a level (writing: 30) or a privilege,
groups and items the rights (writing: 1 and 2). Deleting needs what writing does, unless told. With
owner_issuer the owner column holds users'' subjects at that issuer; without, their ids, or in a text
or uuid column their external ids. strict_writes refuses a new value in a group, project, key or item
column that the user may not write to, whatever the other columns allow. With read_by_key each row
is checked on its own, which is a little quicker for one row and far slower for many. With
insert_privilege, adding a row takes that on each of its projects; whoever may not write to them all must be
in the owner column, and can neither move the row nor give it away. Returns the warnings that it raises.';

create or replace function acs.protect_as_projects(
    target regclass,
    key_column text,
    kind text,
    parent_column text default null,
    parent_kind text default null,
    name_column text default null,
    read_privilege text default 'guest',
    write_privilege text default 'developer',
    create_privilege text default 'developer',
    move_privilege text default 'owner',
    delete_privilege text default 'owner',
    cap_columns jsonb default null,
    creator_privilege text default null
)
returns text[]
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    if parent_column is null and (parent_kind is not null or create_privilege <> 'developer'
                                  or move_privilege <> 'owner') then
        raise invalid_parameter_value using
            message = 'parent_kind, create_privilege and move_privilege need a parent_column',
            hint = 'Name the column that holds the key of each row''s parent.';
    elsif jsonb_typeof(cap_columns) <> 'object' then
        raise invalid_parameter_value using
            message = 'cap_columns is not a JSON object', hint = 'Give each column its cap: {"deleted_at": "trashed"}.';
    end if;
    return acs.protect_again(target, jsonb_build_object('projects', true, 'strict', false,
        'columns', array(
            select c.col from (values
                (true, jsonb_build_object('name', key_column, 'holds', 'key', 'kind', kind,
                    'read', read_privilege, 'write', write_privilege, 'delete', delete_privilege,
                    'creator', creator_privilege)),
                (parent_column is not null, jsonb_build_object(
                    'name', parent_column, 'holds', 'parent', 'kind', coalesce(parent_kind, kind),
                    'create', create_privilege, 'move', move_privilege)),
                (name_column is not null, jsonb_build_object('name', name_column, 'holds', 'name'))
            ) c (given_p, col) where c.given_p)
        || array(select jsonb_build_object('name', c.key, 'holds', 'cap', 'cap', c.value)
                 from jsonb_each_text(cap_columns) c)));
end;
$$;

comment on function acs.protect_as_projects is
'Makes each row of a table that the caller owns a project of this kind, and protects the row by it.
Existing rows are adopted. parent_column holds the key of the parent, a project of parent_kind (by
default the same kind). From then on an insert creates the project, under its parent or, owned by the
current user, at the top; a change of the parent column moves it; a delete removes it. Creating needs
create_privilege on the parent, and moving needs that and move_privilege on the row. Given lists,
''{parent_id,workspace_id}'' and ''{page,workspace}'', the first column that is not null is the parent, and
by commit each later one that is set must name something above the row. Whoever adds a row is granted
creator_privilege on it, unless she is a link. cap_columns, such as {"deleted_at": "trashed"}, puts a cap on
while a column is true or, if not boolean, not null. Returns the warnings that it raises.';

create or replace function acs.unprotect(target regclass)
returns boolean
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
declare
    v_statements constant text[] := (acs.protection_plan(target, null)).statements;
    v_statement text;
begin
    foreach v_statement in array v_statements loop
        execute v_statement;
    end loop;
    if v_statements = '{}' then
        return false;
    end if;
    perform acs.log_protection(target);
    return true;
end;
$$;

comment on function acs.unprotect is
'Removes what acs.protect or acs.protect_as_projects added to a table, and says whether there was any.
Projects and their shares stay. Row security stays on, and forced, where a table has other policies.';
