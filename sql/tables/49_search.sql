-- One index for each branch of acs_private.search_terms. Each holds the start of the text, since
-- the longest names do not fit in an index entry.
create index persons_name_search_ix on acs.persons
    ((left(acs.fold(first_names || ' ' || last_name), 200) collate "C"), person_id);
create index persons_last_name_search_ix on acs.persons
    ((left(acs.fold(last_name), 200) collate "C"), person_id);
create index parties_email_search_ix on acs.parties
    ((left(acs.fold(email), 200) collate "C"), party_id) where email is not null;
create index users_screen_name_search_ix on acs.users
    ((left(acs.fold(screen_name), 200) collate "C"), user_id) where screen_name is not null;
create index groups_name_search_ix on acs.groups
    ((left(acs.fold(group_name), 200) collate "C"), group_id);
create index groups_key_search_ix on acs.groups
    ((left(acs.fold(group_key), 200) collate "C"), group_id) where group_key is not null;
