create or replace function acs_private.require_role(role_name text)
returns bigint
language plpgsql stable
as $$
declare
    v_role_id constant bigint := acs_role.id(role_name);
begin
    if v_role_id is null then
        perform acs_private.not_found('role', quote_literal(role_name));
    end if;
    return v_role_id;
end;
$$;
