create table acs.settings (
    only_row_p boolean not null default true,
    require_verification_p boolean not null default false,
    require_approval_p boolean not null default false,
    refused_email_domains text[] not null default '{}',
    require_role_p boolean not null default false,
    free_login_attempts integer not null default 5,
    max_login_delay interval not null default '15 minutes',
    constraint settings_pk primary key (only_row_p),
    constraint settings_only_row_ck check (only_row_p),
    constraint settings_free_login_attempts_ck check (
        free_login_attempts >= 1
        or acs_private.fail('23514', format('free_login_attempts is %s', free_login_attempts),
                            'Allow at least one.')),
    constraint settings_max_login_delay_ck check (
        max_login_delay between '0' and '1 day'
        or acs_private.fail('23514', format('max_login_delay is %s', max_login_delay),
                            'Give from 0, which turns the delay off, to one day.'))
);

insert into acs.settings default values;

comment on table acs.settings is 'The site''s settings, in one row. See acs.update_settings.';
comment on column acs.settings.require_verification_p is 'A new user must verify the address.';
comment on column acs.settings.require_approval_p is 'A new user must be approved.';
comment on column acs.settings.refused_email_domains is
'No user may take an address at these domains or below them.';
comment on column acs.settings.require_role_p is 'Log-in refuses a user who holds no role.';
comment on column acs.settings.free_login_attempts is
'After this many failures in a row, the next attempt must wait 1 second, then 2, 4 and so on.';
comment on column acs.settings.max_login_delay is 'The longest such wait.';
