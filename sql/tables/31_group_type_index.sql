create table acs.group_type_index (
    group_id bigint not null,
    group_type text not null,
    constraint group_type_index_pk primary key (group_id, group_type),
    constraint group_type_index_group_fk foreign key (group_id)
        references acs.groups on delete cascade
);

create index group_type_index_group_type_ix on acs.group_type_index (group_type, group_id);

comment on table acs.group_type_index is
'Kept by triggers: each group, once for its type and once for every supertype. A table that extends
a type points its foreign key here.';
