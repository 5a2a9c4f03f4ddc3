create table acs.profile_fields (
    field_id bigint not null default nextval('acs.id_seq'),
    field_name text not null,
    field_type text not null,
    multi_p boolean not null default false,
    creation_date timestamptz not null default statement_timestamp(),
    creation_user bigint,
    creation_ip inet,
    constraint profile_fields_pk primary key (field_id),
    constraint profile_fields_field_name_ck check (acs_private.check_name(field_name, 'field name')),
    constraint profile_fields_field_type_ck check (acs_private.check_choice(
        field_type, 'field type', 'text', 'number', 'date', 'boolean', 'binary'))
);

-- The longest names do not fit in an index entry; a prefix and a hash do.
create unique index profile_fields_field_name_un
    on acs.profile_fields (left(field_name, 200), hashtextextended(field_name, 0));

comment on table acs.profile_fields is 'The extra profile fields that the application has declared.';
comment on column acs.profile_fields.field_name is 'Unique; compared exactly.';
comment on column acs.profile_fields.field_type is 'text, number, date, boolean or binary. Fixed.';
comment on column acs.profile_fields.multi_p is 'Whether a user may have several values. Fixed.';
