create or replace function acs.party_name(party_id bigint)
returns text
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return (select n.name from acs_private.party_names n where n.party_id = party_id);
end;
$$;

comment on function acs.party_name is 'The name of a person or group; null for an unknown id.';
