-- Every row of such a table has one, even if it names nothing. A move locks those below it, and so meets
-- a transaction that is setting a column there.
create table acs_private.row_ancestors (
    project_id bigint not null,
    named jsonb not null,
    constraint row_ancestors_pk primary key (project_id),
    constraint row_ancestors_project_fk foreign key (project_id) references acs.projects on delete cascade
);

comment on table acs_private.row_ancestors is
'For each row with several parent columns, the [kind, key] in those that are set after its parent''s. Each
must be above it. They are kept here since whoever moves a row may be unable to read those below it.';
