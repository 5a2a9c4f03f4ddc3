-- What a followed table gave is changed only through that table.

-- The arguments are the sort of gift, and the columns that hold its party and its object.
create or replace function acs_private.on_gift_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_row constant jsonb := to_jsonb(coalesce(old, new));
    v_party_id constant bigint := v_row ->> tg_argv[1];
    v_object_id constant bigint := v_row ->> tg_argv[2];
    v_table text;
begin
    -- A relation goes with either of its ends, and an erasure takes identities and names.
    if tg_op = 'DELETE' and tg_nargs = 3 and acs_private.cascading_p(tg_relid, old)
       or acs_private.setting('erasing') = v_party_id::text then
        return coalesce(new, old);
    end if;
    select (select w.label from acs_private.ways w where w.way = g.way and not w.rule ? 'editable_p') into v_table
    from (select * from acs_private.followed_facts f where f.party_id = v_party_id and f.object_id = v_object_id
          union all
          select * from acs_private.followed_facts f
          where f.party_id = v_party_id and f.object_id is null and tg_nargs = 2) f, unnest(f.gifts) g
    where g.times > 0 and g.sort = tg_argv[0] and case
        when tg_table_name = 'user_identities' then (f.issuer, f.party_key) = (v_row ->> 'issuer', v_row ->> 'subject')
        when tg_table_name = 'users' then g.rights = 0
        when tg_table_name = 'followed_grants' then g.name = v_row ->> 'privilege'
        else tg_name <> 'followed_name' or g.name is not null end
    order by 1 limit 1;
    if v_table is not null or tg_argv[0] in ('member', 'component') then
        perform acs_private.fail('55000',
            format('%s%s comes from %s', case tg_argv[0] when 'party' then '' when 'member' then 'this membership of '
                                              when 'component' then 'this nesting of ' when 'wall' then 'the wall of '
                                              else 'this grant to ' end,
                   acs_private.label(v_party_id), coalesce('the table ' || v_table, 'followed tables alone')),
            'Change the row there.');
    end if;
    return coalesce(new, old);
end;
$$;

do $do$
declare
    v_trigger text;
begin
    for v_trigger in
        select format($f$create or replace trigger %s before %s on %s for each row
                         when (%s and coalesce(current_setting('partygraph.following', true), '') = '')
                         execute function acs_private.on_gift_change(%s)$f$, t.name, t.event, t.target, t.test, t.arguments)
        from (values
            ('followed', 'update or delete', 'acs.membership_rels', $$old.rel_type = 'followed_membership'$$,
             'member, member_id, group_id'),
            ('followed_new', 'insert', 'acs.membership_rels', $$new.rel_type = 'followed_membership'$$,
             'member, member_id, group_id'),
            ('followed', 'delete', 'acs.composition_rels', $$old.rel_type = 'followed_composition'$$,
             'component, component_id, group_id'),
            ('followed_new', 'insert', 'acs.composition_rels', $$new.rel_type = 'followed_composition'$$,
             'component, component_id, group_id'),
            ('followed', 'delete', 'acs_private.followed_grants', 'true', '"grant", party_id, project_id'),
            ('followed', 'update', 'acs.projects', 'old.wall_group_id <> coalesce(new.wall_group_id, 0)',
             'wall, wall_group_id, project_id'),
            ('followed', 'delete', 'acs.groups', 'old.group_key is not null', 'party, group_id'),
            ('followed_key', 'update', 'acs.groups', $$old.group_key <> coalesce(new.group_key, '')$$, 'party, group_id'),
            ('followed_name', 'update', 'acs.groups', 'old.group_name <> new.group_name', 'party, group_id'),
            ('followed', 'delete', 'acs.user_identities', 'true', 'party, user_id'),
            ('followed_name', 'update', 'acs.persons', '(old.first_names, old.last_name) <> (new.first_names, new.last_name)',
             'party, person_id'),
            ('users_reopened', 'update', 'acs.users', $$old.user_state <> 'authorized' and new.user_state = 'authorized'$$,
             'party, user_id')) t (name, event, target, test, arguments)
    loop
        execute v_trigger;
    end loop;
end;
$do$;

-- Or a user could make the group, with members of her choice, before the row that will name it.
create or replace function acs_private.on_followed_key()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.refuse(u.id, format('give a group the key %L', new.group_key), format('a row of %s', w.label))
    from (select acs_private.stamped('acting')::bigint) u (id), acs_private.ways w
    where u.id is not null and not acs_private.held_administrator_p(u.id)
      and split_part(new.group_key, '/', 1) in (w.rule ->> 'kind', w.rule ->> 'parent_kind', w.rule ->> 'group_kind');
    return new;
end;
$$;

create or replace trigger followed_prefix before insert on acs.groups for each row
    when (current_setting('partygraph.acting', true) <> '' and strpos(new.group_key, '/') > 0)
    execute function acs_private.on_followed_key();
