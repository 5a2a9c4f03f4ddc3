create table acs.revisions (
    item_id bigint not null,
    revision_number integer not null,
    event_type text not null,
    created_at timestamptz not null default statement_timestamp(),
    actor_id bigint,
    user_id bigint,
    group_id bigint,
    related_item_id bigint,
    relation text,
    body text,
    file_reference text,
    file_name text,
    target_revision integer,
    moderated_at timestamptz,
    moderated_by bigint,
    constraint revisions_pk primary key (item_id, revision_number),
    constraint revisions_item_fk foreign key (item_id) references acs.items,
    constraint revisions_actor_fk foreign key (actor_id) references acs.users,
    constraint revisions_user_fk foreign key (user_id) references acs.users,
    constraint revisions_related_item_fk foreign key (related_item_id) references acs.items,
    constraint revisions_event_type_ck check (event_type in (
        'created', 'assigned to user', 'unassigned from user', 'assigned to group',
        'unassigned from group', 'shown to user', 'related', 'commented', 'file attached',
        'solved', 'reopened', 'deleted', 'undeleted', 'published', 'unpublished', 'archived',
        'unarchived', 'edited', 'shaken', 'moderated', 'restored')),
    constraint revisions_relation_ck check (
        relation is null or acs_private.check_choice(relation, 'relation',
            'copy', 'duplicate', 'see also', 'reference')),
    constraint revisions_body_ck check (body is null or acs_private.check_text(body, 'comment')),
    constraint revisions_file_reference_ck check (
        file_reference is null or acs_private.check_name(file_reference, 'file reference')),
    constraint revisions_file_name_ck check (
        file_name is null or acs_private.check_name(file_name, 'file name'))
);

-- Unique, so that moderating the one entry withdraws the access.
create unique index revisions_shown_un on acs.revisions (item_id, user_id)
    where event_type = 'shown to user' and moderated_at is null;
create index revisions_shown_ix on acs.revisions (user_id, item_id)
    where event_type = 'shown to user' and moderated_at is null;
-- Whether the history names a user who is being deleted.
create index revisions_actor_ix on acs.revisions (actor_id) where actor_id is not null;
create index revisions_user_ix on acs.revisions (user_id) where user_id is not null;

comment on table acs.revisions is
'Everything that ever happened to an item. Rows are never removed, and only moderation marks them.
To show a user the history, call acs_item.history, which leaves out what that user may not see.';
comment on column acs.revisions.revision_number is 'Counts from 1 within the item, without gaps.';
comment on column acs.revisions.event_type is
'created, assigned to user, unassigned from user, assigned to group, unassigned from group, shown to
user, related, commented, file attached, solved, reopened, deleted, undeleted, published,
unpublished, archived, unarchived, edited, shaken, moderated or restored.';
comment on column acs.revisions.actor_id is 'Null for the system.';
comment on column acs.revisions.user_id is 'The user assigned, unassigned or shown the item.';
comment on column acs.revisions.group_id is
'The group assigned or unassigned. Stays on record when that group is deleted.';
comment on column acs.revisions.relation is 'copy, duplicate, see also or reference.';
comment on column acs.revisions.body is 'The comment; for an edit, the text before it.';
comment on column acs.revisions.file_reference is 'Where the application keeps the file.';
comment on column acs.revisions.target_revision is 'The entry that was moderated or restored.';
comment on column acs.revisions.moderated_at is 'Not null while the entry is moderated away.';
comment on column acs.revisions.moderated_by is 'Who moderated it away; null for the system.';
