create table acs_private.rule_memberships (
    rel_id bigint not null default nextval('acs.id_seq'),
    group_id bigint not null,
    member_id bigint not null,
    period tstzmultirange not null,
    part integer not null default 0,
    constraint rule_memberships_pk primary key (rel_id),
    constraint rule_memberships_pair_un unique (group_id, member_id, part),
    constraint rule_memberships_group_fk foreign key (group_id)
        references acs.groups on delete cascade,
    constraint rule_memberships_member_fk foreign key (member_id)
        references acs.users on delete cascade
);

create index rule_memberships_member_ix on acs_private.rule_memberships (member_id);

comment on table acs_private.rule_memberships is
'Who matches each rule group, and when. Indexed like any membership, so no check evaluates a rule.';
comment on column acs_private.rule_memberships.part is
'A period of many pieces is spread over several rows, so that each fits in an index entry.';
