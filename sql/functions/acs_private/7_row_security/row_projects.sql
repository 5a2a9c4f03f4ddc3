-- How projects follow the rows of a table that is protected as projects. A foreign key's action passes no
-- policy, so every change that one can make is judged here too, for the named user: where there is none,
-- the writer is the system or bypasses row security.

create or replace function acs_private.row_project_ids(kind text, keys text[])
returns bigint[]
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return array(select p.project_id from unnest(keys) k (key),
                 lateral (select p.project_id from acs.projects p
                          where p.kind = kind and p.project_key = k.key offset 0) p);
end;
$$;

create or replace function acs_private.require_privilege_on(
    user_id bigint, project_ids bigint[], privilege text, deed text
)
returns void
language plpgsql volatile
as $$
begin
    if user_id is null or project_ids is null then
        return;
    elsif acs_private.stamped('acting') is not null then
        perform acs_private.hold_access(project_ids, user_id);
    end if;
    perform acs_private.refuse(user_id, deed, format('the privilege %L', privilege))
    from unnest(project_ids) i (id) where not acs_permission.permission_p(i.id, user_id, privilege);
end;
$$;

create or replace function acs_private.judge_rows(rule jsonb, keys text[], action text, deed text)
returns void
language plpgsql volatile
as $$
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_user_id constant bigint := acs_private.named_user_id();
begin
    if v_user_id is not null and not acs_private.held_administrator_p(v_user_id) then
        perform acs_private.require_privilege_on(
            v_user_id, array(select acs_project.id(unnest(keys), v_key ->> 'kind')), v_key ->> action,
            format(deed, v_key ->> 'kind'));
    end if;
end;
$$;

comment on function acs_private.judge_rows is
'Refuses a named user who lacks what the action needs on any of these rows, or on one without a project.';

create or replace function acs_private.grant_to_creator(project_ids bigint[], user_id bigint, rule jsonb)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_key constant jsonb := acs_private.rule_column(rule, 'key');
    v_level constant integer := (select l.access_level from acs.access_levels l where l.level_name = v_key ->> 'creator');
    -- Not before a row is in its place, and so behind the walls and under the caps there.
    v_ids constant bigint[] := array(
        select p.project_id from acs.projects p
        where p.project_id = any (project_ids) and p.kind = v_key ->> 'kind' and p.creation_user = user_id
          and p.creation_date >= transaction_timestamp()
          and (acs_private.calm_p() or not acs_private.unplaced_p(p.project_id)));
begin
    if acs_private.stand_in(user_id) is not null then
        return;  -- A link is whoever holds it.
    elsif v_level is null then
        insert into acs.permissions (project_id, party_id, privilege, creation_user)
        select unnest(v_ids), user_id, v_key ->> 'creator', user_id on conflict do nothing;
    else
        insert into acs.project_shares (project_id, party_id, access_level, creation_user)
        select unnest(v_ids), user_id, v_level, user_id on conflict do nothing;
    end if;
end;
$$;

comment on function acs_private.grant_to_creator is
'Gives the user the rule''s creator_privilege on those of these projects that she has just added to its table.';

create or replace function acs_private.add_row_projects(
    target regclass, rule jsonb, facts acs_private.row_facts[]
)
returns bigint[]
language plpgsql volatile
as $$
declare
    v_kind constant text := acs_private.rule_column(rule, 'key') ->> 'kind';
    v_create constant text := acs_private.rule_column(rule, 'parent') ->> 'create';
    v_user_id constant bigint := acs_private.named_user_id();
    v_ids bigint[];
    v_keys text[];
    v_parent_ids bigint[];
    v_old_parent_ids bigint[];
    v_waiting_ids bigint[];
