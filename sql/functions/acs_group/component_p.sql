create or replace function acs_group.component_p(group_id bigint, component_id bigint)
returns boolean
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return exists (select from acs.group_component_map m
                   where m.group_id = group_id and m.component_id = component_id);
end;
$$;

comment on function acs_group.component_p is
'Whether component_id is inside the group, at any depth. No group is inside itself.';
