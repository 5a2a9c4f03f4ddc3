create table acs.group_types (
    group_type text not null,
    default_join_policy text not null default 'closed',
    constraint group_types_pk primary key (group_type)
);

comment on table acs.group_types is 'The kinds of group; ''group'' is built in.';

insert into acs.group_types (group_type) values ('group');
