create or replace function acs_item.assign_to_user(
    item_id bigint,
    actor_id bigint,
    user_id bigint
)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_item acs.items := acs_private.lock_item(item_id, actor_id, 2);
begin
    perform acs_private.require('user', user_id);
    if v_item.assigned_user_id = user_id then
        return null;
    end if;
    v_item.assigned_user_id := user_id;
    return acs_private.revise(v_item, actor_id, 'assigned to user', user_id => user_id);
end;
$$;

comment on function acs_item.assign_to_user is
'A moderator assigns the item to a user, who moderates it in place of the one assigned before.
Returns the revision''s number, or null for no change.';

create or replace function acs_item.unassign_user(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_item acs.items := acs_private.lock_item(item_id, actor_id, 2);
    v_user constant bigint := v_item.assigned_user_id;
begin
    if v_user is null then
        return null;
    end if;
    v_item.assigned_user_id := null;
    return acs_private.revise(v_item, actor_id, 'unassigned from user', user_id => v_user);
end;
$$;

comment on function acs_item.unassign_user is
'A moderator leaves the item with no assigned user. Returns the revision''s number, or null for no
change.';

create or replace function acs_item.assign_to_group(
    item_id bigint,
    actor_id bigint,
    group_id bigint
)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_item acs.items := acs_private.lock_item(item_id, actor_id, 2);
begin
    if v_item.assigned_group_id = group_id then
        return null;
    end if;
    -- Waits for a deletion of the group, and then says that it is gone.
    perform from acs.groups g where g.group_id = group_id for key share;
    perform acs_private.require('group', group_id);
    v_item.assigned_group_id := group_id;
    return acs_private.revise(v_item, actor_id, 'assigned to group', group_id => group_id);
end;
$$;

comment on function acs_item.assign_to_group is
'A moderator assigns the item to a group, in place of the one assigned before. Its members
contribute and its own moderators moderate. Returns the revision''s number, or null for no change.';

create or replace function acs_item.unassign_group(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_item acs.items := acs_private.lock_item(item_id, actor_id, 2);
    v_group constant bigint := v_item.assigned_group_id;
begin
    if v_group is null then
        return null;
    end if;
    v_item.assigned_group_id := null;
    return acs_private.revise(v_item, actor_id, 'unassigned from group', group_id => v_group);
end;
$$;

comment on function acs_item.unassign_group is
'A moderator leaves the item with no assigned group. Returns the revision''s number, or null for no
change.';

create or replace function acs_item.show_to(item_id bigint, actor_id bigint, user_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_item constant acs.items := acs_private.lock_item(item_id, actor_id, 2);
begin
    perform acs_private.require('user', user_id);
    if acs_private.shown_in(item_id, user_id) is not null then
        return null;
    end if;
    return acs_private.revise(v_item, actor_id, 'shown to user', user_id => user_id);
end;
$$;

comment on function acs_item.show_to is
'A moderator makes a user a contributor, until that entry is moderated away. Returns the revision''s
number, or null for no change.';
