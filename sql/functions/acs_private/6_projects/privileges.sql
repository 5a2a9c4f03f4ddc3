create or replace function acs_private.require_privilege(privilege text)
returns void
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('privilege', privilege);
    if not exists (select from acs.privileges p where p.privilege = privilege) then
        raise no_data_found using
            message = format('privilege %L does not exist', left(privilege, 100)),
            hint = 'Names are compared exactly. Declare it with acs_permission.new_privilege.';
    end if;
end;
$$;
