-- The setting partygraph.current_user holds "<transaction's start>/<user id>". A value without the
-- present transaction's start is ignored, so SET, ALTER ROLE and connection options name nobody.

-- No EXCEPTION block: before PostgreSQL 17 a parallel query cannot enter one.
create or replace function acs_private.named_user_id()
returns bigint
language plpgsql stable parallel safe
as $$
declare
    v_named constant text := current_setting('partygraph.current_user', true);
    v_claims text;
begin
    if starts_with(v_named, acs_private.transaction_stamp()) then
        return nullif(nullif(split_part(v_named, '/', 2), '')::bigint, acs.system_id());
    end if;

    v_claims := nullif(current_setting('request.jwt.claims', true), '');
    if v_claims is null then
        return null;
    end if;
    return acs_private.jwt_user_id(v_claims);
end;
$$;

comment on function acs_private.named_user_id is
'The user named for this transaction, active or not; null for none or the system. Reads no table unless
JWT claims are set. Never the ground for a right: that is acs.current_user_id.';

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
