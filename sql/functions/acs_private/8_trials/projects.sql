-- A trial's questions about projects. Listing a grant costs about a tenth of checking one, so many
-- questions about one user or one project are answered from a list, unless that proves too long.

create or replace function acs_private.given_on_each(user_id bigint, project_ids bigint[])
returns table (project_id bigint, privilege text)
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_most constant bigint := 10 * cardinality(project_ids)::bigint;
    v_ids bigint[];
    v_privileges text[];
    v_limited_p boolean;
begin
    select array_agg(g.project_id), array_agg(g.privilege), bool_or(acs_private.limited_p(g.cap_ids, user_id))
    into v_ids, v_privileges, v_limited_p
    from (select g.project_id, g.privilege, g.cap_ids from acs_private.project_grants g
          where g.user_id = user_id limit v_most) g;
    if v_limited_p or cardinality(v_ids) = v_most then
        return query select h.project_id, h.privilege from acs_private.held(project_ids, user_id) h;
    else
        return query select * from unnest(v_ids, v_privileges);
    end if;
end;
$$;

comment on function acs_private.given_on_each is
'What the user has been given on these projects, and perhaps on others.';

create or replace function acs_private.given_to_each(project_id bigint, user_ids bigint[])
returns table (user_id bigint, privilege text)
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_most constant bigint := 10 * cardinality(user_ids)::bigint;
    v_first_id constant bigint := (select min(u.id) from unnest(user_ids) u (id));
    v_last_id constant bigint := (select max(u.id) from unnest(user_ids) u (id));
    v_ids bigint[];
    v_privileges text[];
    v_limited_p boolean;
begin
    if v_most > 200 then
        select array_agg(g.user_id), array_agg(g.privilege), bool_or(acs_private.limited_p(g.cap_ids, g.user_id))
        into v_ids, v_privileges, v_limited_p
        from (select g.user_id, g.privilege, g.cap_ids from acs_private.project_grants g
              where g.project_id = project_id and g.user_id between v_first_id and v_last_id
              limit v_most) g;
    end if;
    if v_most <= 200 or v_limited_p or cardinality(v_ids) = v_most then
        return query
        select u.id, h.privilege from unnest(user_ids) u (id), acs_private.held(array[project_id], u.id) h;
    else
        return query select * from unnest(v_ids, v_privileges);
    end if;
end;
$$;

comment on function acs_private.given_to_each is
'What these users, and perhaps others, have been given on the project.';

create or replace function acs_private.project_facts(questions acs_private.fact[])
returns setof acs_private.fact
language plpgsql stable
as $$
begin
    return query
    with asked as (
        select q.user_id, q.object_ids, cardinality(q.object_ids) > 5 as many_p
        from unnest(questions) q where q.kind = 'project' and q.term is null
    ), pairs as (
        -- The row without a privilege marks a pair that was asked about.
        select g.user_id, g.id, array_agg(distinct g.privilege) filter (where g.privilege is not null) as given
        from (select a.user_id, unnest(a.object_ids), null from asked a
              union all
              select a.user_id, g.project_id, g.privilege
              from asked a, acs_private.given_on_each(a.user_id, a.object_ids) g where a.many_p
              union all
              select g.user_id, p.id, g.privilege
              from (select o.id, array_agg(a.user_id) from asked a, unnest(a.object_ids) o (id)
                    where not a.many_p group by o.id) p (id, user_ids),
                   acs_private.given_to_each(p.id, p.user_ids) g
             ) g (user_id, id, privilege)
        group by g.user_id, g.id having bool_or(g.privilege is null)
    )
    select f.user_id, 'project', array_agg(f.id), f.level, f.names, null::tstzmultirange
    from (select unnest(s.user_ids), unnest(s.ids), i.level, i.names
          from (select p.given, array_agg(p.user_id) as user_ids, array_agg(p.id) as ids
                from pairs p where p.given is not null group by p.given) s,
               lateral (select coalesce(max(l.access_level), 0),
                               coalesce(array_agg(distinct c.included) filter (where l.access_level is null), '{}')
                        from acs_private.privilege_closure c
                        left join acs.access_levels l on l.level_name = c.included
                        where c.privilege = any (s.given)) i (level, names)
         ) f (user_id, id, level, names)
    group by f.user_id, f.level, f.names;
end;
$$;
