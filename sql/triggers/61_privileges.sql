create or replace function acs_private.on_privilege_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_changed constant text[] := array(select distinct c.privilege from changed_rows c);
    v_above text[];
begin
    if cardinality(v_changed) = 0 then
        return null;
    end if;
    v_above := acs_private.seize_privileges(v_changed);
    delete from acs_private.privilege_closure c where c.privilege = any (v_above);
    insert into acs_private.privilege_closure
    select e.*
    from unnest(v_above) a (privilege),
         lateral (select * from acs_private.expected_privilege_closure e
                  where e.privilege = a.privilege offset 0) e;
    if acs_private.setting('owned') <> '' then
        perform acs_private.keep_owners(array(select g.project_id from acs_private.expected_grant_index g
                                              where g.privilege = any (v_above) and not g.share_p));
    end if;
    return null;
end;
$$;

-- Nobody has a new privilege, so one that belongs to no project waits for nobody.
create or replace function acs_private.on_privilege_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_roles constant text[] :=
        array(select n.privilege from new_rows n where acs_private.role_project(n.privilege) is not null);
begin
    if v_roles <> '{}' then
        perform acs_private.seize_privileges(v_roles);
        -- In place of a foreign key: the project's deletion must see these roles, or be seen.
        perform acs_private.hold('path', array(select acs_private.role_project(unnest(v_roles))));
        perform acs_private.require_project(acs_private.role_project(r.role)),
                acs_private.check_name(acs_private.visible(n.name), 'name of the role'),
                length(n.name) <= 75 or acs_private.fail('54000',
                    format('the name of the role has %s characters', length(n.name)), 'The limit is 75 characters.')
        from unnest(v_roles) r (role), substr(r.role, strpos(r.role, '/') + 1) n (name);
    end if;
    -- The same statement may have given it children, or deleted it.
    insert into acs_private.privilege_closure
    select e.*
    from new_rows n, lateral (select * from acs_private.expected_privilege_closure e
                              where e.privilege = n.privilege and e.included = n.privilege offset 0) e
    on conflict do nothing;
    return null;
end;
$$;

-- Writes only the pairs that a new inclusion joins. They are found in the hierarchy, since the closure
-- may still await the trigger of a delete in this statement, which then recomputes all that it touched.
create or replace function acs_private.on_inclusion_insert()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    if not exists (select from new_rows) then
        return null;
    end if;
    perform acs_private.seize_privileges(array(select distinct n.privilege from new_rows n));
    perform acs_private.hold('path', array[acs_private.role_project(n.privilege)]),
            acs_private.hold_role(n.child_privilege, acs_private.role_project(n.privilege))
    from new_rows n where acs_private.role_project(n.child_privilege) is not null;

    with recursive up (privilege, included) as (
        select n.privilege, n.child_privilege from new_rows n
        where exists (select from acs.privilege_hierarchy h
                      where (h.privilege, h.child_privilege) = (n.privilege, n.child_privilege) offset 0)
        union
        select unnest(array(select h.privilege from acs.privilege_hierarchy h
                            where h.child_privilege = u.privilege)), u.included
        from up u
    ), down (privilege, included) as (
        table up
        union
        select d.privilege, unnest(array(select h.child_privilege from acs.privilege_hierarchy h
                                         where h.privilege = d.included))
        from down d
    ), gained as (
        select d.privilege, array_agg(d.included) as included, max(l.access_level) as new_level,
               (select c.access_level from acs_private.privilege_closure c
                where c.privilege = d.privilege and c.included = d.privilege) as old_level
        from down d left join acs.access_levels l on l.level_name = d.included
        where d.privilege <> d.included or acs_private.fail('23G01',
            (select format('privilege %L would include itself, through %L', n.privilege, n.child_privilege)
             from new_rows n where (n.child_privilege, n.privilege) in (table down) limit 1),
            'Remove one of the inclusions first. The order of the five levels is fixed.')
        group by d.privilege
    )
    insert into acs_private.privilege_closure as c (privilege, included, access_level)
    select distinct g.privilege, i.included, greatest(g.old_level, g.new_level)
    from gained g,
         -- Each of a privilege's rows holds its level.
         unnest(g.included || array(select o.included from acs_private.privilege_closure o
                                    where o.privilege = g.privilege
                                      and g.new_level > coalesce(g.old_level, 0))) i (included)
    on conflict (privilege, included) do update set access_level = excluded.access_level
        where c.access_level is distinct from excluded.access_level;
    return null;
end;
$$;

call acs_private.follow_table('acs.privileges', 'acs_private.on_privilege_insert', '{insert}');
call acs_private.follow_table('acs.privileges', 'acs_private.on_privilege_change', '{delete}', changed_rows_p => true);

create or replace trigger privilege_hierarchy_insert after insert on acs.privilege_hierarchy
    referencing new table as new_rows
    for each statement execute function acs_private.on_inclusion_insert();

create or replace trigger privilege_hierarchy_delete after delete on acs.privilege_hierarchy
    referencing old table as changed_rows
    for each statement execute function acs_private.on_privilege_change();

create or replace function acs_private.on_privilege_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if exists (select from acs.access_levels l where l.level_name = old.privilege) then
        perform acs_private.fail('0A000', format('the level %L cannot be deleted', old.privilege),
                                 'The five levels are built in.');
    end if;
    perform acs_private.fail('23001',
        format('privilege %L is granted on project %s', old.privilege,
               acs_private.project_label(p.project_id)),
        'Revoke its grants first: acs_permission.grants lists them.')
    from acs_private.listed_grants p where p.privilege = old.privilege;
    return old;
end;
$$;

create or replace trigger privileges_kept before delete on acs.privileges
    for each row execute function acs_private.on_privilege_delete();

create or replace function acs_private.on_inclusion_delete()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if exists (select from acs.access_levels l
               join acs.access_levels c on c.access_level = l.access_level - 10
               where l.level_name = old.privilege and c.level_name = old.child_privilege) then
        perform acs_private.fail('0A000',
            format('the level %L always includes %L', old.privilege, old.child_privilege),
            'Make a privilege of your own that includes only what you want.');
    end if;
    return old;
end;
$$;

create or replace trigger privilege_hierarchy_kept before delete on acs.privilege_hierarchy
    for each row execute function acs_private.on_inclusion_delete();

call acs_private.guard_table('acs.privileges', fixed => '{privilege}');

call acs_private.guard_table('acs.privilege_hierarchy', fixed => '{privilege,child_privilege}');
