-- It runs with the caller's rights, since it reads her table, and so calls nothing private. The answer is
-- that of the table's own policies; only the words come from its rule.
create or replace function acs.explain_row(
    target regclass, key text, user_id bigint, action text default 'read',
    out allowed_p boolean, out explanation text
)
language plpgsql volatile
set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_rule constant jsonb := (select t.rule from acs.protected_tables t where t.table_name = target);
    v_command constant "char" := case action when 'read' then 'r' when 'write' then 'w' when 'delete' then 'd' end;
    v_names constant text[] := coalesce(
        (select array[c ->> 'name'] from jsonb_array_elements(v_rule -> 'columns') c
         where v_rule ? 'projects' and c ->> 'holds' = 'key'),
        (select array_agg(a.attname::text order by k.n)
         from pg_constraint c, unnest(c.conkey) with ordinality k (attnum, n), pg_attribute a
         where c.conrelid = target and c.contype in ('p', 'u') and a.attrelid = target and a.attnum = k.attnum
         group by c.oid, c.contype order by c.contype, c.oid limit 1));
    v_query text;
    v_doubt text;
    v_place tid;
    v_row text;
    v_values jsonb;
    v_policy record;
    v_passes_p boolean;
    v_opened "char"[] := '{}';
    v_refusers text[] := '{}';
