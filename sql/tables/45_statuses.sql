create table acs.statuses (
    status_id bigint not null default nextval('acs.id_seq'),
    status_name text not null,
    is_active boolean not null,
    creation_date timestamptz not null default statement_timestamp(),
    creation_user bigint,
    creation_ip inet,
    constraint statuses_pk primary key (status_id),
    constraint statuses_status_name_ck check (acs_private.check_name(status_name, 'status name'))
);

-- The longest names do not fit in an index entry; a prefix and a hash do.
create unique index statuses_status_name_un
    on acs.statuses (left(status_name, 200), hashtextextended(status_name, 0));

comment on table acs.statuses is 'What a user can be doing, such as working or on holiday.';
comment on column acs.statuses.status_name is 'Unique; compared exactly.';
comment on column acs.statuses.is_active is 'False: whoever has this status has no rights meanwhile.';
