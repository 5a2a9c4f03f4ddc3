alter table acs.project_shares add column through_wall_p boolean not null default false, add column passed_walls uuid[];
alter table acs.permissions add column through_wall_p boolean not null default false, add column passed_walls uuid[];

drop index acs_private.grant_index_party_ix;
alter table acs_private.grant_index
    add column passed_walls uuid[],
    drop constraint grant_index_pk,
    add constraint grant_index_pk primary key (project_id, party_id, privilege, share_p)
        include (access_level, min_rights, period, passed_walls);
create index grant_index_party_ix on acs_private.grant_index (party_id, project_id)
    include (access_level, min_rights, period, privilege, share_p, passed_walls);
