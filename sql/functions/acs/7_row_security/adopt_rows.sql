create or replace function acs.adopt_rows(
    kind text, keys text[], parent_kinds text[], parent_keys text[], names text[], mode text,
    above text[] default null, caps jsonb default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_drift constant text := acs_private.drift_sql(
        kind, 'select * from unnest($1, $2, $3, $4) r (row_key, parent_kind, parent_key, row_name)');
    v_before text;
    v_closed text[];
    v_cut text[];
    v_apart_p boolean;
begin
    perform acs_private.require_administrator('adopt rows'), acs_private.require_value('kind of project', kind),
            acs_private.require_value('mode', mode), acs_private.check_choice(mode, 'mode', 'adopt', 'repair', 'close');
    set constraints acs_private.row_ancestors_above deferred;
    -- First, so that a change that this cannot see stays on record.
    delete from acs_private.notes n where n.key = kind and n.topic = 'drifted';
    delete from acs_private.drifted_kinds d where d.kind = kind;
    if found and mode = 'repair' then
        mode := 'close';
    end if;
    v_before := acs_private.put_setting('row_writing', acs_private.transaction_stamp());

    execute format($f$
        with missing as materialized (
            select nextval('acs.id_seq') as id, d.* from (%s) d where d.project_id is null
        ), added as (
            insert into acs.projects as p (project_id, kind, project_key, project_name, parent_id, inherit_p)
            select m.id, $5, m.row_key, m.row_name, coalesce(m.parent_id, a.id), $6 <> 'close' or m.parent_id is null
            from missing m left join missing a on m.parent_kind = $5 and a.row_key = m.parent_key
            returning p.project_key, p.inherit_p
        ), owned as (
            insert into acs.project_shares (project_id, party_id, access_level)
            select m.id, u.id, 50 from missing m, acs.current_user_id() u (id)
            where m.parent_key is null and u.id is not null and $6 = 'adopt'
        )
        select array_agg(a.project_key) from added a where not a.inherit_p$f$, v_drift)
    into v_closed using keys, parent_kinds, parent_keys, names, kind, mode;

    execute format($f$
        select acs_private.fail('23503',
            format('the parent of the %%s %%L, %%L, is no project', $5, d.row_key, d.parent_key),
            'Protect the table of the parents first, or mend the row.')
        from (%s) d where d.parent_key is not null and d.parent_id is null$f$, v_drift)
    using keys, parent_kinds, parent_keys, names, kind;

    execute format($f$
        with found as materialized (
            select d.*, d.misplaced_p and m.move_p is not false as move_p, coalesce(m.cut_p, false) as cut_p
            from (%s) d
            left join lateral (select * from acs_private.repair_place(d.project_id, d.parent_id)
                               where d.misplaced_p and $5 <> 'adopt' offset 0) m on true
            where d.row_key is not null
        ), changed as (
            update acs.projects p
            set parent_id = case when d.move_p then d.parent_id else p.parent_id end,
                inherit_p = p.inherit_p and not d.cut_p,
                project_name = case when $4 is null then p.project_name else d.row_name end
            from found d
            where p.project_id = d.project_id
              and (d.misplaced_p or $4 is not null and d.row_name is distinct from d.project_name)
        )
        select array_agg(d.row_key) filter (where d.cut_p),
               bool_or(not d.move_p and d.parent_id is distinct from d.old_parent_id)
        from found d$f$, v_drift)
    into v_cut, v_apart_p using keys, parent_kinds, parent_keys, names, mode;

    delete from acs_private.row_ancestors a using acs.projects p where p.project_id = a.project_id and p.kind = kind;
    insert into acs_private.row_ancestors
    select p.project_id, r.named from unnest(keys, above::jsonb[]) r (key, named)
    join acs.projects p on p.kind = kind and p.project_key = r.key where r.named is not null;
    perform acs_private.require_ancestors(acs_private.row_project_ids(kind, keys)) where found and mode = 'adopt';
    -- What is wrong already, here or in a table below, must not stop a repair. The check reports it.
    update acs_private.row_ancestors a set named = '[]'
    where acs_private.misnamed_ancestor(a.project_id, a.named) is not null;

    perform acs_private.put_row_caps(kind, array_agg(c ->> 1), c ->> 0, true)
    from jsonb_array_elements(caps) c group by c ->> 0;
    perform acs_private.put_setting('row_writing', v_before);
    if v_apart_p then
        perform acs_private.note_drift(array[kind]);
    end if;
    v_closed := v_closed || v_cut;
    if v_closed is not null then
        raise warning using
            message = format('rows of kind %L disagreed with their projects, and now inherit nothing: %s, such as %L',
                             kind, cardinality(v_closed), v_closed[1]),
            hint = 'See that each is where it belongs, and open it with acs_project.set_inherit.';
    end if;
end;
$$;

comment on function acs.adopt_rows is
'For acs.protection_plan, which passes all the rows of a table: gives each a project under its parent''s.
With mode adopt, new ones at the top go to the current user. With repair, a project that would gain
anything by the move stops inheriting, and none leaves a wall or a cap. With close, or if the kind''s projects
were changed by hand, a new one does not inherit either. With null names, projects keep theirs.
above has what each row''s later parent columns name, as JSON, and caps a [cap, key] for each cap to set.
None is lifted.';
