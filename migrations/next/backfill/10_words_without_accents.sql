reindex index acs.persons_words_ix;
reindex index acs.users_words_ix;
reindex index acs.groups_words_ix;
reindex index acs.projects_words_ix;
