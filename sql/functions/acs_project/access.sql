create or replace function acs_project.access_level(project_id bigint, user_id bigint)
returns integer
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp set plan_cache_mode = force_generic_plan
as $$
#variable_conflict use_variable
begin
    return (select coalesce(max(g.access_level), 0) from acs_private.project_grants g
            where g.project_id = project_id and g.user_id = user_id);
end;
$$;

comment on function acs_project.access_level is
'The user''s highest level on the project now; 0 for none, an inactive user or an unknown id.';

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
                select g.project_id, g.access_level, null from acs_private.project_grants g
                where g.user_id = user_id and g.project_id = any (project_ids)) i) i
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
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select a.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key),
           a.access_level, a.project_id::text
    from (select a.project_id, a.access_level from acs.authorized_projects a
          where a.user_id = user_id and a.project_id > v_after and a.access_level >= min_level
          order by a.project_id offset 0) a,
         lateral (select p.kind, p.project_key, p.project_name from acs.projects p
                  where p.project_id = a.project_id offset 0) p
    where kind is null or p.kind = kind
    order by a.project_id limit v_limit;
end;
$$;

comment on function acs_project.projects_of is
'The projects that the user has now at min_level or above, each once at its highest level, in id
order. kind keeps those of one kind.';

create or replace function acs_project.users(
    project_id bigint,
    min_level integer default 10,
    page_size integer default null,
    after text default null
)
returns table (user_id bigint, name text, email text, access_level integer, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    -- Whoever is on the page is among the first page of every share that reaches them.
    return query
    select a.user_id, n.name, n.email, a.access_level, a.user_id::text
    from (select r.user_id, max(s.access_level) as access_level
          from acs.project_shares s,
               lateral (select s.party_id
                        where s.party_id > v_after
                          and exists (select from acs_private.active_users u
                                      where u.user_id = s.party_id offset 0)
                        union all
                        (select distinct m.member_id from acs.group_approved_member_map m
                         where m.group_id = s.party_id and m.member_id > v_after
                           and exists (select from acs_private.active_users u
                                       where u.user_id = m.member_id offset 0)
                         order by m.member_id limit v_limit)) r (user_id)
          where s.project_id = project_id and s.access_level >= min_level
            and tstzrange(s.valid_from, s.valid_until) @> statement_timestamp()
          group by r.user_id order by r.user_id limit v_limit) a,
         lateral (select * from acs_private.party_names n where n.party_id = a.user_id offset 0) n
    order by a.user_id;
end;
$$;

comment on function acs_project.users is
'The active users who have the project now at min_level or above, each once at their highest level,
in id order.';
