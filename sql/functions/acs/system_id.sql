-- Neither 0 nor -1, which programs use for "unset" and "not found".
create or replace function acs.system_id()
returns bigint
language sql immutable parallel safe
return -100::bigint;

comment on function acs.system_id is
'The actor to name when the application itself acts on an item. No party can have this id. It
passes every check of an actor''s rights, and the history records it as no actor.';
