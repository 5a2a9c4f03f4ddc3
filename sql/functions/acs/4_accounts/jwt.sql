create or replace function acs.trust_issuer(issuer text, claim text default 'sub')
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('issuer', issuer), acs_private.require_value('claim', claim);
    insert into acs_private.jwt_issuers (issuer, claim) values (issuer, claim)
    on conflict on constraint jwt_issuers_pk do update set claim = excluded.claim;
end;
$$;

comment on function acs.trust_issuer is
'Adds a trusted issuer. Where "iss" in request.jwt.claims equals it, a transaction that names no user
takes the one whose subject at that issuer equals this claim. No signature is checked here.';

create or replace function acs.distrust_issuer(issuer text)
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_found_p boolean;
begin
    perform acs_private.require_administrator('change which tokens are trusted');
    perform acs_private.require_value('issuer', issuer);
    if exists (select from acs_private.jwt_trust t where t.issuer is null) then
        perform acs_private.fail('55000', 'acs.trust_jwt trusts every issuer',
                                 'Give acs.trust_jwt an issuer first, or call acs.distrust_jwt.');
    end if;
    delete from acs_private.jwt_issuers t where t.issuer = issuer collate "C";
    v_found_p := found;
    delete from acs_private.jwt_trust t where t.issuer = issuer;
    return v_found_p or found;
end;
$$;

comment on function acs.distrust_issuer is
'Ignores this issuer''s claims from now on. Its identities stay. False if it was not trusted.';

create or replace function acs.trust_jwt(claim text default 'sub', issuer text default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('claim', claim);
    insert into acs_private.jwt_trust (claim, issuer) values (claim, issuer)
    on conflict on constraint jwt_trust_pk
    do update set claim = excluded.claim, issuer = excluded.issuer;
end;
$$;

comment on function acs.trust_jwt is
'From now on, a transaction that names no user takes the one whose external_id equals this claim in
request.jwt.claims. With issuer, the claim "iss" must equal it, and identities at that issuer count
first. Replaces an earlier call; for several issuers use acs.trust_issuer. No signature is checked.';

create or replace function acs.distrust_jwt()
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    -- The WHERE is for hosts that load safeupdate, which refuses a DELETE without one.
    delete from acs_private.jwt_trust t where t.only_row_p;
    delete from acs_private.jwt_issuers t where t.issuer is not null;
end;
$$;

comment on function acs.distrust_jwt is
'Undoes acs.trust_jwt and every acs.trust_issuer: claims are ignored, as at first.';
