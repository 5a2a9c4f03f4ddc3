create or replace function acs_private.audit_value_text(key text, value text)
returns text
language sql immutable
return case when key in ('valid_from', 'valid_until', 'period', 'password_changed_at', 'erased_at', 'before')
            then regexp_replace(value, '[.][0-9]+', '', 'g') else value end;

comment on function acs_private.audit_value_text is 'A logged value, with times to the second.';

create or replace function acs_private.audit_values_text(old_values jsonb, new_values jsonb)
returns text
language plpgsql stable
as $$
begin
    return (
        select string_agg(
                   v.key || ' ' || acs_private.audit_value_text(v.key, case
                       when old_values ? v.key and new_values is not null
                       then format('%s -> %s', coalesce(old_values ->> v.key, 'none'),
                                   coalesce(v.value, 'none'))
                       else v.value end),
                   ', ' order by v.key)
        from jsonb_each_text(coalesce(new_values, old_values)) v
        where case when old_values is null or new_values is null then v.value is not null
                   else old_values -> v.key is distinct from new_values -> v.key end
          and v.key not in ('role_id', 'status_id', 'role', 'role_name', 'status_name',
                            'privilege', 'child_privilege', 'cap'));
end;
$$;

create or replace function acs_private.audit_description(entry acs_private.audit_entries)
returns text
language plpgsql stable
as $$
declare
    v_values constant jsonb := coalesce(entry.new_values, entry.old_values);
    v_party constant text :=
        acs_private.audit_label(entry.party_id, entry.change_id, '{person,group}');
    v_group constant text := acs_private.audit_label(entry.group_id, entry.change_id, '{group}');
    v_project constant text := acs_private.audit_label(entry.project_id, entry.change_id, '{project}');
    v_told acs_private.audit_entries := acs_private.with_names(entry);
    v_id bigint;
    v_what text;
begin
    case entry.subject
        when 'membership', 'rule membership' then
            v_what := format('%s of %s in %s', entry.subject, v_party, v_group);
        when 'composition' then
            v_what := format('composition of %s into %s', v_party, v_group);
        when 'constraint' then
            v_what := format('constraint that members of %s be in %s', v_group, v_party);
        when 'rule' then
            v_what := format('rule of %s', v_group);
        when 'share' then
            v_what := format('share of %s with %s', v_project, v_party);
        when 'grant' then
            v_what := format('grant of "%s" on %s to %s', v_values ->> 'privilege', v_project, v_party);
        when 'privilege', 'cap' then
            v_what := format('%s "%s"', entry.subject, v_values ->> entry.subject);
        when 'privilege inclusion' then
            v_what := format('inclusion of "%s" in the privilege "%s"',
                             v_values ->> 'child_privilege', v_values ->> 'privilege');
        when 'role assignment', 'status assignment' then
            v_id := coalesce(v_values ->> 'role_id', v_values ->> 'status_id');
            v_what := format('%s %s of %s', split_part(entry.subject, ' ', 1), coalesce(
                '"' || acs_private.name_at(v_id, entry.change_id) || '"', v_id::text), v_party);
        when 'role', 'status' then
            v_what := concat_ws(' -> ',
                entry.subject || ' "' || (coalesce(entry.old_values, v_values)
                                          ->> (entry.subject || '_name')) || '"',
                '"' || nullif(entry.new_values ->> (entry.subject || '_name'),
                              coalesce(entry.old_values, v_values) ->> (entry.subject || '_name'))
                    || '"');
        when 'group type', 'relation type' then
            v_what := entry.subject || ' '
                      || coalesce(v_values ->> 'group_type', v_values ->> 'rel_type');
        when 'database access' then
            v_what := format('database access of %I', v_values ->> 'role');
        when 'administrators' then
            v_what := concat_ws(' ', entry.subject, case when entry.action = 'delete' then
                acs_private.audit_label((v_values ->> 'group_id')::bigint, entry.change_id) end);
        when 'protection' then
            v_what := 'protection of ' || (v_values ->> 'table');
            v_told.old_values := entry.old_values - 'policies' - 'table';
            v_told.new_values := entry.new_values - 'policies' - 'table' || case
                when entry.old_values -> 'policies' <> entry.new_values -> 'policies'
                then jsonb '{"policies": "changed"}' else '{}' end;
        when 'log' then
            v_what := 'log entries';
        else
            v_what := concat_ws(' ', entry.subject, v_party, v_group, v_project);
    end case;
    return concat_ws(': ',
        case entry.action when 'insert' then 'added ' when 'update' then 'changed '
                          else 'removed ' end || v_what,
        acs_private.audit_values_text(v_told.old_values, v_told.new_values));
end;
$$;

create or replace function acs_private.audit_entry(entry acs_private.audit_entries, cursor text)
returns acs.audit_entry
language plpgsql stable
as $$
begin
    return (entry.change_id, entry.changed_at, entry.transaction_id, entry.subject, entry.action,
            entry.party_id, entry.group_id, entry.project_id, entry.object_id,
            entry.old_values, entry.new_values, entry.actor_id,
            coalesce(entry.set_role, entry.login_role), entry.login_role,
            acs_private.name_at(entry.actor_id, entry.change_id),
            acs_private.audit_description(entry), cursor)::acs.audit_entry;
end;
$$;

comment on function acs_private.audit_entry is
'An entry as lists show it. Its names are those of its time; an erased or deleted person has none.';
