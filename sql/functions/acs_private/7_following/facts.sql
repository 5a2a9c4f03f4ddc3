-- Following a table takes two steps, the same for a statement, an adoption, a check and a repair.
--
-- 1. Rows become facts (this file). acs_private.followed_facts counts the rows that give each thing, so
--    the triggers of a statement may fire in any order, and none of them reads the application's table.
-- 2. What exists is brought into line with the facts: settling.sql, and parties.sql for users and groups.
--
-- A fact's row is the lock for its two ends. hearing.sql says when all this runs.

-- concat calls a type's output function, which only a superuser can supply; a cast or to_jsonb might run
-- the table owner's code. Whoever executes this sets timezone and datestyle, so that a row always reads alike.
create or replace function acs_private.followed_rows_sql(rule jsonb)
returns text
language plpgsql stable
as $$
begin
    return (select 'select jsonb_agg(jsonb_build_object('
                   || string_agg(format($f$%L, nullif(concat(r.%I) collate "C", '')$f$, left(c.key, -7), c.value), ', ')
                   || ')) from '
            from jsonb_each_text(rule) c where right(c.key, 7) = '_column');
end;
$$;

comment on function acs_private.followed_rows_sql is
'The start of a query for the rule''s columns as text, in a JSON array. Add a table with the alias r.';

create or replace function acs_private.shown_name(name text)
returns text
language sql stable
as $$
select case when acs_private.visible(left(name, 200)) <> '' then acs_private.trimmed(left(name, 200)) end
$$;

create or replace function acs_private.column_says_p(rule jsonb, what text, value text, otherwise boolean)
returns boolean
language sql immutable
return case when rule ? (what || '_column') then coalesce(coalesce(rule -> (what || '_values'), '["t"]') ? value, false)
            else otherwise end;

create or replace function acs_private.row_gifts(rule jsonb, table_rows jsonb, times integer)
returns setof acs_private.followed_facts
language plpgsql stable
as $$
declare
    v_way constant text := rule ->> 'way';
    v_kind constant text := rule ->> 'kind';
begin
    case rule ->> 'function'
    when 'follow_users' then
        return query
        select '', '', rule ->> 'issuer', r.key, null::bigint, null::bigint, array[(
                   v_way, 'party',
                   case when rule ?| '{name_column,first_names_column,fallback_name_column}' then coalesce(
                       n.last_name, n.first_names, acs_private.shown_name(r.fallback_name), acs_private.shown_name(r.key)) end,
                   case when n.last_name is not null then coalesce(n.first_names, '') else '' end,
                   false, acs_private.column_says_p(rule, 'active', r.active, true)::integer, null, times)::acs_private.gift]
        from jsonb_to_recordset(table_rows) r (key text, name text, first_names text, fallback_name text, active text),
             lateral (select acs_private.shown_name(r.name), acs_private.shown_name(r.first_names) offset 0)
                 n (last_name, first_names)
        where r.key is not null;
    when 'follow_groups' then
        return query
        select g.kind, g.key, '', v_kind || '/' || r.key, null::bigint, null::bigint,
               array[(v_way, g.sort, g.name, '', false, 1, null, times)::acs_private.gift]
        from jsonb_to_recordset(table_rows) r (key text, name text, parent text),
             lateral (values
                 ('party', '', '', case when rule ? 'name_column'
                                        then coalesce(acs_private.shown_name(r.name), v_kind || '/' || r.key) end),
                 ('component', '', coalesce(rule ->> 'parent_kind', v_kind) || '/' || r.parent, ''),
                 ('wall', v_kind, case when rule ? 'wall_p' then r.key end, '')) g (sort, kind, key, name)
        where r.key is not null and g.key is not null;
    when 'follow_members' then
        return query
        select '', v_kind || '/' || r.group, rule ->> 'issuer', r.user, null::bigint, null::bigint, array[(
                   v_way, 'member', '', '', false, 1 + acs_private.column_says_p(rule, 'moderator', r.moderator, false)::integer,
                   nullif(r.valid_until, 'infinity'), times)::acs_private.gift]
        from jsonb_to_recordset(table_rows) r ("group" text, "user" text, "where" text, moderator text, valid_until timestamptz)
        where r.group || r.user is not null and acs_private.column_says_p(rule, 'where', r.where, true);
    else
        return query
        select v_kind, r.key, p.issuer, p.key, null::bigint, null::bigint, array[(
                   v_way, 'grant', g.privilege, '', rule ? 'through_wall_p', coalesce(rule -> 'roles' ? r.privilege, true)::integer,
                   nullif(r.valid_until, 'infinity'), times)::acs_private.gift]
        from jsonb_to_recordset(table_rows)
                 r (key text, "group" text, "user" text, "where" text, privilege text, valid_until timestamptz),
             lateral (values (rule ->> 'issuer', r.user), ('', (rule ->> 'group_kind') || '/' || r.group)) p (issuer, key),
             lateral (select case when rule -> 'roles' ? r.privilege then rule -> 'roles' ->> r.privilege
                                  else coalesce(r.privilege, rule ->> 'privilege') end) g (privilege)
        where r.key || p.key || g.privilege is not null and acs_private.column_says_p(rule, 'where', r.where, true);
    end case;
