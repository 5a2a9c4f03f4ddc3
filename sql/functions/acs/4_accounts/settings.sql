create or replace function acs.get_settings(
    out require_verification_p boolean,
    out require_approval_p boolean,
    out refused_email_domains text[],
    out require_role_p boolean,
    out free_login_attempts integer,
    out max_login_delay interval
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    select s.require_verification_p, s.require_approval_p, s.refused_email_domains,
           s.require_role_p, s.free_login_attempts, s.max_login_delay
    into strict require_verification_p, require_approval_p, refused_email_domains,
                require_role_p, free_login_attempts, max_login_delay
    from acs.settings s;
end;
$$;

comment on function acs.get_settings is 'The site''s settings, as the table acs.settings describes them.';

create or replace function acs.update_settings(
    require_verification_p boolean default null,
    require_approval_p boolean default null,
    refused_email_domains text[] default null,
    require_role_p boolean default null,
    free_login_attempts integer default null,
    max_login_delay interval default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    update acs.settings s
    set require_verification_p = coalesce(require_verification_p, s.require_verification_p),
        require_approval_p = coalesce(require_approval_p, s.require_approval_p),
        refused_email_domains = coalesce(refused_email_domains, s.refused_email_domains),
        require_role_p = coalesce(require_role_p, s.require_role_p),
        free_login_attempts = coalesce(free_login_attempts, s.free_login_attempts),
        max_login_delay = coalesce(max_login_delay, s.max_login_delay)
    where s.only_row_p;
end;
$$;

comment on function acs.update_settings is
'Changes the settings given. Existing users keep their states and addresses.';
