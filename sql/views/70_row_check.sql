-- Part of functions/acs/7_row_security/policy_runtime.sql. The planner writes it into the policy, so that a
-- row costs no call once the list has taken over. Like a view, it is bound to what it names when it is
-- created, and so has to be loaded after that.
create or replace function acs.row_check(value text, test text[], secret uuid)
returns boolean
language sql stable
return acs_private.probe_row(coalesce(value, ''), test, secret,
                             nullif(coalesce(current_setting(acs_private.scan_setting(test), true), ''), 'all'));

comment on function acs.row_check is
'For the policies that acs.protect writes: whether one value passes the test for the current user. Null,
for the rest of the query, once it is cheaper to look the value up in acs.policy_values.';
