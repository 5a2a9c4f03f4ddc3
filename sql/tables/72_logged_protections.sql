-- Not regclass, which would fail a restore without the application's tables.
create table acs_private.logged_protections (
    table_oid oid not null,
    table_name text not null,
    protection jsonb,
    constraint logged_protections_pk primary key (table_oid, table_name)
);

comment on table acs_private.logged_protections is
'What acs.log_protection last logged of each table; null if that it had no protection.';
