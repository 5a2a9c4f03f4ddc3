-- Each move is recorded under actor_id, else under the current user. Repeating one changes nothing.

create or replace function acs_user.approve(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.move_user(user_id, 'approve', actor_id);
end;
$$;

comment on function acs_user.approve is
'Approves a waiting user, who is then authorized unless the address still needs verifying.';

create or replace function acs_user.reject(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.move_user(user_id, 'reject', actor_id);
end;
$$;

comment on function acs_user.reject is
'Turns down a waiting user, for good.';

create or replace function acs_user.approve_email(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.move_user(user_id, 'approve_email', actor_id);
end;
$$;

comment on function acs_user.approve_email is
'Marks the address as verified. A user who waited for that takes the next step.';

create or replace function acs_user.unapprove_email(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.move_user(user_id, 'unapprove_email', actor_id);
end;
$$;

comment on function acs_user.unapprove_email is
'Marks the address as unverified. Where the site requires verification, a user who is authorized or
needs approval waits for it again.';

create or replace function acs_user.ban(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.move_user(user_id, 'ban', actor_id);
end;
$$;

comment on function acs_user.ban is
'Takes every right from an authorized user; memberships, roles and shares stay on record.';

create or replace function acs_user.unban(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.move_user(user_id, 'unban', actor_id);
end;
$$;

comment on function acs_user.unban is
'Makes a banned user authorized again.';

create or replace function acs_user.mark_deleted(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.move_user(user_id, 'mark_deleted', actor_id);
end;
$$;

comment on function acs_user.mark_deleted is
'Closes an authorized user''s account and keeps its data, so that it can be restored.';

create or replace function acs_user.restore(user_id bigint, actor_id bigint default null)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    perform acs_private.move_user(user_id, 'restore', actor_id);
end;
$$;

comment on function acs_user.restore is
'Makes a user who was marked as deleted authorized again.';

create or replace function acs_user.waiting(
    approval_only boolean default false, page_size integer default null, after text default null
)
returns table (
    user_id bigint, name text, email text, user_state text, since timestamptz, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select u.user_id, n.name, n.email, u.user_state,
           (select c.changed_at from acs.user_state_changes c
            where c.user_id = u.user_id order by c.change_id desc limit 1),
           u.user_id::text
    from (select w.user_id, w.user_state from acs.users w
          where w.user_state like 'needs %' and w.user_id > v_after
            and (approval_only is not true or w.user_state like '% approval')
          order by w.user_id limit v_limit) u
    join acs_private.party_names n on n.party_id = u.user_id
    order by u.user_id;
end;
$$;

comment on function acs_user.waiting is
'The users whose registration is unfinished, in id order, with the time of their last move.
approval_only leaves out those who only have to verify their address.';

create or replace function acs_user.state_history(
    user_id bigint, page_size integer default null, after text default null
)
returns table (
    old_state text, new_state text, actor_id bigint, changed_at timestamptz, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select c.old_state, c.new_state, c.actor_id, c.changed_at, c.change_id::text
    from acs.user_state_changes c
    where c.user_id = user_id and c.change_id > v_after
    order by c.change_id limit v_limit;
end;
$$;

comment on function acs_user.state_history is
'A user''s moves, oldest first, starting with the creation of the account.';
