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

create or replace function acs_private.level_privilege(min_level integer)
returns text
language sql immutable parallel safe
return ('{guest,reporter,developer,maintainer,owner}'::text[])[1 + (int4larger(min_level, 1) - 1) / 10];

comment on function acs_private.level_privilege is
'The privilege that exactly those have whose level is at least this; null if nobody can.';

create or replace function acs_private.privilege_level(privilege text)
returns integer
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    return (select c.access_level from acs_private.privilege_closure c
            where c.privilege = privilege and c.included = privilege);
end;
$$;

comment on function acs_private.privilege_level is
'The highest level that a privilege includes; null for none.';

create or replace function acs_private.includes_p(privilege text, included text)
returns boolean
language plpgsql stable parallel safe
as $$
#variable_conflict use_variable
begin
    return exists (select from acs_private.privilege_closure c
                   where c.privilege = privilege and c.included = included);
end;
$$;

comment on function acs_private.includes_p is 'Whether whoever has the first has the second.';
