-- Immutable so that a plan reads the control file once: neither part changes while a server runs.
create or replace function acs_private.audit_era()
returns bigint
language plpgsql immutable
set search_path = pg_catalog, pg_temp
as $$
begin
    return (select s.system_identifier from pg_control_system() s)
           # to_regclass('acs_private.audit_entries')::oid::bigint;
end;
$$;

comment on function acs_private.audit_era is
'Transaction ids compare only within an era. A restore starts a new one; a replica shares it.';

-- No foreign keys: an entry outlives what it names.
create table acs_private.audit_entries (
    -- The feed relies on ids being drawn in order, so the sequence must keep a cache of 1.
    change_id bigint generated always as identity,
    changed_at timestamptz not null default statement_timestamp(),
    era bigint not null default acs_private.audit_era(),
    transaction_id bigint not null default pg_current_xact_id()::text::bigint,
    party_id bigint,
    group_id bigint,
    project_id bigint,
    object_id bigint,
    actor_id bigint,
    subject text not null,
    action text not null,
    -- Not current_user, which inside a definer is the owner.
    login_role text not null default session_user,
    set_role text default nullif(current_setting('role'), 'none'),
    old_values jsonb,
    new_values jsonb,
    constraint audit_entries_pk primary key (change_id)
);

-- Serves the feed's look for transactions that committed late.
create index audit_entries_transaction_ix
    on acs_private.audit_entries (era, transaction_id, change_id);
create index audit_entries_party_ix on acs_private.audit_entries (party_id, change_id)
    where party_id is not null;
create index audit_entries_group_ix on acs_private.audit_entries (group_id, change_id)
    where group_id is not null;
create index audit_entries_project_ix on acs_private.audit_entries (project_id, change_id)
    where project_id is not null;
-- For acs_private.removals.
create index audit_entries_removal_ix on acs_private.audit_entries ((coalesce(
    old_values ->> 'parent_id', split_part(coalesce(old_values ->> 'child_privilege', old_values ->> 'privilege'), '/', 1))))
    where action = 'delete' and subject in ('project', 'grant', 'privilege inclusion');

comment on table acs_private.audit_entries is 'The rows behind acs.audit_log.';
comment on column acs_private.audit_entries.era is 'See acs_private.audit_era.';
comment on column acs_private.audit_entries.set_role is 'Null unless SET ROLE was in effect.';

create table acs_private.audit_trims (
    last_change_id bigint not null,
    era bigint not null,
    last_transaction_id bigint not null,
    open_ids bigint[] not null,
    constraint audit_trims_pk primary key (last_change_id)
);

comment on table acs_private.audit_trims is
'The highest change_id and transaction id that each trim removed from each era. It removed nothing of
the transactions in open_ids.';

create type acs.audit_entry as (
    change_id bigint, changed_at timestamptz, transaction_id bigint, subject text, action text,
    party_id bigint, group_id bigint, project_id bigint, object_id bigint,
    old_values jsonb, new_values jsonb, actor_id bigint, database_role text, login_role text,
    actor_name text, description text, cursor text
);

comment on type acs.audit_entry is
'A row of acs.audit_log, with the actor''s name at the time and the change in words.';

create type acs_private.feed_mark as (
    change_id bigint, stamp bigint, era bigint, horizon bigint, open_ids bigint[]
);

comment on type acs_private.feed_mark is
'Stands for the entries up to change_id, but for those of this era''s transactions in open_ids or at
or above horizon. stamp is the acs_private.entry_stamp of the entry change_id.';
