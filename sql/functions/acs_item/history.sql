create or replace function acs_item.history(
    item_id bigint,
    user_id bigint,
    page_size integer default null,
    after text default null
)
returns table (
    revision_number integer, event_type text, created_at timestamptz, actor_id bigint,
    party_id bigint, related_item_id bigint, relation text, body text, file_reference text,
    file_name text, target_revision integer, moderated_at timestamptz, moderated_by bigint,
    cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
    v_rights constant integer := acs_private.actor_rights(item_id, user_id);
begin
    return query
    select r.revision_number, r.event_type, r.created_at, r.actor_id,
           coalesce(r.user_id, r.group_id), r.related_item_id, r.relation, r.body, r.file_reference,
           r.file_name, r.target_revision, r.moderated_at, r.moderated_by, r.revision_number::text
    from acs.revisions r
    where r.item_id = item_id and r.revision_number > v_after and v_rights > 0
      and (v_rights = 2 or r.moderated_at is null and r.target_revision is null)
      and (r.related_item_id is null and r.target_revision is null
           or not acs_private.about_unseen_item_p(r, user_id))
    order by r.revision_number limit v_limit;
end;
$$;

comment on function acs_item.history is
'The item''s revisions as the user may see them, oldest first; none unless the user may see the
item. Only moderators see moderation and what it took away, and nobody sees a relation to an item
that is hidden from them. party_id is the user or group assigned, unassigned or shown the item.
acs.system_id() sees everything.';

create or replace function acs_item.moderate(
    item_id bigint,
    actor_id bigint,
    revision_number integer
)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_moderated(item_id, actor_id, revision_number, true);
end;
$$;

comment on function acs_item.moderate is
'A moderator hides an entry from contributors. A comment or file leaves its count, and a "shown to
user" stops giving access; no other change is undone. Returns the revision''s number, or null for no
change.';

create or replace function acs_item.restore(
    item_id bigint,
    actor_id bigint,
    revision_number integer
)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_moderated(item_id, actor_id, revision_number, false);
end;
$$;

comment on function acs_item.restore is
'A moderator brings back an entry that was moderated away. Returns the revision''s number, or null
for no change.';
