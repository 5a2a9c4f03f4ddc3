create or replace function acs_private.subscriber_p()
returns boolean
language plpgsql stable
as $$
begin
    return exists (select from pg_trigger t
                   where t.tgrelid = 'acs.users'::regclass and t.tgname = '_subscriber')
        or exists (select from pg_subscription_rel r where r.srrelid = 'acs.users'::regclass);
end;
$$;
