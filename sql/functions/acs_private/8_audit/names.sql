create or replace function acs_private.names_at(
    object_id bigint, change_id bigint, kinds text[] default '{}', out kind text, out names jsonb
)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off
as $$
#variable_conflict use_variable
declare
    v_last acs_private.former_names;
begin
    select f.* into v_last from acs_private.former_names f where f.object_id = object_id
    order by f.before_change_id desc limit 1;
    if v_last.before_change_id > change_id then
        select f.kind, f.names into kind, names from acs_private.former_names f
        where f.object_id = object_id and f.before_change_id > change_id
        order by f.before_change_id limit 1;
        return;
    end if;
    select n.kind, n.names into kind, names
    from (select 'person', jsonb_build_object('first_names', p.first_names, 'last_name', p.last_name)
          from acs.persons p where p.person_id = object_id
          union all
          select 'group', jsonb_build_object('group_name', g.group_name, 'group_key', g.group_key)
          from acs.groups g where g.group_id = object_id
          union all
          select 'project',
                 jsonb_build_object('project_name', p.project_name, 'project_key', p.project_key)
          from acs.projects p where p.project_id = object_id
          union all
          select 'role', jsonb_build_object('role_name', r.role_name)
          from acs.roles r where r.role_id = object_id
          union all
          select 'status', jsonb_build_object('status_name', s.status_name)
          from acs.statuses s where s.status_id = object_id
          union all
          select v_last.kind, v_last.names) n (kind, names)
    where kinds = '{}' or n.kind = any (kinds)
    limit 1;
end;
$$;

comment on function acs_private.names_at is
'The naming columns of an object once this entry was written: those that a later rename replaced, else
its present ones, else those that it was deleted with. Null if there are none. Naming the kinds that
it can be saves looking among the others.';

create or replace function acs_private.name_in(names jsonb)
returns text
language sql immutable
return coalesce(names ->> 'group_name', names ->> 'project_name', names ->> 'project_key',
                names ->> 'role_name', names ->> 'status_name',
                nullif(names ->> 'first_names', '') || ' ' || (names ->> 'last_name'),
                names ->> 'last_name');

create or replace function acs_private.name_at(
    object_id bigint, change_id bigint, kinds text[] default '{}'
)
returns text
language plpgsql stable strict
as $$
begin
    return acs_private.name_in((acs_private.names_at(object_id, change_id, kinds)).names);
end;
$$;

create or replace function acs_private.audit_label(
    object_id bigint, change_id bigint, kinds text[] default '{}'
)
returns text
language plpgsql stable strict
as $$
begin
    return coalesce(
        '"' || acs_private.name_at(object_id, change_id, kinds) || '" (' || object_id || ')',
        object_id::text);
end;
$$;

comment on function acs_private.audit_label is 'An object as this entry''s description names it.';

create or replace function acs_private.with_renames(entry acs_private.audit_entries)
returns acs_private.audit_entries
language plpgsql stable
as $$
declare
    v_id constant bigint := coalesce(entry.party_id, entry.group_id, entry.project_id);
    v_names jsonb;
    v_before jsonb;
    v_column text;
begin
    if entry.subject not in ('party', 'group', 'project') or entry.action <> 'update' then
        return entry;
    end if;
    v_names := (acs_private.names_at(v_id, entry.change_id)).names;
    v_before := (select f.names from acs_private.former_names f
                 where f.object_id = v_id and f.before_change_id < entry.change_id
                 order by f.before_change_id desc limit 1);
    for v_column in select k.name from jsonb_object_keys(v_before) k (name)
                    where entry.new_values ? k.name loop
        entry.old_values[v_column] := v_before -> v_column;
        entry.new_values[v_column] := v_names -> v_column;
    end loop;
    return entry;
end;
$$;

comment on function acs_private.with_renames is 'The entry with both names of a rename in its values.';

create or replace function acs_private.with_names(entry acs_private.audit_entries)
returns acs_private.audit_entries
language plpgsql stable
as $$
declare
    v_column text;
begin
    foreach v_column in array '{parent_id,wall_group_id}'::text[] loop
        if entry.old_values ->> v_column is not null then
            entry.old_values[v_column] := to_jsonb(acs_private.audit_label(
                (entry.old_values ->> v_column)::bigint, entry.change_id));
        end if;
        if entry.new_values ->> v_column is not null then
            entry.new_values[v_column] := to_jsonb(acs_private.audit_label(
                (entry.new_values ->> v_column)::bigint, entry.change_id));
        end if;
    end loop;
    if entry.subject in ('group', 'project') and entry.action = 'delete' then
        entry.old_values := entry.old_values || coalesce(
            (acs_private.names_at(coalesce(entry.group_id, entry.project_id), entry.change_id)).names
            - 'group_name' - 'project_name', '{}');
    end if;
    return acs_private.with_renames(entry);
end;
$$;

comment on function acs_private.with_names is
'The entry with names put into its values: both of a rename, the key of what was deleted, and those
of a project''s parent and wall.';
