create or replace view acs_private.privilege_rules_acting (object_name, privilege, level) as
values ('acs.act_as', 'execute', 'policy');

create or replace view acs_private.unchecked_tables (table_name) as
select i.stored from acs_private.indexes i
union all
values ('acs_private.rule_memberships'), ('acs_private.guards'), ('acs_private.guard_notes'),
       ('acs_private.party_locks'), ('acs_private.used_ids'), ('acs_private.audit_entries'),
       ('acs_private.former_names'), ('acs_private.name_claims'), ('acs_private.nonces'),
       ('acs_private.trial_notes'), ('acs_private.waiting_projects'), ('acs_private.drifted_kinds');

comment on view acs_private.unchecked_tables is
'What is written for an acting user without a check: what follows from other rows, the log, locks and
nonces. No tier can write these with plain SQL.';
