create table acs.group_member_index (
    group_id bigint not null,
    member_id bigint not null,
    rel_id bigint not null,
    container_id bigint not null,
    rights integer not null,
    rel_type text not null,
    member_state text not null,
    valid_from timestamptz,
    valid_until timestamptz,
    in_force tstzmultirange not null,
    -- member_p is one index-only probe.
    constraint group_member_index_pk primary key (group_id, member_id, rel_id) include (in_force)
);

-- A party's groups, and the rows of one relation.
create index group_member_index_member_ix on acs.group_member_index (member_id, rel_id, group_id)
    include (in_force);
-- A party's few direct memberships: where project access starts. The planner may ask for either of
-- the two equal columns, so an index-only scan needs both.
create index group_member_index_direct_member_ix on acs.group_member_index (member_id)
    include (group_id, container_id, rights, in_force) where group_id = container_id;
-- A group's direct members: the rows to copy when it gains an ancestor.
create index group_member_index_direct_container_ix
    on acs.group_member_index (container_id, member_id) where group_id = container_id;

comment on table acs.group_member_index is
'Kept by triggers: each membership, once for the group joined and once for every group around it.';
comment on column acs.group_member_index.container_id is 'The group joined directly.';
comment on column acs.group_member_index.rights is 'In group_id: 2 only where it is held directly.';
comment on column acs.group_member_index.in_force is
'When it counts: empty unless approved, and within its period and its constraints.';
