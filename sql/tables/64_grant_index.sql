create table acs_private.grant_index (
    project_id bigint not null,
    party_id bigint not null,
    access_level integer,
    min_rights integer not null,
    share_p boolean not null,
    privilege text not null,
    period tstzrange not null,
    passed_walls uuid[],
    giver integer not null default 0,
    -- A check is one index-only range for each project on the way up.
    constraint grant_index_pk primary key (project_id, party_id, privilege, share_p, giver)
        include (access_level, min_rights, period, passed_walls)
);

-- A list is one index-only range for each of the user's groups.
create index grant_index_party_ix on acs_private.grant_index (party_id, project_id)
    include (access_level, min_rights, period, privilege, share_p, passed_walls);

-- For acs.user_access, which looks for the next start or end among very many grants.
create index grant_index_timed_ix on acs_private.grant_index (party_id) include (period)
    where period <> '(,)';

-- Whether a group that gets a member holds a pass.
create index grant_index_pass_ix on acs_private.grant_index (party_id) where passed_walls <> '{}';

comment on table acs_private.grant_index is
'Kept by triggers: one row for each share and each grant, so that one rule serves both.';
comment on column acs_private.grant_index.access_level is
'Null unless the privilege is itself a level: what any other includes can change.';
comment on column acs_private.grant_index.giver is '0 by hand; 1 from a followed table, or 2 if that gives a pass.';