begin
    if v_user_id is not null and not acs_user.active_p(v_user_id) then
        perform acs_private.refuse(v_user_id, format('add a %s', v_kind), 'an active user');
    end if;
    select array_agg(nextval('acs.id_seq')), array_agg(f.row_key) into v_ids, v_keys from unnest(facts) f;
    perform acs_private.take_keys(target, v_kind, v_keys);

    -- A parent may be among the new rows. Those are paired by sorting: a join planned for one row
    -- would be quadratic for many. The lock keeps a parent's key until a foreign key does.
    select array_agg(coalesce(r.new_id, o.project_id) order by r.n),
           array_agg(distinct o.project_id) filter (where o.project_id is not null)
    into v_parent_ids, v_old_parent_ids
    from (select r.n, r.kind, r.key, max(r.id) over (partition by r.key collate "C", r.kind) as new_id
          from (select f.ordinality, f.parent_kind, f.parent_key, null::bigint
                from unnest(facts) with ordinality f
                union all
                select null, v_kind, k.key, k.id from unnest(v_keys, v_ids) k (key, id)) r (n, kind, key, id)) r
    left join lateral (select p.project_id from acs.projects p
                       where p.kind = r.kind and p.project_key = r.key for key share) o on true
    where r.n is not null;
    if v_user_id is not null and not acs_private.calm_p() then
        v_waiting_ids := array(select i.id from unnest(v_old_parent_ids) i (id) where acs_private.unplaced_p(i.id));
        v_old_parent_ids := array(select unnest(v_old_parent_ids) except select unnest(v_waiting_ids));
        v_parent_ids := array(select case when i.id <> all (v_waiting_ids) then i.id end
                              from unnest(v_parent_ids) i (id));
    end if;
    perform acs_private.require_privilege_on(v_user_id, v_old_parent_ids, v_create,
        format('add a %s inside that %s', v_kind, facts[1].parent_kind));

    insert into acs.projects (project_id, kind, project_key, project_name, parent_id, creation_user)
    select r.id, v_kind, r.row_key, r.row_name, r.parent_id, v_user_id
    from unnest(v_ids, v_parent_ids, facts) r (id, parent_id);
    if array_position(v_parent_ids, null) is not null then
        perform acs_private.refuse_in_scope(format('a %s at the top', v_kind))
        from unnest(facts) f where f.parent_key is null;
        insert into acs.project_shares (project_id, party_id, access_level, creation_user)
        select r.id, v_user_id, 50, v_user_id from unnest(v_ids, facts) r (id)
        where r.parent_key is null and v_user_id is not null;
        insert into acs_private.waiting_projects
            (project_id, parent_kind, parent_key, user_id, create_privilege)
        select r.id, r.parent_kind, r.parent_key, v_user_id, v_create
        from unnest(v_ids, v_parent_ids, facts) r (id, parent_id)
        where r.parent_key is not null and r.parent_id is null;
        if found and acs_private.calm_p() then
            perform acs_private.next_row_turn();
        end if;
    end if;
    if facts[1].above is not null then
        insert into acs_private.row_ancestors select r.id, r.above from unnest(v_ids, facts) r (id);
        perform acs_private.require_ancestors(v_ids) where acs_private.calm_p();
    end if;
    if v_user_id is not null and acs_private.rule_column(rule, 'key') ? 'creator' then
        perform acs_private.grant_to_creator(v_ids, v_user_id, rule);
    end if;
    return case when not acs_private.calm_p() then acs_private.waiting_for(v_kind, v_keys) end;
end;
$$;

create or replace function acs_private.change_row_project(
    target regclass, rule jsonb, old acs_private.row_facts, new acs_private.row_facts
)
returns void
language plpgsql volatile
as $$
declare
    v_kind constant text := acs_private.rule_column(rule, 'key') ->> 'kind';
    v_parent constant jsonb := acs_private.rule_column(rule, 'parent');
    v_id constant bigint := acs_project.id(old.row_key, v_kind);
