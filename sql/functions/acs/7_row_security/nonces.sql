create or replace function acs.spend_nonce(nonce uuid, keep_for interval default '1 day')
returns boolean
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('nonce', nonce);
    -- More are removed than added, so the table needs no scheduled job.
    delete from acs_private.nonces n
    where n.nonce = any (array(select o.nonce from acs_private.nonces o
                               where o.keep_until < statement_timestamp()
                               order by o.keep_until limit 10 for update skip locked));
    insert into acs_private.nonces (nonce, keep_until)
    values (nonce, statement_timestamp() + coalesce(keep_for, '1 day'))
    on conflict on constraint nonces_pk do nothing;
    return found;
end;
$$;

comment on function acs.spend_nonce is
'True the first time that it is given this value, and then false for at least keep_for. Call it in
the transaction of a change, so that a form submitted twice acts once.';

create or replace function acs.nonce_spent_p(nonce uuid)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return exists (select from acs_private.nonces n where n.nonce = nonce);
end;
$$;

comment on function acs.nonce_spent_p is 'Whether acs.spend_nonce still remembers this value.';