end;
$$;

comment on function acs_private.row_gifts is 'What these rows give, counted so many times. Nothing else says it.';

create or replace function acs_private.summed(gifts acs_private.gift[])
returns acs_private.gift[]
language plpgsql immutable
as $$
begin
    if cardinality(gifts) = 1 then
        return gifts;
    end if;
    return array(
        select (g.way, g.sort, g.name, g.first_names, g.pass_p, g.rights, g.valid_until, sum(g.times))::acs_private.gift
        from unnest(gifts) g
        group by g.way, g.sort, g.name, g.first_names, g.pass_p, g.rights, g.valid_until having sum(g.times) <> 0);
end;
$$;

create or replace function acs_private.fact_changes(rule jsonb, old_rows jsonb, new_rows jsonb, whole_p boolean)
returns acs_private.followed_facts[]
language plpgsql stable
as $$
begin
    if not whole_p and num_nulls(old_rows, new_rows) = 1 and jsonb_array_length(coalesce(old_rows, new_rows)) = 1 then
        return array(select acs_private.row_gifts(rule, coalesce(old_rows, new_rows), 1 - 2 * num_nulls(new_rows)));
    end if;
    return array(
        select c::acs_private.followed_facts
        from (select f.kind, f.key, f.issuer, f.party_key, null::bigint, null::bigint,
                     acs_private.summed(array_agg(f.gifts[1])) as gifts
              from (select * from acs_private.row_gifts(rule, new_rows, 1) where new_rows is not null
                    union all
                    select * from acs_private.row_gifts(rule, old_rows, -1) where old_rows is not null
                    union all
                    select * from acs_private.taken_back(rule ->> 'way') where whole_p) f
              group by f.key, f.party_key, f.kind, f.issuer order by f.key, f.party_key, f.kind, f.issuer offset 0) c
        where c.gifts <> '{}');
end;
$$;

comment on function acs_private.fact_changes is
'How the facts change when old_rows become new_rows or, with whole_p, if new_rows are all that the table has.
They are in the order in which they are to be locked.';

create or replace function acs_private.taken_back(way text)
returns setof acs_private.followed_facts
language plpgsql stable
as $$
begin
    return query
    select f.kind, f.key, f.issuer, f.party_key, f.object_id, f.party_id,
           array[(g.way, g.sort, g.name, g.first_names, g.pass_p, g.rights, g.valid_until, -g.times)::acs_private.gift]
    from acs_private.followed_facts f, unnest(f.gifts) g where g.way = taken_back.way;
end;
$$;

comment on function acs_private.taken_back is 'Each gift of this way as a fact of its own, with the opposite count.';

-- The lock keeps the key until whoever changes it can see the fact.
create or replace function acs_private.keyed_id(kind text, key text, party_p boolean)
returns bigint
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    if kind = '' then
        return (select g.group_id from acs.groups g where g.group_key = key for key share);
    elsif party_p then
        return (select i.user_id from acs.user_identities i
                where i.issuer = kind collate "C" and i.subject = key collate "C" for key share);
    end if;
    return (select p.project_id from acs.projects p where p.kind = kind and p.project_key = key for key share);
end;
$$;

create or replace function acs_private.rebind(kinds text[], keys text[])
returns void
language plpgsql volatile
as $$
declare
    v_object_ids bigint[];
    v_party_ids bigint[];
    v acs_private.followed_facts;
begin
    for v in select distinct * from acs_private.facts_about(kinds, keys) order by key, party_key loop
        v_object_ids := v_object_ids || v.object_id;
        v_party_ids := v_party_ids || v.party_id;
        update acs_private.followed_facts f
        set object_id = acs_private.keyed_id(f.kind, f.key, false), party_id = acs_private.keyed_id(f.issuer, f.party_key, true)
        where (f.key, f.party_key, f.kind, f.issuer) = (v.key, v.party_key, v.kind, v.issuer)
        returning f.object_id, f.party_id into v.object_id, v.party_id;
        v_object_ids := v_object_ids || v.object_id;
        v_party_ids := v_party_ids || v.party_id;
    end loop;
    perform acs_private.settle_gifts(v_object_ids, v_party_ids);
