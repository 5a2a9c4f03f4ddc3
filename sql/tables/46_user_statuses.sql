create table acs.user_statuses (
    assignment_id bigint not null default nextval('acs.id_seq'),
    user_id bigint not null,
    status_id bigint not null,
    valid_from timestamptz,
    valid_until timestamptz,
    creation_date timestamptz not null default statement_timestamp(),
    creation_user bigint,
    creation_ip inet,
    constraint user_statuses_pk primary key (assignment_id),
    constraint user_statuses_user_fk foreign key (user_id) references acs.users on delete cascade,
    constraint user_statuses_status_fk foreign key (status_id) references acs.statuses,
    constraint user_statuses_period_ck check (acs_private.check_period(valid_from, valid_until)),
    -- The points are explained at user_roles_overlap_ex.
    constraint user_statuses_overlap_ex exclude using gist (
        point(user_id, user_id) with ~=,
        tstzrange(valid_from, valid_until) with &&)
);

-- The status in force is the first entry that ends after now, however long the history.
create index user_statuses_user_ix on acs.user_statuses (user_id, coalesce(valid_until, 'infinity'))
    include (status_id, valid_from, valid_until);
create index user_statuses_status_ix on acs.user_statuses (status_id, user_id)
    include (valid_from, valid_until);

comment on table acs.user_statuses is
'Who has which status, and when. One user''s periods never overlap. INSERT, COPY, UPDATE and DELETE
are as safe as the functions.';
comment on column acs.user_statuses.valid_from is 'The first moment; null for no start.';
comment on column acs.user_statuses.valid_until is 'The first moment after it; null for no end.';
