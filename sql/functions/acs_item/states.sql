create or replace function acs_item.solve(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_item_state(item_id, actor_id, 'solved');
end;
$$;

comment on function acs_item.solve is
'A moderator marks the item as solved. Returns the revision''s number, or null for no change.';

create or replace function acs_item.reopen(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_item_state(item_id, actor_id, 'reopened');
end;
$$;

comment on function acs_item.reopen is
'A moderator marks the item as not solved. Returns the revision''s number, or null for no change.';

create or replace function acs_item.delete(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_item_state(item_id, actor_id, 'deleted');
end;
$$;

comment on function acs_item.delete is
'A moderator hides the item from all but its moderators. Nothing is removed. Returns the revision''s
number, or null for no change.';

create or replace function acs_item.undelete(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_item_state(item_id, actor_id, 'undeleted');
end;
$$;

comment on function acs_item.undelete is
'A moderator gives a deleted item back to its contributors. Returns the revision''s number, or null
for no change.';

create or replace function acs_item.publish(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_item_state(item_id, actor_id, 'published');
end;
$$;

comment on function acs_item.publish is
'A moderator makes every active user a contributor. Returns the revision''s number, or null for no
change.';

create or replace function acs_item.unpublish(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_item_state(item_id, actor_id, 'unpublished');
end;
$$;

comment on function acs_item.unpublish is
'A moderator makes a public item private again. Returns the revision''s number, or null for no
change.';

create or replace function acs_item.archive(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_item_state(item_id, actor_id, 'archived');
end;
$$;

comment on function acs_item.archive is
'A moderator takes the item out of the usual lists. Rights stay. Returns the revision''s number, or
null for no change.';

create or replace function acs_item.unarchive(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.set_item_state(item_id, actor_id, 'unarchived');
end;
$$;

comment on function acs_item.unarchive is
'A moderator brings an archived item back into the usual lists. Returns the revision''s number, or
null for no change.';
