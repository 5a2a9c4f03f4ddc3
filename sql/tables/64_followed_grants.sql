-- Apart from acs.permissions, so that neither a grant by hand nor a table's overwrites the other.
create table acs_private.followed_grants (
    project_id bigint not null,
    party_id bigint not null,
    privilege text not null,
    through_wall_p boolean not null,
    valid_until timestamptz,
    passed_walls uuid[],
    constraint followed_grants_pk primary key (project_id, party_id, privilege, through_wall_p),
    constraint followed_grants_project_fk foreign key (project_id) references acs.projects on delete cascade,
    constraint followed_grants_party_fk foreign key (party_id) references acs.parties on delete cascade,
    constraint followed_grants_privilege_fk foreign key (privilege) references acs.privileges
);

create index followed_grants_party_ix on acs_private.followed_grants (party_id, project_id);
-- Who has a role that is being changed or deleted.
create index followed_grants_privilege_ix on acs_private.followed_grants (privilege);

comment on table acs_private.followed_grants is 'The grants that followed tables give.';
