create or replace function acs.current_user_id()
returns bigint
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_user_id constant bigint := acs_private.named_user_id();
begin
    return (select u.user_id from acs_private.active_users u where u.user_id = v_user_id);
end;
$$;

comment on function acs.current_user_id is
'The user named for this transaction; null for none, an inactive one or the system.';
