create or replace function acs.current_subjects(issuer text)
returns text[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs.current_user_id();
begin
    return array(select i.subject from acs.user_identities i
                 where i.user_id = v_user_id and i.issuer = issuer collate "C" order by i.subject);
end;
$$;

comment on function acs.current_subjects is
'The current user''s subjects at an issuer, such as the keys of your own table of users; empty if
there is no active current user.';
