-- One small statement answers most calls. All else waits until a grant is found, because a sub-select
-- or a function in a statement is set up for each call, whether it runs or not.
create or replace function acs_project.access_level(project_id bigint, user_id bigint)
returns integer
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp set plan_cache_mode = force_generic_plan
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_grant record;
    v_read integer := 0;
    v_level integer := 0;
begin
    for v_grant in
        select c.wall_ids, c.cap_ids, g.party_id, g.privilege, g.own_level, g.min_rights, g.named_p
        from acs_private.project_closure c,
             lateral (select * from acs_private.grants_for(user_id, v_now) g
                      where g.source_id = c.source_id offset 0) g
        where c.project_id = project_id
    loop
        if v_grant.named_p then
            if v_grant.min_rights = 1 and v_grant.own_level > 0 then
                v_level := greatest(v_level, v_grant.own_level);
            elsif acs_private.rights_p(v_grant.party_id, v_grant.min_rights, user_id) then
                v_level := greatest(v_level, acs_private.privilege_level(v_grant.privilege));
            end if;
        end if;
        v_read := v_read + 1;
        exit when v_read = acs_private.crowd();
    end loop;
    if v_read < acs_private.crowd() then
        if v_level = 0 then
            return 0;
        elsif acs_private.clear_p(v_grant.wall_ids, v_grant.cap_ids, user_id) then
            perform from acs_private.active_users_at(v_now) u where u.user_id = user_id;
            return case when found then v_level else 0 end;
        end if;
    end if;
    return (select coalesce(max(h.access_level), 0) from acs_private.held(array[project_id], user_id) h);
end;
$$;

comment on function acs_project.access_level is
'The user''s highest level on the project now, whether it was given there or above; 0 for none, an
inactive user or an unknown id.';

create or replace function acs_project.batch_access_level(project_ids bigint[], user_id bigint)
returns table (project_id bigint, access_level integer)
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
begin
    return query
    -- Paired by sorting: a join planned for a few ids would be quadratic for many.
    select i.id, i.access_level
    from (select i.id, max(i.access_level) over (partition by i.id) as access_level, i.n
          from (select i.id, 0 as access_level, i.n from unnest(project_ids) with ordinality i (id, n)
                union all
                select h.project_id, h.access_level, null
                from acs_private.held(project_ids, user_id) h) i) i
    where i.n is not null order by i.n;
end;
$$;

comment on function acs_project.batch_access_level is
'access_level for many projects in one call: one row for each id given, in the order given.';

create or replace function acs_project.projects_of(
    user_id bigint,
    min_level integer default 10,
    kind text default null,
    page_size integer default null,
    after text default null
)
returns table (
    project_id bigint, project_kind text, project_key text, project_name text,
    access_level integer, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_sort = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_page constant record := acs_private.project_page(
        user_id, acs_private.level_privilege(min_level), kind, acs_private.page_limit(page_size),
        acs_private.cursor_id(after));
    v_ids constant bigint[] := v_page.project_ids;
    v_levels constant integer[] := v_page.access_levels;
begin
    return query
    select p.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key),
           v_levels[width_bucket(p.project_id, v_ids)], p.project_id::text
    from acs.projects p where p.project_id = any (v_ids) order by p.project_id;
end;
$$;

comment on function acs_project.projects_of is
'The projects that the user has now at min_level or above, inherited ones included, each once at its
highest level, in id order. kind keeps those of one kind.';

create or replace function acs_project.users(
    project_id bigint,
    min_level integer default 10,
    page_size integer default null,
    after text default null
)
returns table (user_id bigint, name text, email text, access_level integer, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return query
    select h.user_id, h.name, h.email, h.access_level, h.user_id::text
    from acs_private.holder_page(project_id, acs_private.level_privilege(min_level),
                                 acs_private.page_limit(page_size), acs_private.cursor_id(after)) h
    order by h.user_id;
end;
$$;

comment on function acs_project.users is
'The active users who have the project now at min_level or above, each once at their highest level,
in id order.';

create or replace function acs_project.shared_with(
    user_id bigint,
    min_level integer default 10,
    kind text default null,
    page_size integer default null,
    after text default null
)
returns table (
    project_id bigint, project_kind text, project_key text, project_name text,
    access_level integer, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_nestloop = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_privilege constant text := acs_private.level_privilege(min_level);
    v_after constant bigint := acs_private.cursor_id(after);
    v_now constant timestamptz := clock_timestamp();
    -- Whoever inherits a project has its parent too, since walls and caps only grow on the way down.
    v_given_ids bigint[] := array(select distinct g.source_id from acs_private.grants_to(user_id, v_now, v_privilege) g
                                  where g.source_id > v_after order by 1);
    v_left integer := coalesce(acs_private.page_limit(page_size), cardinality(v_given_ids));
    v_step integer := least(v_left, cardinality(v_given_ids));
    v_rows integer;
begin
    while v_left > 0 and v_given_ids <> '{}' loop
        return query
        with given as (select p.* from acs.projects p
                       where p.project_id = any (v_given_ids[:v_step]) and coalesce(p.kind = kind, true)),
             -- Parents first: they are few where most of her grants are inside something that she has.
             tops as (select * from given p where not exists (
                          select from acs_private.held(array(select distinct g.parent_id from given g), user_id) h,
                                      acs_private.giving(h.privilege, v_privilege)
                          where h.project_id = p.parent_id))
        select t.project_id, t.kind, t.project_key, coalesce(t.project_name, t.project_key), h.access_level,
               t.project_id::text
        from tops t
        join acs_project.batch_access_level(array(select t.project_id from tops t), user_id) h using (project_id)
        where h.access_level >= greatest(min_level, 1) order by t.project_id limit v_left;
        get diagnostics v_rows = row_count;
        v_left := v_left - v_rows;
        v_given_ids := v_given_ids[v_step + 1:];
        v_step := 4 * v_step;
    end loop;
end;
$$;

comment on function acs_project.shared_with is
'"Shared with me": those of projects_of whose parent the user does not have at min_level, in id order. All
her other projects are inside these. kind keeps those of one kind.';
