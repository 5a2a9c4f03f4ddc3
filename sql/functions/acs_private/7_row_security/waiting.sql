-- Projects that have yet to be moved or deleted: see the table acs_private.waiting_projects. Each step
-- looks only at those that it can have set free, however many wait.

create or replace function acs_private.waiting_for(kind text, keys text[])
returns bigint[]
language plpgsql stable
as $$
begin
    return array(select w.project_id from acs_private.waiting_projects w
                 where w.parent_key = any (keys) and w.parent_kind = kind);
end;
$$;

create or replace function acs_private.unplaced_p(project_id bigint)
returns boolean
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    return exists (select from acs_private.project_closure c
                   where c.project_id = project_id
                     and exists (select from acs_private.waiting_projects w
                                 where w.project_id = c.source_id and w.move_privilege is null
                                   and not w.gone_p offset 0));
end;
$$;

comment on function acs_private.unplaced_p is
'Whether this project, or one above it, is new and waits for its parent. Until that comes nobody has
anything on it, so a user''s right to put something there cannot be judged.';

create or replace function acs_private.judge_move(move acs_private.waiting_projects, parent_id bigint)
returns void
language plpgsql volatile
as $$
declare
    v_project constant acs.projects := (select p from acs.projects p where p.project_id = move.project_id);
    v_moved acs.projects := v_project;
    v_needed text;
begin
    if move.move_privilege is not null then
        perform acs_private.require_privilege_on(move.user_id, array[move.project_id], move.move_privilege,
                                                 format('move this %s', v_project.kind));
    end if;
    if parent_id is not null then
        perform acs_private.require_privilege_on(move.user_id, array[parent_id], move.create_privilege,
            format('put a %s inside that %s', v_project.kind, move.parent_kind));
    end if;
    if parent_id is null then
        perform acs_private.refuse_in_scope(format('a %s at the top', v_project.kind));
    end if;
    if move.move_privilege is not null then
        v_moved.parent_id := parent_id;
        v_needed := acs_private.needed_to_place(move.user_id, v_project, v_moved);
        if v_needed is not null then
            perform acs_private.refuse(move.user_id, format('move this %s', v_project.kind), v_needed);
        elsif not acs.administrator_p(move.user_id) then
            perform acs_private.note_owners(move.project_id, acs_private.owned_apart(move.project_id));
        end if;
    end if;

    -- At the top nothing is inherited, so without an owner of its own the row would be lost to all.
    if parent_id is null and not exists (select from acs_private.grants g
                                         where g.source_id = move.project_id and g.access_level = 50
                                           and g.period @> clock_timestamp()) then
        if move.move_privilege is not null and not acs_private.from_now()
               <@ acs_private.privilege_term(move.project_id, move.user_id, 'owner') then
            perform acs_private.refuse(move.user_id, format('move this %s to the top', v_project.kind),
                                       'an owner whose access has no end');
        end if;
        insert into acs.project_shares (project_id, party_id, access_level, creation_user)
        values (move.project_id, move.user_id, 50, move.user_id)
        on conflict on constraint project_shares_pk
        do update set access_level = 50, valid_from = null, valid_until = null;
    end if;
end;
$$;

create or replace function acs_private.settle_row_projects(project_ids bigint[])
returns void
language plpgsql volatile
as $$
declare
    v_next bigint[] := project_ids;
    v_emptied bigint[] := project_ids;
    v_ids bigint[];
    v_parent_ids bigint[];
    v_placed_ids bigint[];
    v_creator_ids bigint[];
begin
    -- Moves are all judged before any is made, and made in one statement, which may turn a tree over.
    loop
        select array_agg(w.project_id), array_agg(p.id), array_agg(w.project_id) filter (where w.move_privilege is null),
               array_agg(w.user_id) filter (where w.move_privilege is null)
        into v_ids, v_parent_ids, v_placed_ids, v_creator_ids
        from acs_private.waiting_projects w
        left join lateral (select p.project_id from acs.projects p
                           where p.kind = w.parent_kind and p.project_key = w.parent_key for key share) p (id) on true
        where w.project_id = any (v_next) and not w.gone_p
          and (w.parent_key is null
               or p.id is not null and (w.user_id is null or not acs_private.unplaced_p(p.id)));
        exit when v_ids is null;
        perform acs_private.judge_move(w.move, m.parent_id)
        from unnest(v_ids, v_parent_ids) m (id, parent_id),
             lateral (select w from acs_private.waiting_projects w join acs.projects p using (project_id)
                      where w.project_id = m.id and w.user_id is not null
                        and (p.parent_id is distinct from m.parent_id or w.move_privilege is null)
                      offset 0) w (move);
        v_emptied := v_emptied || array(select p.parent_id from acs.projects p where p.project_id = any (v_ids));
        update acs.projects p set parent_id = m.parent_id from unnest(v_ids, v_parent_ids) m (id, parent_id)
        where p.project_id = m.id and p.parent_id is distinct from m.parent_id;
        perform acs_private.forget_owners(v_ids);
        delete from acs_private.waiting_projects w where w.project_id = any (v_ids);
        perform acs_private.grant_to_creator(acs_private.subtrees(v_placed_ids), u.id, r.rule)
        from (select distinct unnest(v_creator_ids)) u (id), acs_private.row_kinds() k, acs_private.recorded_rule(k.target) r
        where u.id is not null and acs_private.rule_column(r.rule, 'key') ? 'creator';
        v_next := array(select unnest(acs_private.waiting_for(p.kind, array[p.project_key])) from acs.projects p
                        where p.project_id = any (acs_private.subtrees(v_placed_ids)));
    end loop;

    -- From the leaves upwards.
    loop
        v_ids := array(select w.project_id from acs_private.waiting_projects w
                       where w.project_id = any (v_emptied) and w.gone_p
                         and not exists (select from acs.projects c where c.parent_id = w.project_id offset 0));
        exit when v_ids = '{}';
        with gone as (delete from acs.projects p where p.project_id = any (v_ids) returning p.parent_id)
        select array_agg(distinct g.parent_id) into v_emptied from gone g;
        delete from acs_private.waiting_projects w where w.project_id = any (v_ids);
    end loop;
end;
$$;

comment on function acs_private.settle_row_projects is
'Moves those of these waiting projects whose parents exist, and deletes those below which nothing is
left; and then the same for the projects that waited for them.';

create or replace function acs_private.refuse_waiting(project_ids bigint[])
returns void
language plpgsql volatile
as $$
begin
    perform case when w.gone_p
        then acs_private.fail('23001',
            format('the %s %L is deleted, but projects inside it are not', p.kind, p.project_key),
            'Move or delete those first, or give their foreign key ON DELETE CASCADE.')
        else acs_private.fail('23503',
            format('the parent of the %s %L, the %s %L, does not exist', p.kind, p.project_key,
                   w.parent_kind, w.parent_key),
            'Add the parent first. If its row exists, run partygraph check.') end
    from acs_private.waiting_projects w join acs.projects p on p.project_id = w.project_id
    where w.project_id = any (project_ids);
end;
$$;
