-- After acs.act_as, each row of each table is checked before it is written, and before any other
-- trigger has seen it. The indexes follow at the end of a statement, so rights are as they stood
-- before it. A row passes if the user is an administrator, if it goes by cascade, if it is written
-- between acs_private.begin_allowed and end_allowed, or if the user is active and the function that
-- acs_private.acting_rules names for the table returns true:
--
--     acs_private.may_change_<table>(user_id bigint, old <table>, new <table>)
--
-- old is null for an insert, and new for a delete. A table without such a function is closed. The
-- function locks what the right stands on (see standing.sql), and may give a better reason than "that
-- takes an administrator" with acs_private.refuse. An upsert is checked as an insert first.

create or replace function acs_private.cascading_p(target regclass, old anyelement)
returns boolean
language plpgsql volatile
as $$
declare
    v_query text;
    v_orphan_p boolean;
begin
    for v_query in
        select format('select num_nulls(%1$s) = 0 and not exists (select from %2$s p where (%3$s) = (%1$s))',
                      string_agg(format('($1).%I', a.attname), ', '), k.confrelid::regclass,
                      string_agg(format('p.%I', f.attname), ', '))
        from pg_constraint k, unnest(k.conkey, k.confkey) c (own, theirs), pg_attribute a, pg_attribute f
        where k.conrelid = target and k.contype = 'f' and k.confdeltype in ('c', 'n', 'd')
          and (a.attrelid, a.attnum) = (k.conrelid, c.own)
          and (f.attrelid, f.attnum) = (k.confrelid, c.theirs)
        group by k.oid, k.confrelid
    loop
        execute v_query into v_orphan_p using old;
        exit when v_orphan_p;
    end loop;
    return coalesce(v_orphan_p, false);
end;
$$;

comment on function acs_private.cascading_p is
'Whether a row that this one goes with has been deleted, which was checked in its turn.';

create or replace function acs_private.administering_until()
returns timestamptz
language plpgsql stable
as $$
declare
    v_note constant jsonb := nullif(acs_private.setting('administering'), '');
begin
    return case when (v_note -> 0)::numeric = extract(epoch from statement_timestamp())
               then (v_note ->> 1)::timestamptz end;
end;
$$;

comment on function acs_private.administering_until is
'acs_private.administered_until as it was before an acting administrator''s first change in this
message; null if there has been none.';

create or replace function acs_private.on_acting_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_user_id constant bigint := acs_private.stamped('acting');
    v_nested_p constant boolean := pg_trigger_depth() > 1;
    v_administrator_p boolean;
    v_allowed_p boolean;
    v_new jsonb;
begin
    if v_user_id is null then
        return case when tg_op = 'DELETE' then old else new end;
    end if;

    -- What follows from an administrator's change passes, even if that cost them their standing.
    v_administrator_p := v_nested_p and acs_private.administering_until() is not null
                         or acs_private.held_administrator_p(v_user_id);
    if v_administrator_p then
        if acs_private.administering_until() is null then
            perform acs_private.put_setting('administering', jsonb_build_array(
                extract(epoch from statement_timestamp()), acs_private.administered_until())::text);
        end if;
    elsif acs_private.checked_user_id() is not null
          and not (v_nested_p and tg_op <> 'INSERT' and acs_private.cascading_p(tg_relid, old)) then
        perform acs_private.hold_standing(v_user_id, '{}');
        if not acs_user.active_p(v_user_id) then
            perform acs_private.refuse(v_user_id, 'change anything', 'an active user');
        elsif (tg_table_name, tg_op) <> ('projects', 'INSERT') and acs_private.stand_in(v_user_id) is not null then
            perform acs_private.refuse(v_user_id, 'manage anything', 'an account, and this is a link');
        end if;
        if tg_table_name not in ('projects', 'project_shares', 'permissions', 'privileges', 'privilege_hierarchy') then
            perform acs_private.refuse_in_scope(format('a change to %s', replace(tg_table_name, '_', ' ')));
        end if;
        if tg_nargs > 0 then
            execute format('select %s($1, $2, $3)', tg_argv[0]::regproc)
            into v_allowed_p using v_user_id, old, new;
        end if;
        if v_allowed_p is not true then
            perform acs_private.refuse(
                v_user_id, format('make this change to %s', replace(tg_table_name, '_', ' ')),
                'an administrator');
        end if;
    end if;

    if tg_op = 'DELETE' then
        return old;
    end if;
    -- Only an administrator carries a creator over from the past.
    v_new := to_jsonb(new);
    if v_new ? 'creation_user'
       and (tg_op = 'INSERT' or v_new -> 'creation_user' <> to_jsonb(old) -> 'creation_user')
       and not (v_administrator_p and coalesce(
           (v_new ->> 'creation_date')::timestamptz < statement_timestamp(), false)) then
        return jsonb_populate_record(new, jsonb_build_object('creation_user', v_user_id));
    end if;
    return new;
end;
$$;

create or replace function acs_private.on_acting_statement()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_user_id constant bigint := acs_private.stamped('acting');
begin
    if v_user_id is not null and acs_private.administering_until() is not null then
        perform acs_private.keep_administrator(v_user_id, acs_private.administering_until());
    end if;
    return null;
end;
$$;

-- Triggers fire in the order of their names: these come first and last. While nobody acts, a change
-- pays only for their conditions.
do $$
declare
    v_table text;
    v_rule text;
begin
    for v_table, v_rule in
        select c.oid::regclass::text, quote_literal(r.rule::regproc)
        from pg_class c join acs_private.schemas s on to_regnamespace(s.schema_name) = c.relnamespace
        left join acs_private.acting_rules r on r.table_name::regclass = c.oid
        where c.relkind in ('r', 'p') and c.oid::regclass::text not in (table acs_private.unchecked_tables)
        order by 1
    loop
        execute format($f$
            create or replace trigger acting before insert or update or delete on %1$s for each row
                when (current_setting('partygraph.acting', true) <> '')
                execute function acs_private.on_acting_change(%2$s);
            create or replace trigger zz_acting after insert or update or delete on %1$s
                for each statement when (current_setting('partygraph.administering', true) <> '')
                execute function acs_private.on_acting_statement()$f$, v_table, v_rule);
    end loop;
end;
$$;
