drop index acs.privilege_hierarchy_child_ix;
create index privilege_hierarchy_child_ix on acs.privilege_hierarchy (child_privilege, privilege);

create unique index guards_privileges_un on acs_private.guards (id) where kind = 'privileges';
