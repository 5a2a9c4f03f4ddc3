-- Every change to an item is lock_item, then revise.

create or replace function acs_private.actor_rights(item_id bigint, actor_id bigint)
returns integer
language plpgsql stable
as $$
begin
    return case when actor_id = acs.system_id() then 2 else acs_item.rights(item_id, actor_id) end;
end;
$$;

create or replace function acs_private.require_item_rights(
    item_id bigint, actor_id bigint, needed integer
)
returns void
language plpgsql stable
as $$
declare
    v_rights integer;
begin
    actor_id := coalesce(acs_private.checked_user_id(), actor_id);
    v_rights := acs_private.actor_rights(item_id, actor_id);
    if v_rights >= needed then
        return;
    end if;
    perform acs_private.require_actor(actor_id), acs_private.require_value('item', item_id);
    if v_rights = 0 then
        perform acs_private.fail(
            '42501', format('%s has no access to item %s', acs_private.label(actor_id), item_id),
            'The item does not exist, the user may not see it, or the user is not active.');
    end if;
    perform acs_private.fail(
        '42501', format('%s does not moderate item %s', acs_private.label(actor_id), item_id),
        'This takes its author, its assigned user or a moderator of its assigned group.');
end;
$$;

create or replace function acs_private.lock_item(item_id bigint, actor_id bigint, needed integer)
returns acs.items
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_item acs.items;
begin
    -- A stranger must not reach the lock: a wait or a 40001 would tell that the item exists.
    perform acs_private.require_item_rights(item_id, actor_id, needed);
    select i.* into v_item from acs.items i where i.item_id = item_id for no key update;
    if not found then
        perform acs_private.not_found('item', item_id::text);
    end if;
    if acs_private.checked_user_id() is not null then
        perform acs_private.hold_standing(acs_private.checked_user_id(),
                                          array[v_item.assigned_group_id]);
    end if;
    -- Rights may have gone during the wait. Under an older snapshot, a change to the item has
    -- failed the lock with 40001.
    perform acs_private.require_item_rights(item_id, actor_id, needed);
    return v_item;
end;
$$;

comment on function acs_private.lock_item is
'Locks the item until commit and returns it, or refuses an actor who lacks the rights needed.';

create or replace function acs_private.revise(
    item acs.items,
    actor_id bigint,
    event_type text,
    user_id bigint default null,
    group_id bigint default null,
    related_item_id bigint default null,
    relation text default null,
    body text default null,
    file_reference text default null,
    file_name text default null,
    target_revision integer default null
)
returns integer
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_allowed text;
begin
    actor_id := coalesce(acs_private.checked_user_id(), actor_id);
    v_allowed := acs_private.begin_allowed();
    -- A statement that waited for the lock may have begun before the one it waited for.
    item.altered_at := greatest(item.altered_at, statement_timestamp());
    item.last_revision := item.last_revision + 1;

    update acs.items i
    set assigned_user_id = item.assigned_user_id, assigned_group_id = item.assigned_group_id,
        solved_p = item.solved_p, deleted_p = item.deleted_p, public_p = item.public_p,
        archived_p = item.archived_p, item_text = item.item_text,
        attachment_count = item.attachment_count, comment_count = item.comment_count,
        altered_at = item.altered_at, last_revision = item.last_revision
    where i.item_id = item.item_id;

    insert into acs.revisions (
        item_id, revision_number, event_type, created_at, actor_id, user_id, group_id,
        related_item_id, relation, body, file_reference, file_name, target_revision)
    values (
        item.item_id, item.last_revision, event_type, item.altered_at,
        nullif(actor_id, acs.system_id()), user_id, group_id,
        related_item_id, relation, body, file_reference, file_name, target_revision);
    perform acs_private.end_allowed(v_allowed);
    return item.last_revision;
end;
$$;

comment on function acs_private.revise is
'Stores the new state of a locked item with the revision that led to it, and returns its number.';

create or replace function acs_private.set_item_state(
    item_id bigint, actor_id bigint, event_type text
)
returns integer
language plpgsql volatile
as $$
declare
    v_before constant acs.items := acs_private.lock_item(item_id, actor_id, 2);
    v_item acs.items := v_before;
begin
    case event_type
        when 'solved', 'reopened' then v_item.solved_p := event_type = 'solved';
        when 'deleted', 'undeleted' then v_item.deleted_p := event_type = 'deleted';
        when 'published', 'unpublished' then v_item.public_p := event_type = 'published';
        when 'archived', 'unarchived' then v_item.archived_p := event_type = 'archived';
    end case;
    if v_item is not distinct from v_before then
        return null;
    end if;
    return acs_private.revise(v_item, actor_id, event_type);
end;
$$;

create or replace function acs_private.shown_in(item_id bigint, user_id bigint)
returns integer
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return (select r.revision_number from acs.revisions r
            where r.item_id = item_id and r.user_id = user_id
              and r.event_type = 'shown to user' and r.moderated_at is null);
end;
$$;

comment on function acs_private.shown_in is
'The entry that shows the item to the user, unless it was moderated away.';
