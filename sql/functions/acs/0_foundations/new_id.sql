create or replace function acs.new_id()
returns bigint
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return nextval('acs.id_seq');
end;
$$;

comment on function acs.new_id is
'Draws an id to pass to any "new" function. The same call made twice with that id creates one row
and returns the id both times, so a form can be submitted twice.';
