-- One ordered range for each branch of acs.ending_soon.
create index membership_rels_ending_ix on acs.membership_rels (valid_until, group_id, member_id)
    where valid_until is not null;
create index project_shares_ending_ix on acs.project_shares (valid_until, project_id, party_id)
    where valid_until is not null;
create index user_roles_ending_ix on acs.user_roles (valid_until, role_id, user_id)
    where valid_until is not null;

-- The few waiting, banned and rejected members among the many approved ones.
create index membership_rels_state_ix on acs.membership_rels (member_state, group_id, member_id)
    where member_state <> 'approved';

-- The two branches of acs_project.search, cut as in 49_search.sql.
create index projects_key_search_ix on acs.projects
    ((left(acs.fold(project_key), 200) collate "C"), project_id);
create index projects_name_search_ix on acs.projects
    ((left(acs.fold(project_name), 200) collate "C"), project_id) where project_name is not null;
