create or replace function acs.revoke_access(role_name text)
returns void
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.require_administrator('equip a database role');
    perform acs_private.set_access(role_name, null);
end;
$$;

comment on function acs.revoke_access is
'Takes from a database role every privilege on partygraph''s objects.';

create or replace function acs.grant_access(role_name text, level text)
returns void
language plpgsql volatile
set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.require_administrator('equip a database role');
    perform acs_private.require_value('level', level),
            acs_private.check_choice(level, 'level', 'policy', 'read', 'write');
    perform acs_private.set_access(role_name, level);
end;
$$;

comment on function acs.grant_access is
'Gives an existing database role exactly one tier, in place of what it had: policy (what row
security needs, about the current user), read, or write. Upgrades keep the role equipped.';
