-- By default a public function that changes nothing, and every public table and view, is for the
-- read tier; a public volatile function is for write; anything private is for the owner alone.
-- The exceptions are the rows of every view named acs_private.privilege_rules_<subject>.
create or replace view acs_private.privilege_rules as
select r.object_name, r.privilege, r.level
from acs_private.gather('privilege_rules_') as r (object_name text, privilege text, level text);

create or replace view acs_private.privilege_rules_core (object_name, privilege, level) as
values
    -- Run with the writer's own rights, by defaults and check constraints.
    ('acs.id_seq', 'usage', 'write'),
    ('acs_private.check_choice', 'execute', 'write'),
    ('acs_private.check_name', 'execute', 'write'),
    ('acs_private.check_period', 'execute', 'write'),
    ('acs_private.fail', 'execute', 'write'),

    -- Parties and groups.
    ('acs.parties', 'insert, update, delete', 'write'),
    ('acs.persons', 'insert, update, delete', 'write'),
    ('acs.groups', 'insert, update, delete', 'write'),
    ('acs.membership_rels', 'insert, update, delete', 'write'),
    ('acs.composition_rels', 'insert, update, delete', 'write'),
    ('acs.group_constraints', 'insert, delete', 'write'),

    -- Accounts.
    ('acs.users', 'insert, update, delete', 'write'),
    ('acs.user_preferences', 'update', 'write'),

    -- Roles, statuses, profiles and rule groups.
    ('acs.roles', 'insert, update, delete', 'write'),
    ('acs.user_roles', 'insert, update, delete', 'write'),
    ('acs.statuses', 'insert, update, delete', 'write'),
    ('acs.user_statuses', 'insert, update, delete', 'write'),
    ('acs.user_profiles', 'insert, update, delete', 'write'),
    ('acs.profile_fields', 'insert, update, delete', 'write'),
    ('acs.profile_values', 'insert, update, delete', 'write'),
    ('acs_private.check_country', 'execute', 'write'),

    -- Projects and row security.
    ('acs.projects', 'insert, update, delete', 'write'),
    ('acs.project_shares', 'insert, update, delete', 'write'),
    ('acs.privileges', 'insert, delete', 'write'),
    ('acs.privilege_hierarchy', 'insert, delete', 'write'),
    ('acs.permissions', 'insert, update, delete', 'write'),
    ('acs.caps', 'insert, update, delete', 'write'),
    ('acs_private.check_access_level', 'execute', 'write'),
    ('acs.set_current_user', 'execute', 'policy'),
    ('acs.current_user_id', 'execute', 'policy'),
    ('acs.current_group_ids', 'execute', 'policy'),
    ('acs.current_project_ids', 'execute', 'policy'),
    ('acs.current_project_keys', 'execute', 'policy'),
    ('acs.current_project_integer_keys', 'execute', 'policy'),
    ('acs.current_project_uuid_keys', 'execute', 'policy'),
    ('acs.current_item_rights', 'execute', 'policy'),
    ('acs.current_role_names', 'execute', 'policy'),
    ('acs.current_role_p', 'execute', 'policy'),
    ('acs.protect', 'execute', 'policy'),
    ('acs.unprotect', 'execute', 'policy'),
    ('acs.policy_condition', 'execute', 'policy'),
    ('acs.table_family', 'execute', 'policy'),
    ('acs.on_forbidden_move', 'execute', 'policy'),
    ('acs.current_items', 'select', 'policy'),
    ('acs.protection_gaps', 'select', 'policy'),
    ('acs.trust_jwt', 'execute', 'owner'),
    ('acs.distrust_jwt', 'execute', 'owner'),

    -- Import.
    ('acs.import_sources', 'insert, update, delete', 'write'),
    ('acs.import_records', 'insert, delete', 'write'),

    -- Replicas.
    ('acs.write_token', 'execute', 'policy'),
    ('acs.wait_for_write', 'execute', 'policy'),
    ('acs.create_publication', 'execute', 'owner'),
    ('acs.become_subscriber', 'execute', 'owner'),

    -- Administration.
    ('acs.grant_access', 'execute', 'owner'),
    ('acs.revoke_access', 'execute', 'owner'),
    ('acs.rebuild_indexes', 'execute', 'owner'),
    ('acs.trim_audit_log', 'execute', 'owner');

create or replace view acs_private.privileges as
with objects (object_kind, schema_name, object_name, privilege, level) as (
    select 'routine', s.schema_name, s.schema_name || '.' || p.proname, 'execute',
           case when p.provolatile = 'v' then 'write' else 'read' end
    from acs_private.schemas s
    join pg_catalog.pg_proc p on p.pronamespace = to_regnamespace(s.schema_name)
    union all
    select case when c.relkind = 'S' then 'sequence' else 'table' end,
           s.schema_name, s.schema_name || '.' || c.relname, 'select',
           case when c.relkind = 'S' then 'owner' else 'read' end
    from acs_private.schemas s
    join pg_catalog.pg_class c on c.relnamespace = to_regnamespace(s.schema_name)
    where c.relkind in ('r', 'p', 'v', 'S')
), rules as (
    table acs_private.privilege_rules
)
select o.object_kind, o.schema_name, o.object_name, r.privilege, r.level
from objects o
join rules r on r.object_name = o.object_name
union all
select o.object_kind, o.schema_name, o.object_name, o.privilege,
       case when o.schema_name = 'acs_private' then 'owner' else o.level end
from objects o
where not exists (select from rules r
                  where r.object_name = o.object_name and r.privilege = o.privilege);

comment on view acs_private.privileges is
'The lowest tier (policy, read, write or owner) that holds each privilege on each of our objects.';
