create table acs.permissions (
    project_id bigint not null,
    party_id bigint not null,
    privilege text not null,
    min_rights integer not null default 1,
    valid_from timestamptz,
    valid_until timestamptz,
    creation_date timestamptz not null default statement_timestamp(),
    creation_user bigint,
    creation_ip inet,
    through_wall_p boolean not null default false,
    passed_walls uuid[],
    constraint permissions_pk primary key (project_id, party_id, privilege),
    constraint permissions_project_fk foreign key (project_id)
        references acs.projects on delete cascade,
    constraint permissions_party_fk foreign key (party_id) references acs.parties on delete cascade,
    constraint permissions_privilege_fk foreign key (privilege) references acs.privileges,
    constraint permissions_min_rights_ck check (
        min_rights in (1, 2)
        or acs_private.fail('23514', format('%s is not a valid value for min_rights', min_rights),
                            'Use 1 for all of a group''s members, or 2 for its moderators.')),
    constraint permissions_period_ck check (
        valid_from is null and valid_until is null
        or acs_private.check_period(valid_from, valid_until))
);

create index permissions_party_ix on acs.permissions (party_id, project_id);
-- Whether a privilege that is being deleted is in use.
create index permissions_privilege_ix on acs.permissions (privilege);
-- For acs.ending_soon.
create index permissions_ending_ix on acs.permissions (valid_until, project_id, party_id)
    where valid_until is not null;

comment on table acs.permissions is
'The grants: which user or group has which privilege on which project. INSERT, COPY, UPDATE and
DELETE are as safe as the functions. The project, the party and the privilege never change.';
comment on column acs.permissions.min_rights is '2: of a group, only its own moderators have it.';
comment on column acs.permissions.through_wall_p is
'A pass: it goes through the walls that stood at or above the project when it was made.';
comment on column acs.permissions.passed_walls is 'Set by a trigger: the wall_mark of each of those.';
comment on column acs.permissions.valid_from is 'The first moment; null for no start.';
comment on column acs.permissions.valid_until is 'The first moment after it; null for no end.';

create type acs.permission as (
    project_id bigint, project_kind text, project_key text, project_name text,
    party_id bigint, name text, group_p boolean, privilege text, min_rights integer,
    valid_from timestamptz, valid_until timestamptz, cursor text
);

comment on type acs.permission is 'A grant with the names of its two ends, and its place in a list.';
