-- Per group, not per user: a membership change writes nothing here.
create table acs_private.project_access (
    holder_id bigint not null,
    project_id bigint not null,
    party_id bigint not null,
    access_level integer not null,
    valid_from timestamptz,
    valid_until timestamptz,
    -- A level is one index-only probe for each holder, and a list one index-only range.
    constraint project_access_pk primary key (holder_id, project_id, party_id)
        include (access_level, valid_from, valid_until)
);

-- The rows of one share. Equal keys are stored once, so this index is small.
create index project_access_share_ix on acs_private.project_access (project_id, party_id);

comment on table acs_private.project_access is
'Each share, once for the party shared with and once for every group inside it: the holders.';
