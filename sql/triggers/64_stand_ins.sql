-- What a stand-in cannot be or have, by whatever statement. Its own row is held by users_stand_in_ck, its
-- secrets by 42_credentials.sql, and its activity by acs_private.expected_active_periods.

-- The arguments are a pattern for the kind of stand-in, what it cannot do, and the columns that name users.
create or replace function acs_private.on_stand_in_use()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.refuse_stand_in(s.user_id, tg_argv[1])
    from new_rows n, unnest(tg_argv[2:]) c (name),
         lateral (select * from acs_private.stand_ins s where s.user_id = (to_jsonb(n) ->> c.name)::bigint offset 0) s
    where s.stand_in like tg_argv[0] and exists (select from acs_private.stand_ins);
    return null;
end;
$$;

-- A link is in no group, since what a group is given later could make it an owner or an administrator.
do $$
declare
    v_trigger text;
begin
    for v_trigger in
        select format('create or replace trigger %1$s_stand_ins after insert on acs.%1$I referencing new table as new_rows
                       for each statement execute function acs_private.on_stand_in_use(%2$L, %3$L, %4$s)',
                      t.name, t.kind, t.deed, t.columns)
        from (values ('membership_rels', 'link', 'be in a group', 'member_id'),
                     ('user_identities', '%', 'have an identity', 'user_id'),
                     ('user_roles', '%', 'have a role', 'user_id'),
                     ('user_statuses', '%', 'have a status', 'user_id'),
                     ('user_profiles', '%', 'have a profile', 'user_id'),
                     ('profile_values', '%', 'have a profile', 'user_id'),
                     ('items', '%', 'have items', 'author_id, assigned_user_id'),
                     ('revisions', '%', 'have items', 'actor_id, user_id')) t (name, kind, deed, columns)
    loop
        execute v_trigger;
    end loop;
end;
$$;

create or replace function acs_private.on_link_managing()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    if exists (select from new_rows n
               where coalesce(n.access_level, 40) >= 40
                 and (select s.stand_in from acs_private.stand_ins s where s.user_id = n.party_id) = 'link') then
        perform acs_private.hold_privileges(array(
            select 0::bigint union select acs_private.role_project(n.privilege) from new_rows n
            where acs_private.role_project(n.privilege) is not null order by 1));
        perform acs_private.refuse_stand_in(n.party_id, 'maintain or own a project') from new_rows n
        where acs_private.stand_in(n.party_id) = 'link' and acs_private.includes_p(n.privilege, 'maintainer');
    end if;
    return null;
end;
$$;

create or replace trigger grant_index_links after insert on acs_private.grant_index referencing new table as new_rows
    for each statement execute function acs_private.on_link_managing();

create or replace function acs_private.on_link_privilege_widened()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    perform acs_private.refuse_stand_in(s.user_id, 'maintain or own a project')
    from acs.permissions p join acs_private.stand_ins s on s.user_id = p.party_id
    where p.privilege = new.privilege and s.stand_in = 'link';
    return null;
end;
$$;

create or replace trigger privilege_closure_links after insert on acs_private.privilege_closure for each row
    when (new.included = 'maintainer') execute function acs_private.on_link_privilege_widened();

-- A stand-in is a person of its own, with no address: nothing turns one into an account, or back.
create or replace function acs_private.on_stand_in_party()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
declare
    v_id constant bigint := to_jsonb(coalesce(new, old)) ->> case tg_op when 'UPDATE' then 'party_id' else 'user_id' end;
begin
    if tg_op = 'DELETE' then
        delete from acs.parties p where p.party_id = v_id;
    elsif tg_op = 'UPDATE' then
        perform acs_private.refuse_stand_in(v_id, 'have an address');
    elsif exists (select from acs.parties p where p.party_id = v_id and p.email is not null)
       or exists (select from acs.membership_rels r where r.member_id = v_id) then
        perform acs_private.refuse_stand_in(v_id, 'be made of a person who has an address or a membership');
    end if;
    return null;
end;
$$;

create or replace trigger users_stand_in_insert after insert on acs.users for each row
    when (new.stand_in is not null) execute function acs_private.on_stand_in_party();

create or replace trigger users_stand_in_delete after delete on acs.users for each row
    when (old.stand_in is not null) execute function acs_private.on_stand_in_party();

create or replace trigger parties_stand_in after update on acs.parties for each row
    when (old.email is null and new.email is not null) execute function acs_private.on_stand_in_party();

-- Whoever made a stand-in knows its token, which must not outlast her account.
create or replace function acs_private.on_maker_gone()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_ids constant bigint[] := array(
        select s.user_id
        from changed_rows c, lateral (select * from acs_private.stand_ins s where s.made_by = c.user_id offset 0) s
        where (tg_op = 'DELETE' or acs_private.closed_p(c.user_state)) and (s.stand_in_until <= clock_timestamp()) is not true);
begin
    if v_ids <> '{}' then
        update acs.users u set stand_in_until = acs_private.change_time() where u.user_id = any (v_ids);
    end if;
    return null;
end;
$$;

-- Named to fire after users_activity, whose lock keeps her from making another meanwhile.
call acs_private.follow_table('acs.users', 'acs_private.on_maker_gone', '{update,delete}', 'users_maker', true);
