-- No EXCEPTION block: before PostgreSQL 17 a parallel query cannot enter one.
create or replace function acs_private.named_user_id()
returns bigint
language plpgsql stable parallel safe
as $$
declare
    v_named constant text := acs_private.stamped('current_user');
    v_claims text;
begin
    if v_named is not null then
        return nullif(nullif(v_named, '')::bigint, acs.system_id());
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

-- No EXCEPTION block: before PostgreSQL 17 a parallel query cannot enter one.
create or replace function acs_private.jwt_user_id(claims text)
returns bigint
language plpgsql stable parallel safe
as $$
declare
    v_trust acs_private.jwt_trust;
    v_claims jsonb;
    v_issuer text collate "C";
    v_claim text;
    v_user_id bigint;
begin
    select t.* into v_trust from acs_private.jwt_trust t;
    if not found and not exists (select from acs_private.jwt_issuers) then
        return null;
    end if;
    v_claims := claims::jsonb;
    v_issuer := v_claims ->> 'iss';
    v_claim := coalesce((select t.claim from acs_private.jwt_issuers t where t.issuer = v_issuer),
                        case when v_trust.issuer = v_issuer then v_trust.claim end);
    select i.user_id into v_user_id from acs.user_identities i
    where i.issuer = v_issuer and i.subject = (v_claims ->> v_claim) collate "C";

    -- An external id has no issuer, so a subject of one of several must not be taken for it.
    if v_user_id is null
       and (v_trust.issuer = v_issuer or v_trust.issuer is null and v_claim is null) then
        select u.user_id into v_user_id from acs.users u
        where u.external_id = (v_claims ->> v_trust.claim) collate "default";
    end if;
    return v_user_id;
end;
$$;

comment on function acs_private.jwt_user_id is 'The user whom trusted claims name; else null.';

-- The first test spares a transaction without one any call.
create or replace function acs_private.scope(user_id bigint)
returns jsonb
language sql stable parallel safe
as $$
select case when acs_private.setting('scope') <> '' and user_id = acs_private.named_user_id()
            then acs_private.stamped_json('scope') end
$$;

comment on function acs_private.scope is
'The transaction''s scope, if it has one and this is its user. A key that is missing sets no limit.';
