alter table acs.project_shares add column through_wall_p boolean not null default false, add column passed_walls uuid[];
alter table acs.permissions add column through_wall_p boolean not null default false, add column passed_walls uuid[];

drop index acs_private.grant_index_party_ix;
alter table acs_private.grant_index
    add column passed_walls uuid[],
    add column giver integer not null default 0,
    drop constraint grant_index_pk,
    add constraint grant_index_pk primary key (project_id, party_id, privilege, share_p, giver)
        include (access_level, min_rights, period, passed_walls);
create index grant_index_party_ix on acs_private.grant_index (party_id, project_id)
    include (access_level, min_rights, period, privilege, share_p, passed_walls);
create index grant_index_pass_ix on acs_private.grant_index (party_id) where passed_walls <> '{}';

alter table acs.projects add constraint projects_pass_privilege_ck check (
        pass_privilege is null or wall_group_id is not null
        or acs_private.fail('23514', 'a pass privilege needs a wall', 'Give the wall''s group with it.'));
alter table acs.projects add constraint projects_pass_privilege_fk foreign key (pass_privilege)
    references acs.privileges on delete set null;
create index projects_pass_privilege_ix on acs.projects (pass_privilege) where pass_privilege is not null;
