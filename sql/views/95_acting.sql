create or replace view acs_private.privilege_rules_acting (object_name, privilege, level) as
values ('acs.act_as', 'execute', 'policy');

create or replace view acs_private.acting_rules (table_name, rule) as
values
    ('acs.parties', 'acs_private.may_change_parties'),
    ('acs.persons', 'acs_private.may_change_persons'),
    ('acs.users', 'acs_private.may_change_users'),
    ('acs.user_preferences', 'acs_private.may_change_user_preferences'),
    ('acs_private.secrets', 'acs_private.may_change_secrets'),
    ('acs_private.tokens', 'acs_private.may_change_tokens'),
    ('acs_private.login_attempts', 'acs_private.may_change_login_attempts'),
    ('acs.user_profiles', 'acs_private.may_change_user_profiles'),
    ('acs.profile_values', 'acs_private.may_change_profile_values'),
    ('acs.membership_rels', 'acs_private.may_change_membership_rels'),
    ('acs.composition_rels', 'acs_private.may_change_composition_rels'),
    ('acs.items', 'acs_private.may_change_items'),
    ('acs.revisions', 'acs_private.may_change_revisions'),
    ('acs.projects', 'acs_private.may_change_projects'),
    ('acs.privileges', 'acs_private.may_change_privileges'),
    ('acs.privilege_hierarchy', 'acs_private.may_change_privilege_hierarchy'),
    ('acs.project_shares', 'acs_private.may_change_project_shares'),
    ('acs.permissions', 'acs_private.may_change_permissions');

comment on view acs_private.acting_rules is
'The function that the trigger "acting" of each table asks. See sql/triggers/95_acting.sql.';

create or replace view acs_private.unchecked_tables (table_name) as
select i.stored from acs_private.indexes i
union all
values ('acs_private.rule_memberships'), ('acs_private.guards'), ('acs_private.guard_notes'),
       ('acs_private.party_locks'), ('acs_private.used_ids'), ('acs_private.audit_entries'),
       ('acs_private.former_names'), ('acs_private.name_claims'), ('acs_private.nonces'),
       ('acs_private.trial_notes'), ('acs_private.waiting_projects'), ('acs_private.drifted_kinds'),
       ('acs_private.row_ancestors'),
       ('acs_private.notes'), ('acs_private.followed_grants');

comment on view acs_private.unchecked_tables is
'What is written for an acting user without a check: what follows from other rows, the log, locks and
nonces. No tier can write these with plain SQL.';
