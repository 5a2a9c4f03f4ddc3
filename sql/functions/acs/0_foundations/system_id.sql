-- Neither 0 nor -1, which programs use for "unset" and "not found".
create or replace function acs.system_id()
returns bigint
language sql immutable parallel safe
return -100::bigint;

comment on function acs.system_id is
'Who to name when the application itself acts: as the actor on an item, or to acs.set_current_user. No
party can have this id. It passes every check of rights, and the history records it as no actor.';
