create table acs.roles (
    role_id bigint not null default nextval('acs.id_seq'),
    role_name text not null,
    creation_date timestamptz not null default statement_timestamp(),
    creation_user bigint,
    creation_ip inet,
    constraint roles_pk primary key (role_id),
    constraint roles_role_name_ck check (acs_private.check_name(role_name, 'role name'))
);

-- The longest names do not fit in an index entry; a prefix and a hash do.
create unique index roles_role_name_un
    on acs.roles (left(role_name, 200), hashtextextended(role_name, 0));

comment on table acs.roles is 'What a user can be across the whole site, such as manager.';
comment on column acs.roles.role_name is 'Unique; compared exactly.';
