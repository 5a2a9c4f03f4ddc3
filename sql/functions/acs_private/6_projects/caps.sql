-- Who may set and lift a cap. What one takes away is in 6_kernel/limits.sql.

create or replace function acs_private.require_cap(cap text)
returns void
language plpgsql stable
as $$
begin
    if not exists (select from acs.caps k where k.cap = require_cap.cap) then
        perform acs_private.require_value('cap', cap), acs_private.fail('P0002',
            format('cap %L does not exist', left(cap, 100)), 'Declare it with acs_permission.define_cap.');
    end if;
end;
$$;

create or replace function acs_private.may_cap_p(project_id bigint, user_id bigint, cap text, also text default null)
returns boolean
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    -- A cap of this project that cannot be lifted before this one counts as off too, or two could keep each
    -- other on for good. That makes a difference only in such a circle.
    v_off constant text[] := array(
        with recursive waiting (cap) as (
            select cap
            union
            select o.cap from waiting w, acs_private.project_caps k, acs_private.project_caps o
            where (k.project_id, o.project_id, k.cap) = (project_id, project_id, w.cap)
              and o.set_privilege <> all (k.kept) and not acs_private.includes_p(o.set_privilege, k.unless)
        ) table waiting);
begin
    return (select array_remove(array[k.set_privilege, also], null) from acs.caps k where k.cap = cap) <@ array(
        select i.included from acs_private.held(array[project_id], user_id, project_id, v_off) h
        join acs_private.privilege_closure i on i.privilege = h.privilege) is true;
end;
$$;

comment on function acs_private.may_cap_p is
'Whether the user would have the cap''s set_privilege, and this other one, if the cap were off the project.';

create or replace function acs_private.require_capping(user_id bigint, project_id bigint, cap text)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    if user_id is not null and not acs_private.held_administrator_p(user_id) then
        perform acs_private.hold_access(array[project_id], user_id);
        perform acs_private.refuse(user_id, format('set or lift the cap %L there', cap),
                                   format('the privilege %L, with no other cap in the way', k.set_privilege))
        from acs.caps k where k.cap = cap and not acs_private.may_cap_p(project_id, user_id, cap);
    end if;
end;
$$;

create or replace function acs_private.put_caps(project_ids bigint[], cap text, on_p boolean)
returns void
language sql volatile
as $$
update acs.projects p set caps = case when on_p then p.caps || cap else array_remove(p.caps, cap) end
where p.project_id = any (project_ids) and coalesce(cap = any (p.caps), false) <> on_p
$$;

create or replace function acs_private.changed_caps(old text[], new text[])
returns setof text
language sql immutable
as $$
select c.cap from unnest(old || new) c (cap) where (c.cap = any (old) and c.cap = any (new)) is not true
$$;

create or replace function acs_private.under_limits(project_id bigint, user_id bigint, privilege text, ways acs.explanation[])
returns acs.explanation[]
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_cap_ids constant bigint[] := (select w.cap_ids from acs_private.project_paths w where w.project_id = project_id);
    v_within constant bigint[] := acs_private.scope_ids(user_id);
    v_ceiling constant jsonb := case when v_within is not null and not acs_private.below_p(project_id, v_within) then '[]'
        else acs_private.ceiling_under(acs_private.ceilings(v_cap_ids[:1], user_id), v_cap_ids) end;
    v_way acs.explanation;
    v_level integer;
    v_stop record;
begin
    for v_number in 1 .. cardinality(ways) loop
        v_way := ways[v_number];
        continue when not (v_way.granted_p and acs_private.limited_p(v_cap_ids, user_id));
        v_way.granted_p := coalesce(v_ceiling ? privilege, true);
        v_level := case when v_ceiling is null or not v_way.granted_p then v_way.level
                        else coalesce(acs_private.kept_level(v_way.level, v_ceiling), 0) end;
        if v_level < v_way.level or not v_way.granted_p then
            select k.cap, acs_project.name(k.project_id) as name into v_stop from acs_private.project_caps k
            where k.project_id = any (v_cap_ids)
              and case when v_way.granted_p then acs_private.level_privilege(v_level + 1) else privilege end <> all (k.kept)
              and not acs_private.privilege_term(k.project_id, user_id, k.unless, acs_private.walls_around(k.project_id))
                      @> clock_timestamp()
            order by array_position(v_cap_ids, k.project_id) desc, k.cap limit 1;
            v_way.obstacle := case when not v_way.granted_p then case when found then 'cap' else 'scope' end end;
            v_way.explanation := v_way.explanation || ', but '
                || case when found then format('the cap "%s" on %s', v_stop.cap, v_stop.name) else 'the scope' end
                || case when v_way.granted_p then ' leaves less' else ' takes that away' end;
        end if;
        v_way.level := v_level;
        v_way.valid_until := case when v_way.granted_p then least(v_way.valid_until, (
            select upper(t.period) from unnest(acs_private.cap_term(v_cap_ids, user_id, privilege)) t (period)
            where t.period @> clock_timestamp())) end;
        ways[v_number] := v_way;
    end loop;
    return ways;
end;
$$;

comment on function acs_private.under_limits is 'These ways to the privilege, as the caps and the scope leave them.';

-- Whoever can make herself a maintainer by lifting a cap must be able to find it.
create or replace function acs_private.maintains_p(project_id bigint, user_id bigint)
returns boolean
language sql stable
as $$
select acs_permission.permission_p(project_id, user_id, 'maintainer')
    or exists (select from acs.projects p, unnest(p.caps) k (cap) where p.project_id = maintains_p.project_id
                 and acs_private.may_cap_p(p.project_id, user_id, k.cap, 'maintainer'))
$$;

create or replace function acs_private.maintained(user_id bigint, most integer)
returns setof bigint
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return query select p.project_id from acs_project.projects_of(user_id, 40, page_size => most) p;
    -- Only a whole list, or an empty one, is worth a search of her tree for caps.
    if most is null or not found then
        return query
        select g.project_id
        from (select distinct g.project_id from acs_private.project_grants g
              where g.user_id = user_id and g.access_level >= 40 and g.project_id = any (g.cap_ids) order by 1 offset 0) g
        where acs_private.maintains_p(g.project_id, user_id) limit most;
    end if;
end;
$$;
