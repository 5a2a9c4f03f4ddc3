create or replace function acs_private.equip(role_name text, level text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_all constant text[] := '{policy,read,write}';
    v_levels constant text[] := v_all[:array_position(v_all, level)];
    v_statement text;
begin
    for v_statement in
        select format('grant %s on %s %s to %I', p.privilege, p.object_kind,
                      string_agg(p.object_name, ', '), role_name)
        from acs_private.privileges p where p.level = any (v_levels)
        group by p.privilege, p.object_kind
        union
        select format('grant usage on schema %I to %I', p.schema_name, role_name)
        from acs_private.privileges p
        where p.level = any (v_levels) and p.schema_name <> 'acs_private'
        union
        select format('grant select (%I) on acs_private.tiers to %I', level, role_name)
    loop
        execute v_statement;
    end loop;
end;
$$;

create or replace function acs_private.strip(grantee text)
returns void
language plpgsql volatile
as $$
declare
    v_statement text;
begin
    for v_statement in
        select format('revoke all on %s %s from %I', g.object_kind,
                      string_agg(distinct g.target, ', '), grantee)
        from acs_private.acl_entries g where g.role_name = grantee
        group by g.object_kind
    loop
        execute v_statement;
    end loop;
end;
$$;

create or replace function acs_private.apply_privileges()
returns void
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.strip('public');
    perform acs_private.take_back_defaults();
    perform acs_private.equip(e.role_name, e.level) from acs_private.equipped_roles e;
end;
$$;

comment on function acs_private.apply_privileges is
'The last step of every migration: nothing for PUBLIC or by default, and new objects for the equipped
roles.';

create or replace function acs_private.set_access(role_name text, level text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_role constant oid := (select r.oid from pg_roles r where r.rolname = role_name);
    v_old constant text := (select max(e.level) from acs_private.equipped_roles e
                            where e.role_name = role_name);
begin
    if v_role is null then
        perform acs_private.not_found('database role', quote_ident(role_name));
    elsif v_role = (select n.nspowner from pg_namespace n where n.nspname = 'acs') then
        perform acs_private.fail('22023', format('role %I owns partygraph', role_name),
                                 'The owner has every privilege; name the application''s role.');
    end if;
    perform acs_private.strip(role_name);
    if level is not null then
        -- A function that is open to PUBLIC is open to whoever may use its schema.
        perform acs_private.strip('public');
        perform acs_private.equip(role_name, level);
    end if;
    if level is distinct from v_old then
        perform acs_private.audit('database access',
            case when v_old is not null then jsonb_build_object('role', role_name, 'level', v_old) end,
            case when level is not null then jsonb_build_object('role', role_name, 'level', level) end);
    end if;
end;
$$;
