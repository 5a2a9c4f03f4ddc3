create type acs_private.typed_value as (
    text_value text, number_value numeric, date_value date, boolean_value boolean, binary_value bytea
);

create table acs.profile_values (
    value_id bigint generated always as identity,
    user_id bigint not null,
    field_id bigint not null,
    text_value text,
    number_value numeric,
    date_value date,
    boolean_value boolean,
    binary_value bytea,
    multi_p boolean not null default false,
    constraint profile_values_pk primary key (value_id),
    constraint profile_values_user_fk foreign key (user_id) references acs.users on delete cascade,
    constraint profile_values_field_fk foreign key (field_id)
        references acs.profile_fields on delete cascade,
    constraint profile_values_finite_ck check (
        coalesce(abs(number_value) < 1e100 and scale(number_value) <= 100,
                 date_value between '0001-01-01' and '9999-12-31', true)
        or acs_private.fail('23514',
            format('%s cannot be a profile value',
                   left(coalesce(number_value::text, date_value::text), 100)),
            'A number has up to 100 digits on each side of the point, and a year is 1 to 9999.')),
    constraint profile_values_size_ck check (
        coalesce(length(text_value) <= 65535, length(binary_value) <= 10000000, true)
        or acs_private.fail('54000', 'the profile value is too long',
                            'The limit is 65,535 characters of text, or 10,000,000 bytes.'))
);

create unique index profile_values_single_un on acs.profile_values (user_id, field_id)
    where not multi_p;
create index profile_values_user_ix on acs.profile_values (user_id, field_id);
create index profile_values_field_ix on acs.profile_values (field_id);
create index profile_values_text_ix
    on acs.profile_values (field_id, (left(acs.fold(text_value), 200) collate "C"))
    where text_value is not null;
create index profile_values_number_ix on acs.profile_values (field_id, number_value)
    where number_value is not null;
create index profile_values_date_ix on acs.profile_values (field_id, date_value)
    where date_value is not null;
create index profile_values_boolean_ix on acs.profile_values (field_id, boolean_value)
    where boolean_value is not null;
create index profile_values_binary_ix on acs.profile_values (field_id, sha256(binary_value))
    where binary_value is not null;

comment on table acs.profile_values is
'The values of the declared fields: a row for each, in the one column of the field''s type.';
comment on column acs.profile_values.value_id is 'Orders the values of one field.';
comment on column acs.profile_values.multi_p is 'Copied from the field by a trigger.';
