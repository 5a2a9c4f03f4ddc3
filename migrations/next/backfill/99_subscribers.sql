do $$
begin
    if exists (select from pg_trigger t
               where t.tgrelid = 'acs.users'::regclass and t.tgname = '_subscriber') then
        perform acs.become_subscriber();
    end if;
end;
$$;