end;
$$;

comment on function acs_private.rebind is
'Gives the facts about these keys the ids that have them now, and settles what that changes.';

create or replace function acs_private.facts_about(kinds text[], keys text[])
returns setof acs_private.followed_facts
language sql stable
as $$
select f.* from unnest(kinds, keys) k (kind, key),
     lateral (select * from acs_private.followed_facts f where f.key = k.key and f.kind = k.kind and k.key <> ''
              union all
              select * from acs_private.followed_facts f where f.party_key = k.key and f.issuer = k.kind offset 0) f
$$;

create or replace function acs_private.change_facts(rule jsonb, op text, old_rows jsonb, new_rows jsonb)
returns void
language plpgsql volatile
as $$
declare
    v_changes constant acs_private.followed_facts[] :=
        acs_private.fact_changes(rule, old_rows, new_rows, op in ('ALL', 'UNFOLLOW'));
    v_facts acs_private.followed_facts[];
    v_object_ids bigint[];
    v_party_ids bigint[];
    v_loose_p boolean;
    v_spent_p boolean;
    v_kinds text[];
    v_keys text[];
begin
    if rule ? 'privilege_column' then
        perform acs_private.fail('P0002', format('a row of %s has the role %L, which names no privilege',
                                                 (select w.label from acs_private.ways w where w.way = g.way), g.name),
                                 'Define that privilege, or map the role with the argument roles of acs.follow_grants.')
        from unnest(v_changes) c, unnest(c.gifts) g
        where g.times > 0 and (g.rights = 0 or not exists (select from acs.privileges p where p.privilege = g.name offset 0));
    end if;
    -- An insert does not conflict with a fact that has gone since an older snapshot, which would still show it.
    if current_setting('transaction_isolation') in ('repeatable read', 'serializable') then
        perform from unnest(v_changes) c,
                     lateral (select from acs_private.followed_facts f
                              where (f.key, f.party_key, f.kind, f.issuer) = (c.key, c.party_key, c.kind, c.issuer)
                              for update) f;
    end if;
    with changed as (
        insert into acs_private.followed_facts as f
        select c.kind, c.key, c.issuer, c.party_key, acs_private.keyed_id(c.kind, c.key, false),
               acs_private.keyed_id(c.issuer, c.party_key, true), c.gifts
        from unnest(v_changes) c
        on conflict on constraint followed_facts_pk do update set gifts = acs_private.summed(f.gifts || excluded.gifts)
        returning f.*
    )
    select array_agg(c::acs_private.followed_facts), array_agg(c.object_id), array_agg(c.party_id),
           bool_or(c.key <> '' and c.object_id + c.party_id is null), bool_or(c.gifts = '{}')
    into v_facts, v_object_ids, v_party_ids, v_loose_p, v_spent_p from changed c;

    if rule ->> 'function' in ('follow_users', 'follow_groups') and op <> 'UNFOLLOW' then
        if op = 'UPDATE' then
            perform acs_private.rekey_parties(rule, old_rows, new_rows);
        end if;
        perform acs_private.settle_parties(v_changes, op = 'DELETE');
    end if;
    if v_loose_p then
        -- Whoever is adding what is missing cannot see these facts, and takes the same turn.
        select array_agg(e.kind), array_agg(e.key) into v_kinds, v_keys
        from (select distinct e.kind, e.key
              from unnest(v_facts) f,
                   lateral (values (f.kind, f.key, f.object_id), (f.issuer, f.party_key, f.party_id)) e (kind, key, id)
              where f.key <> '' and e.id is null order by 1, 2) e;
        perform acs_private.take_turns('key', k.kind || ' ' || k.key) from unnest(v_kinds, v_keys) k (kind, key);
        perform acs_private.rebind(v_kinds, v_keys);
    end if;
    perform acs_private.settle_gifts(v_object_ids, v_party_ids);
    if v_spent_p then
        delete from acs_private.followed_facts f where f.ctid = any (array(
            select f.ctid from unnest(v_facts) c,
                   lateral (select f.ctid from acs_private.followed_facts f
                            where (f.key, f.party_key, f.kind, f.issuer) = (c.key, c.party_key, c.kind, c.issuer)
                              and f.gifts = '{}' offset 0) f));
    end if;
end;
$$;

comment on function acs_private.change_facts is
'op is a statement''s; or ALL, with all the table''s rows as new_rows; or UNFOLLOW, which keeps users and groups.';
