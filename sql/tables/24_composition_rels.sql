create table acs.composition_rels (
    rel_id bigint not null default nextval('acs.id_seq'),
    group_id bigint not null,
    component_id bigint not null,
    rel_type text not null default 'composition_rel',
    creation_date timestamptz not null default statement_timestamp(),
    creation_user bigint,
    creation_ip inet,
    constraint composition_rels_pk primary key (rel_id),
    constraint composition_rels_pair_un unique (group_id, component_id, rel_type),
    constraint composition_rels_group_fk foreign key (group_id)
        references acs.groups on delete cascade,
    constraint composition_rels_component_fk foreign key (component_id)
        references acs.groups on delete cascade
);

create index composition_rels_component_ix on acs.composition_rels (component_id);

comment on table acs.composition_rels is
'group_id directly contains component_id. INSERT, COPY and DELETE are as safe as the functions.';
