create table acs.import_sources (
    source_id integer generated always as identity,
    source_name text not null,
    constraint import_sources_pk primary key (source_id),
    constraint import_sources_source_name_un unique (source_name),
    constraint import_sources_source_name_ck check (
        acs_private.check_name(source_name, 'source name'))
);

comment on table acs.import_sources is
'Where imports have come from. Update source_name when a file moves. Delete a row, and what that
source made counts as made by hand.';

-- No foreign key to what a record names, so that changes by hand pay nothing for it. Ids are never
-- reused, and the source's next import sweeps the records of deleted rows.
create table acs.import_records (
    kind text collate "C" not null,
    object_id bigint not null,
    tag text collate "C" not null,
    source_id integer not null,
    constraint import_records_pk primary key (kind, object_id, tag, source_id),
    constraint import_records_source_fk foreign key (source_id)
        references acs.import_sources on delete cascade
);

comment on table acs.import_records is
'What each source made, and so may prune. Kept by the importer.';
comment on column acs.import_records.tag is 'Completes object_id where that alone names no row.';