begin
    allowed_p := false;
    explanation := case
        when target is null or key is null then 'a table and a key are needed'
        when v_command is null then format('there is no action %L: use read, write or delete', action)
        when not exists (select from acs.users u where u.user_id = user_id and u.stand_in is distinct from 'invitation')
            then format('there is no user %L', user_id)
        when v_names is null then format('%s has no primary key by which to find a row', target)
        when not (select c.relrowsecurity from pg_class c where c.oid = target) and v_rule is not null
            then format('row security is off on %s: it can be read by anyone who names no user, and not written', target)
    end;
    if explanation is not null then
        return;
    end if;

    begin
        perform acs.set_current_user(user_id);
        begin
            v_query := format('select r.ctid, row(r.*)::text, to_jsonb(r.*) from %s r where %s', target, (
                select string_agg(case when k.name is null then 'false' else format('r.%I = %L', k.name, k.value) end, ' and ')
                from unnest(v_names, case when cardinality(v_names) > 1 then key::text[] else array[key] end) k (name, value)));
            execute v_query into v_place, v_row, v_values;
            if v_row is null and row_security_active(target) then
                v_doubt := ' that the user can read; to look further takes the write tier';
                perform acs.set_current_user(acs.system_id());
                execute v_query into v_place, v_row, v_values;
                v_doubt := (select ', or it is hidden by the policy ' || string_agg(p.polname, ' or ') from pg_policy p
                            where p.polrelid = target and p.polcmd in ('r', '*') and p.polname !~ '^partygraph_');
            end if;
        exception when data_exception or insufficient_privilege or object_not_in_prerequisite_state then
            if v_doubt is null and sqlstate !~ '^22' then
                raise;
            end if;
        end;
        if v_row is null then
            explanation := format('%s has no row whose %s is %L%s', target, array_to_string(v_names, ' and '), key, v_doubt);
            raise sqlstate 'P0R00';
        end if;

        perform acs.set_current_user(user_id);
        -- To change a row by its key, she must also read it.
        for v_policy in
            select p.polname, p.polpermissive, c.command, t.relname,
                   concat_ws(') and (', coalesce(pg_get_expr(p.polqual, target), (not p.polpermissive)::text),
                             case when c.command = 'w' then pg_get_expr(p.polwithcheck, target) end) as condition
            from pg_class t, pg_policy p, unnest(array['r', v_command]::"char"[]) c (command)
            where t.oid = target and t.relrowsecurity and p.polrelid = target and p.polcmd in (c.command, '*')
              and p.polname <> 'partygraph_for_speed'
              and exists (select from unnest(p.polroles) r (oid) where r.oid = 0 or pg_has_role(r.oid, 'usage'))
        loop
            execute format('select (%s) from (select $1 as ctid) partygraph, unnest(array[$2::%s]) %I',
                           v_policy.condition, target, v_policy.relname)
            into v_passes_p using v_place, v_row;
            if v_policy.polpermissive and v_passes_p then
                v_opened := v_opened || v_policy.command;
            elsif not v_policy.polpermissive and v_passes_p is not true then
                v_refusers := v_refusers || v_policy.polname::text;
            end if;
        end loop;
        allowed_p := v_refusers = '{}' and v_opened @> array['r', v_command]::"char"[]
                     or not (select c.relrowsecurity from pg_class c where c.oid = target);
        action := case when 'partygraph_select' = any (v_refusers) and 'partygraph_' || case action
                            when 'write' then 'update' else action end <> all (v_refusers) then 'read' else action end;

        with recursive columns as (
            select c.n, r.*, x.value, coalesce(c.col ->> action, '') as need,
                   case when r.holds in ('project', 'group', 'item') then x.value::bigint
                        when r.holds = 'key' then acs_project.id(x.value, r.kind) end as id,
                   r.holds in ('project', 'key') as project_p
            from jsonb_array_elements(v_rule -> 'columns') with ordinality c (col, n),
                 jsonb_to_record(c.col) r (name text, holds text, kind text),
                 lateral (select v_values ->> r.name) x (value)
            where r.holds in ('project', 'key', 'group', 'item', 'owner') and x.value is not null
        ), above as (
            select p.* from columns c join acs.projects p on p.project_id = c.id and c.project_p
            union
            select p.* from above a join acs.projects p on p.project_id = a.parent_id
        ), reasons (n, passes_p, words) as (
            select c.n, t.passes_p, format('by %I: %s', c.name, case
                when c.holds = 'owner' then case when t.passes_p then 'it names the user' else 'it names someone else' end
                when c.project_p and not exists (select from above a where a.project_id = c.id)
                    then format('there is no %s %L', coalesce(c.kind, 'project'), c.value)
                when c.project_p then format('needs %L on %s; %s', c.need, acs_project.name(c.id), coalesce(
                    (select e.explanation from acs_project.explain(c.id, user_id, c.need) e limit 1),
                    'the user has only ' || nullif(array_to_string(acs_permission.privileges_of(c.id, user_id), ', '), ''),
                    'nothing gives it'))
                else format('needs rights %s in the %s %s; %s', c.need, c.holds, c.id, coalesce(
                    (select e.explanation from acs_group.explain(c.id, user_id) e where c.holds = 'group' limit 1),
                    (select e.explanation from acs_item.explain(c.id, user_id) e where c.holds = 'item' limit 1),
                    'nothing gives them')) end)
            from columns c, lateral (select case
                when c.holds <> 'owner' then acs.policy_probe(c.value, array[c.holds, c.need, coalesce(c.kind, '')])
                when c.kind is null and jsonb_typeof(v_values -> c.name) = 'number' then c.value = user_id::text
                else c.value in (select acs.policy_values(array['owner', '', coalesce(c.kind, '')])) end) t (passes_p)
            union all
            -- These hold for every column, also one that would let her in.
            select 1000, false, concat_ws(' and ',
                       case when a.wall_group_id is not null and not acs_group.member_p(a.wall_group_id, user_id) then
                           format('%s is walled for %s', acs_project.name(a.project_id), acs.party_name(a.wall_group_id)) end,
                       acs_project.name(a.project_id) || ' is capped: ' || array_to_string(a.caps, ', '))
            from above a
            where exists (select from columns c where c.project_p
                          and not acs.row_admits_p(array[c.value], array[array[c.holds, c.need, coalesce(c.kind, '')]]))
        )
        select concat_ws('. ',
                   case when acs.current_user_id() is null then 'the user is not active' end,
                   case when v_rule is null then format('%s is not protected by acs.protect', target)
                        when count(*) = 0 then 'every column that could give access is null' end,
                   string_agg(r.words, '. ' order by r.n) filter (where r.passes_p or not allowed_p),
                   case when bool_or(r.passes_p) and not allowed_p then
                       'refused all the same by ' || coalesce('the policy ' || v_refusers[1], 'the permissive policies') end)
        into explanation from reasons r where r.words <> '';
        raise sqlstate 'P0R00';
    exception when sqlstate 'P0R00' then
        return;  -- With the current user as she was.
    end;
end;
$$;

comment on function acs.explain_row is
'Whether the user may read, write or delete one row, and why. Always one row. key is the row''s primary key,
''{a,b}'' for two columns, or the key_column of acs.protect_as_projects. It evaluates the table''s policies
as the caller, who needs SELECT on it, and the write tier to find a row that the user cannot read. A
trigger or a foreign key may still refuse a change. The wording may change.';
