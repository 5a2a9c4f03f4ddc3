create or replace view acs_private.privilege_rules_rows (object_name, privilege, level) as
values
    ('acs.current_permission_p', 'execute', 'policy'),
    ('acs.current_system_p', 'execute', 'policy'),
    ('acs.policy_probe', 'execute', 'policy'),
    ('acs.policy_scan', 'execute', 'policy'),
    ('acs.policy_values', 'execute', 'policy'),
    ('acs.new_row_p', 'execute', 'policy'),
    ('acs.row_admits_p', 'execute', 'policy'),
    ('acs.row_check', 'execute', 'policy'),
    ('acs.row_scan', 'execute', 'policy'),
    ('acs_private.probe_row', 'execute', 'policy'),
    ('acs_private.scan_setting', 'execute', 'policy'),
    ('acs.protect_again', 'execute', 'policy'),
    ('acs.protection_plan', 'execute', 'policy'),
    ('acs.protected_tables', 'select', 'policy'),
    ('acs_private.protection_rule', 'execute', 'policy'),
    ('acs_private.present_seal', 'execute', 'policy'),
    ('acs_private.table_gaps', 'execute', 'policy');
