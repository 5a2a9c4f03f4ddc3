create or replace function acs_permission.define_cap(
    cap text, at_most text[], unless text default null, set_privilege text default 'owner'
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('cap', cap), acs_private.require_value('list at_most', at_most),
            acs_private.require_value('set_privilege', set_privilege);
    insert into acs.caps as k values (cap, at_most, unless, set_privilege)
    on conflict on constraint caps_pk
    do update set at_most = at_most, unless = unless, set_privilege = set_privilege
    where k is distinct from excluded;
end;
$$;

comment on function acs_permission.define_cap is
'Declares a cap, or replaces what it means wherever it is on. Under it a user keeps only what at_most
includes, unless she is given "unless" on the capped project. Setting or lifting it takes set_privilege.
A DELETE from acs.caps removes one that is not in use.';
