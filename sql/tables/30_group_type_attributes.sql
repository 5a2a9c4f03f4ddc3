create table acs.group_type_attributes (
    group_type text not null,
    attribute_name text not null,
    data_type text not null default 'text',
    required_p boolean not null default false,
    constraint group_type_attributes_pk primary key (group_type, attribute_name),
    constraint group_type_attributes_group_type_fk foreign key (group_type)
        references acs.group_types on delete cascade,
    constraint group_type_attributes_attribute_name_ck check (
        acs_private.check_name(attribute_name, 'attribute name')),
    constraint group_type_attributes_data_type_ck check (
        acs_private.check_choice(data_type, 'data type',
                                 'text', 'integer', 'number', 'boolean', 'date'))
);

comment on table acs.group_type_attributes is
'The attributes that each group type declares. Its subtypes have them too.';
