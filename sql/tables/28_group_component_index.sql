create table acs.group_component_index (
    group_id bigint not null,
    component_id bigint not null,
    rel_id bigint not null,
    container_id bigint not null,
    constraint group_component_index_pk primary key (group_id, component_id, rel_id)
);

create index group_component_index_component_ix on acs.group_component_index (component_id);

comment on table acs.group_component_index is
'Kept by triggers: each composition, once for its container and once for every group around that.';
comment on column acs.group_component_index.container_id is 'The group that holds it directly.';
