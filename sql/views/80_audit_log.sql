create or replace view acs.audit_log as
select e.change_id, e.changed_at, e.transaction_id, e.subject, e.action,
       e.party_id, e.group_id, e.project_id, e.object_id, e.old_values, e.new_values,
       e.actor_id, coalesce(e.set_role, e.login_role) as database_role, e.login_role
from acs_private.audit_entries e;

comment on view acs.audit_log is
'Every change to who is in what and who may do what, written in the transaction that made it. To
follow it, use acs.audit_feed: a lower change_id can commit later.';
comment on column acs.audit_log.changed_at is 'The start of the statement.';
comment on column acs.audit_log.subject is 'What changed, such as membership, share or user.';
comment on column acs.audit_log.action is 'insert, update or delete.';
comment on column acs.audit_log.party_id is
'The member, component, required group, user, or party shared with.';
comment on column acs.audit_log.object_id is
'The id of the relation, constraint, role, status or assignment.';
comment on column acs.audit_log.old_values is 'The logged columns before; null for an insert.';
comment on column acs.audit_log.new_values is
'The logged columns after; null for a delete. A withheld column that changed holds "changed".';
comment on column acs.audit_log.actor_id is
'The call''s actor_id or creation_user, else the transaction''s current user, else null.';
comment on column acs.audit_log.database_role is 'The caller''s role, after any SET ROLE.';
comment on column acs.audit_log.login_role is 'The role that the session connected as.';

create or replace view acs_private.removals as
select e.subject, e.project_id, coalesce(e.old_values ->> 'parent_id', split_part(
           coalesce(e.old_values ->> 'child_privilege', e.old_values ->> 'privilege'), '/', 1)) as home
from acs_private.audit_entries e where e.action = 'delete' and e.subject in ('project', 'grant', 'privilege inclusion');

comment on view acs_private.removals is
'Deleted projects by their parent''s id, and ended grants and inclusions of a role by the start of its name.';
