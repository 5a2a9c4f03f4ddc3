-- As acs_project.access_level is.
create or replace function acs_permission.permission_p(
    project_id bigint, user_id bigint, privilege text
)
returns boolean
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp set plan_cache_mode = force_generic_plan
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_grant record;
    v_read integer := 0;
begin
    for v_grant in
        select c.wall_ids, c.cap_ids, g.party_id, g.privilege, g.min_rights, g.named_p
        from acs_private.project_closure c,
             lateral (select * from acs_private.grants_for(user_id, v_now) g
                      where g.source_id = c.source_id offset 0) g
        where c.project_id = project_id
    loop
        if v_grant.named_p then
            perform from acs_private.giving(v_grant.privilege, privilege), acs_private.active_users_at(v_now) u
            where u.user_id = user_id;
            if found and acs_private.rights_p(v_grant.party_id, v_grant.min_rights, user_id) then
                return acs_private.clear_p(v_grant.wall_ids, v_grant.cap_ids, user_id)
                    or acs_private.held_level(project_id, user_id, privilege) is not null;
            end if;
        end if;
        v_read := v_read + 1;
        if v_read = acs_private.crowd() then
            return acs_private.held_level(project_id, user_id, privilege) is not null;
        end if;
    end loop;
    return false;
end;
$$;

comment on function acs_permission.permission_p is
'Whether the user has the privilege on the project now: it, or one that includes it, was given there
or above, and no wall, cap or scope is in the way. False for an inactive user and for anything unknown.';

create or replace function acs_permission.batch_permission_p(
    project_ids bigint[], user_id bigint, privilege text
)
returns table (project_id bigint, permission_p boolean)
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
begin
    return query
    -- Paired by sorting: a join planned for a few ids would be quadratic for many.
    select i.id, i.held_p
    from (select i.id, bool_or(i.n is null) over (partition by i.id) as held_p, i.n
          from (select i.id, i.n from unnest(project_ids) with ordinality i (id, n)
                union all
                select h.project_id, null from acs_private.held(project_ids, user_id) h
                where exists (select from acs_private.giving(h.privilege, privilege))) i) i
    where i.n is not null order by i.n;
end;
$$;

comment on function acs_permission.batch_permission_p is
'permission_p for many projects in one call: one row for each id given, in the order given.';

create or replace function acs_permission.privileges_of(project_id bigint, user_id bigint)
returns text[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp set plan_cache_mode = force_generic_plan
as $$
#variable_conflict use_variable
begin
    return array(
        select distinct i.included
        from acs_private.held(array[project_id], user_id) h,
             lateral (select i.included from acs_private.privilege_closure i
                      where i.privilege = h.privilege offset 0) i
        order by i.included);
end;
$$;

comment on function acs_permission.privileges_of is
'Every privilege that the user has on the project now, levels included, in the order of their names.';

create or replace function acs_permission.projects_of(
    user_id bigint,
    privilege text,
    kind text default null,
    page_size integer default null,
    after text default null
)
returns table (
    project_id bigint, project_kind text, project_key text, project_name text, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_sort = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_ids constant bigint[] := (acs_private.project_page(
        user_id, privilege, kind, acs_private.page_limit(page_size), acs_private.cursor_id(after))).project_ids;
begin
    return query
    select p.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key), p.project_id::text
    from acs.projects p where p.project_id = any (v_ids) order by p.project_id;
end;
$$;

comment on function acs_permission.projects_of is
'The projects on which the user has the privilege now, each once, in id order. kind keeps those of
one kind.';

create or replace function acs_permission.users(
    project_id bigint, privilege text, page_size integer default null, after text default null
)
returns table (user_id bigint, name text, email text, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return query
    select h.user_id, h.name, h.email, h.user_id::text
    from acs_private.holder_page(project_id, privilege, acs_private.page_limit(page_size),
                                 acs_private.cursor_id(after)) h
    order by h.user_id;
end;
$$;

comment on function acs_permission.users is
'The active users who have the privilege on the project now, each once, in id order.';
