-- USAGE on one of these records the level that acs.grant_access gave a role. Unlike a row in a
-- table, the record follows the role through a rename, DROP OWNED and a restore.
create domain acs_private.level_policy as boolean;
create domain acs_private.level_read as boolean;
create domain acs_private.level_write as boolean;
