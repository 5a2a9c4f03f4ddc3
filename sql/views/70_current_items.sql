-- A view and not an array of ids, since half of all items may be public: the planner probes it for
-- each of a few rows, and hashes it once for many. The barrier keeps a reader's own functions from
-- seeing the rows that it filters out.
create or replace view acs.current_items with (security_barrier) as
select g.item_id, g.rights
from acs_private.item_grants g
where g.user_id = (select acs.current_user_id() where acs.row_admits_p('{}', '{}'));  -- Not under a scope.

comment on view acs.current_items is
'The items that the current user has rights on: a row for each rule that gives some. For policies.';
