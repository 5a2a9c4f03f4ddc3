-- A key that one row gives up and another takes. The triggers of one statement may hear of the two in
-- either order, so whichever comes first leaves a note, with the statement's turn.

create or replace function acs_private.row_turn()
returns jsonb
language sql stable
return to_jsonb(acs_private.setting('row_turn'));

create or replace function acs_private.calm_p()
returns boolean
language sql stable
return acs_private.setting('row_turn') = '';

comment on function acs_private.calm_p is
'Whether no project can be waiting and no key noted, as in most transactions. next_row_turn ends that.';

create or replace function acs_private.next_row_turn()
returns text
language sql volatile
return acs_private.put_setting('row_turn', (('0' || acs_private.setting('row_turn'))::bigint + 1)::text);

create or replace function acs_private.stale_references(target regclass, event text)
returns text
language plpgsql stable
as $$
begin
    return (select case when bool_or(k.condeferrable) then 'transaction' when count(*) > 0 then 'statement' end
            from pg_depend d, lateral (select * from pg_constraint k where k.oid = d.objid offset 0) k
            where d.refclassid = 'pg_class'::regclass and d.refobjid = target
              and d.classid = 'pg_constraint'::regclass and k.confrelid = target
              and case event when 'DELETE' then k.confdeltype else k.confupdtype end in ('a', 'd'));
end;
$$;

comment on function acs_private.stale_references is
'For how long a foreign key lets rows go on referring to a key that a DELETE or an UPDATE has given up:
a statement, the transaction, or null. They would pass to whichever row has the key by then.';

create or replace function acs_private.refuse_key(kind text, key text)
returns boolean
language sql volatile
return acs_private.fail('23505',
    format('the key %L cannot pass from one %s to another while rows may still refer to it', key, kind),
    'Update the row that has it, choose another key, or reuse this one in a later transaction.');

create or replace function acs_private.give_up_keys(target regclass, kind text, keys text[], event text)
returns text[]
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_stale constant text :=
        case when acs_private.named_user_id() is not null then acs_private.stale_references(target, event) end;
    v_taken text[];
begin
    with taken as (
        delete from acs_private.notes n
        where n.key = any (keys) and n.topic = 'taken ' || kind and n.value = acs_private.row_turn()
        returning n.key
    )
    select array_agg(t.key) into v_taken from taken t;
    if v_taken is not null and event = 'UPDATE' then
        perform acs_private.refuse_key(kind, v_taken[1]);
    end if;
    -- Any other note is of a project that was not hers to delete, or has a later turn from a function
    -- that this statement called. Either way the project that she would be judged by is not this row's.
    perform acs_private.refuse_key(kind, n.key) from acs_private.notes n
    where n.key = any (keys) and n.topic = 'taken ' || kind and acs_private.named_user_id() is not null;
    if v_stale is not null then
        perform acs_private.add_notes('given up ' || kind, keys,
                                      case v_stale when 'statement' then acs_private.row_turn() end);
    end if;
    return array(select unnest(keys) except select unnest(v_taken) collate "default");
end;
$$;

comment on function acs_private.give_up_keys is
'Returns those of the keys whose projects are still the old rows''. take_keys has deleted the others.';

create or replace function acs_private.take_keys(target regclass, kind text, keys text[])
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_ids constant bigint[] := acs_private.row_project_ids(kind, keys);
    v_user_id bigint;
begin
    if v_ids = '{}' and acs_private.calm_p() then
        return;
    elsif v_ids <> '{}' then
        perform acs_private.next_row_turn() where acs_private.calm_p();
        perform acs_private.fail('23505',
            format('the key %L is still that of a %s with others inside it',
                   (select p.project_key from acs.projects p where p.project_id = c.parent_id), kind),
            'Move or delete those first, or choose another key.')
        from acs.projects c
        where c.project_id in (select unnest(acs_private.subtrees(v_ids)) except select unnest(v_ids))
          and c.parent_id = any (v_ids);
        v_user_id := acs_private.named_user_id();
        perform acs_private.add_notes('taken ' || kind, array_agg(p.project_key), case
                    when v_user_id is null or acs.administrator_p(v_user_id)
                         or bool_and(acs_permission.permission_p(p.project_id, v_user_id, (
                                select acs_private.rule_column(acs_private.row_rule(target, kind), 'key') ->> 'delete')))
                    then acs_private.row_turn() end),
                case when v_user_id is not null and acs_private.stale_references(target, 'DELETE') is not null
                    then acs_private.refuse_key(kind, min(p.project_key)) end
        from acs.projects p where p.project_id = any (v_ids);
        delete from acs_private.waiting_projects w where w.project_id = any (v_ids);
        delete from acs.projects p where p.project_id = any (v_ids);
    end if;
    perform acs_private.refuse_key(kind, n.key) from acs_private.notes n
    where n.key = any (keys) and n.topic = 'given up ' || kind
      and (n.value is null or n.value = acs_private.row_turn()) and acs_private.named_user_id() is not null;
end;
$$;

comment on function acs_private.take_keys is
'Deletes the projects that still have these keys, so that a row inherits nothing from an earlier one.
For a user it refuses a key to which other rows may still refer.';
