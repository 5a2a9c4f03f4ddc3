create table acs.groups (
    group_id bigint not null,
    group_name text not null,
    group_key text,
    group_type text not null default 'group',
    join_policy text not null default 'closed',
    constraint groups_pk primary key (group_id),
    constraint groups_group_key_un unique (group_key),
    constraint groups_party_fk foreign key (group_id) references acs.parties on delete cascade,
    constraint groups_group_type_fk foreign key (group_type) references acs.group_types,
    constraint groups_group_name_ck check (acs_private.check_name(group_name, 'group name')),
    constraint groups_group_key_ck check (acs_private.check_name(group_key, 'group key')),
    constraint groups_join_policy_ck check (
        acs_private.check_choice(join_policy, 'join policy', 'open', 'needs approval', 'closed'))
);

comment on table acs.groups is 'Groups. Names may repeat; keys may not.';
comment on column acs.groups.group_key is 'The application''s own name for it, compared exactly.';
