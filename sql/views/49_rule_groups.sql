-- For acs.check_indexes and acs.rebuild_indexes.

create or replace view acs_private.stored_rule_memberships as
select m.group_id, m.member_id, m.part, m.period from acs_private.rule_memberships m;

create or replace view acs_private.expected_rule_memberships as
select r.group_id, m.member_id, m.part, m.period
from acs.group_rules r, acs_private.rule_rows(r.rule, array(select u.user_id from acs.users u)) m;
