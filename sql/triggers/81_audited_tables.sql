-- What is logged. A column that is not named here never reaches the log. Triggers fire in the order
-- of their names, so "audit_" puts a change before those that other triggers make of it.
do $$
declare
    v_trigger text;
begin
    for v_trigger in
        select format(
            'create or replace trigger audit_%s after %1$s on %s referencing %s for each statement
             execute function acs_private.on_audited_change(%L, %L, %L, %L)',
            e.event, t.table_name, e.tables, t.subject, t.ends, t.logged, t.withheld)
        from (values
            -- table, subject, events, {party, group, project, own key}, logged, withheld
            ('acs.parties', 'party', 'ud', '{party_id,-,-,-}', '{}', '{email}'),
            ('acs.persons', 'party', 'u', '{person_id,-,-,-}', '{}', '{first_names,last_name}'),
            ('acs.users', 'user', 'iud', '{user_id,-,-,-}',
             '{user_state,email_verified_p,password_changed_at,erased_at,service_p,'
             'stand_in,stand_in_until,made_by}',
             '{external_id}'),
            ('acs.user_identities', 'identity', 'id', '{user_id,-,-,-}', '{issuer}', '{}'),

            ('acs.groups', 'group', 'iud', '{-,group_id,-,-}',
             '{group_type,join_policy,keep_moderator_p,govern_p}', '{group_key,group_name}'),
            -- Its inserts are in 82_audited_memberships.sql.
            ('acs.membership_rels', 'membership', 'ud', '{member_id,group_id,-,rel_id}',
             '{rel_type,member_state,rights,valid_from,valid_until}', '{}'),
            ('acs.composition_rels', 'composition', 'id', '{component_id,group_id,-,rel_id}',
             '{rel_type}', '{}'),
            ('acs.group_constraints', 'constraint', 'iud',
             '{required_group_id,group_id,-,constraint_id}', '{rel_type,required_rel_type}', '{}'),
            ('acs.group_rules', 'rule', 'iud', '{-,group_id,-,-}', '{built_in_p}', '{rule}'),
            ('acs_private.rule_memberships', 'rule membership', 'iud',
             '{member_id,group_id,-,rel_id}', '{period}', '{}'),
            ('acs.group_types', 'group type', 'iud', '{-,-,-,group_type}',
             '{group_type,supertype,default_join_policy,member_types,component_types}', '{}'),
            ('acs.rel_types', 'relation type', 'iud', '{-,-,-,rel_type}',
             '{rel_type,supertype}', '{}'),

            ('acs.roles', 'role', 'iud', '{-,-,-,role_id}', '{role_name}', '{}'),
            ('acs.user_roles', 'role assignment', 'iud', '{user_id,-,-,assignment_id}',
             '{role_id,valid_from,valid_until}', '{}'),
            ('acs.statuses', 'status', 'iud', '{-,-,-,status_id}', '{status_name,is_active}', '{}'),
            ('acs.user_statuses', 'status assignment', 'iud', '{user_id,-,-,assignment_id}',
             '{status_id,valid_from,valid_until}', '{}'),

            ('acs.projects', 'project', 'iud', '{-,-,project_id,-}',
             '{kind,parent_id,inherit_p,wall_group_id,pass_privilege,caps}', '{project_key,project_name}'),
            ('acs.project_shares', 'share', 'iud', '{party_id,-,project_id,-}',
             '{access_level,valid_from,valid_until,through_wall_p}', '{passed_walls}'),
            ('acs.permissions', 'grant', 'iud', '{party_id,-,project_id,privilege}',
             '{privilege,min_rights,valid_from,valid_until,through_wall_p}', '{passed_walls}'),
            ('acs_private.followed_grants', 'grant', 'iud', '{party_id,-,project_id,privilege}',
             '{privilege,valid_until,through_wall_p}', '{}'),
            ('acs.privileges', 'privilege', 'id', '{-,-,-,privilege}', '{privilege}', '{}'),
            ('acs.privilege_hierarchy', 'privilege inclusion', 'id', '{-,-,-,-}',
             '{privilege,child_privilege}', '{}'),
            ('acs.caps', 'cap', 'iud', '{-,-,-,cap}', '{cap,at_most,unless,set_privilege}', '{}'),

            ('acs.settings', 'settings', 'u', '{-,-,-,-}',
             '{require_verification_p,require_approval_p,require_role_p,free_login_attempts,'
             'max_login_delay}', '{refused_email_domains}'),
            ('acs_private.administrators', 'administrators', 'iud', '{-,-,-,-}', '{group_id}', '{}'),
            ('acs_private.jwt_issuers', 'JWT issuer', 'iud', '{-,-,-,issuer}', '{claim,issuer}', '{}'),
            ('acs_private.jwt_trust', 'JWT trust', 'iud', '{-,-,-,-}', '{claim,issuer}', '{}')
        ) t (table_name, subject, events, ends, logged, withheld)
        join (values ('insert', 'new table as new_rows'),
                     ('update', 'old table as old_rows new table as new_rows'),
                     ('delete', 'old table as old_rows')) e (event, tables)
            on strpos(t.events, left(e.event, 1)) > 0
    loop
        execute v_trigger;
    end loop;
end;
$$;