begin
    if new.row_key <> old.row_key then
        perform acs_private.give_up_keys(target, v_kind, array[old.row_key], 'UPDATE');
        perform acs_private.judge_rows(rule, array[old.row_key], 'delete', 'change the key of this %s');
        -- A row that had the new key has gone in this statement, perhaps by cascade.
        perform acs_private.judge_rows(rule, array[new.row_key], 'delete', 'take the key of that %s')
        where acs_project.id(new.row_key, v_kind) is not null;
        perform acs_private.take_keys(target, v_kind, array[new.row_key]);
    end if;
    if (new.row_key, new.row_name) is distinct from (old.row_key, old.row_name) then
        update acs.projects p
        set project_key = new.row_key,
            project_name = case when acs_private.rule_column(rule, 'name') is null then p.project_name
                                else new.row_name end
        where p.project_id = v_id;
    end if;
    if new.row_key <> old.row_key then
        -- The rows inside it name the old key until they are heard to change.
        insert into acs_private.waiting_projects
            (project_id, parent_kind, parent_key, user_id, create_privilege, move_privilege)
        select c.project_id, v_kind, old.row_key, acs_private.named_user_id(),
               k.parent ->> 'create', k.parent ->> 'move'
        from acs.projects c join acs_private.child_kinds(v_kind) k on k.kind = c.kind
        where c.parent_id = v_id for share of c
        on conflict do nothing;
    end if;

    if new.above is not null and v_id is not null then
        insert into acs_private.row_ancestors as a values (v_id, new.above)
        on conflict on constraint row_ancestors_pk do update set named = excluded.named where a.named <> excluded.named;
    end if;

    if new.parent_key is distinct from old.parent_key
       or new.parent_key is not null and new.parent_kind <> old.parent_kind then
        -- As when a trigger of the host's has changed the row again, and that was heard first.
        if v_id is null or old.parent_key is distinct from (
               select case when w.project_id is null then a.project_key else w.parent_key end
               from acs.projects p
               left join acs_private.waiting_projects w on w.project_id = p.project_id
               left join acs.projects a on a.project_id = p.parent_id and a.kind = old.parent_kind
               where p.project_id = v_id) then
            perform acs_private.refuse(u.id, format('move this %s', v_kind), 'a row that agrees with its project: '
                                       'run partygraph check, and change its parent once in a statement')
            from acs_private.named_user_id() u (id) where u.id is not null;
            perform acs_private.note_drift(array[v_kind]);
        end if;
        insert into acs_private.waiting_projects
            (project_id, parent_kind, parent_key, user_id, create_privilege, move_privilege)
        select v_id, new.parent_kind, new.parent_key, acs_private.named_user_id(),
               v_parent ->> 'create', v_parent ->> 'move'
        where v_id is not null
        on conflict on constraint waiting_projects_pk do update
        set parent_kind = excluded.parent_kind, parent_key = excluded.parent_key, user_id = excluded.user_id;
    end if;
end;
$$;

comment on function acs_private.change_row_project is
'For one row whose key, parent or name has changed. A move waits for the end of the statement.';

create or replace function acs_private.remove_row_projects(target regclass, rule jsonb, keys text[])
returns bigint[]
language plpgsql volatile
as $$
declare
    v_kind constant text := acs_private.rule_column(rule, 'key') ->> 'kind';
    v_keys constant text[] := acs_private.give_up_keys(target, v_kind, keys, 'DELETE');
    v_ids constant bigint[] := acs_private.row_project_ids(v_kind, v_keys);
begin
    -- A project stays while any is inside it, so these still have what they had before the statement.
    perform acs_private.judge_rows(rule, v_keys, 'delete', 'delete this %s');
    insert into acs_private.waiting_projects (project_id, gone_p) select unnest(v_ids), true
    on conflict on constraint waiting_projects_pk do update set gone_p = true;
    return v_ids;
end;
$$;

create or replace function acs_private.begin_row_writing()
returns text[]
language plpgsql volatile
as $$
begin
    -- With Django, for one, constraints may have been made immediate.
    set constraints acs_private.waiting_projects_settled, acs_private.row_ancestors_above deferred;
    return array[acs_private.begin_allowed(true), acs_private.put_setting('row_writing', acs_private.transaction_stamp())];
end;
$$;

comment on function acs_private.begin_row_writing is
'Until end_row_writing, changes to projects follow their rows: they are judged here, and are no drift.';

create or replace function acs_private.end_row_writing(before text[])
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.end_allowed(before[1]), acs_private.put_setting('row_writing', before[2]);
end;
$$;
