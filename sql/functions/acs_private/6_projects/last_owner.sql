-- A project's last owner stays. Before a user's change that could cost projects their owners, note_owners
-- records until when each has one, under the change's cause: the project that it is made to, or 0 for a
-- membership. After each statement keep_owners compares those of the causes that it touched.

-- SQL and without SET, so that a query can stop at the first owner.
create or replace function acs_private.owner_terms(project_id bigint)
returns table (user_id bigint, term tstzmultirange, active_p boolean)
language sql stable
as $$
select m.user_id, acs_private.grant_term(g.given, m.user_id, c.wall_ids) * t.tenure, acs_user.active_p(m.user_id)
from (select * from acs_private.project_closure c where c.project_id = owner_terms.project_id offset 0) c,
     lateral (select g, g.party_id from acs_private.grant_index g
              where g.project_id = c.source_id
                and coalesce(g.access_level, acs_private.privilege_level(g.privilege)) = 50
              offset 0) g (given, party_id),
     lateral (select m.user_id from acs_private.user_parties m where m.party_id = g.party_id offset 0) m,
     lateral (select t.tenure from acs_private.tenures t where t.user_id = m.user_id offset 0) t
$$;

comment on function acs_private.owner_terms is 'Each way in which a user owns a project, and when.';

create or replace function acs_private.ownership(
    project_id bigint, out owned_until timestamptz, out user_ids bigint[]
)
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
begin
    select 'infinity', array[o.user_id] into owned_until, user_ids
    from acs_private.owner_terms(project_id) o
    where o.active_p and o.term @> tstzrange(v_now, 'infinity') limit 1;
    if not found then
        select upper(s.stretch), a.user_ids into owned_until, user_ids
        from (select range_agg(o.term), array_agg(distinct o.user_id), bool_or(o.active_p and o.term @> v_now)
              from acs_private.owner_terms(project_id) o) a (covered, user_ids, present_p),
             unnest(a.covered) s (stretch)
        where a.present_p and s.stretch @> v_now;
    end if;
end;
$$;

comment on function acs_private.ownership is
'Until when a project has an owner without a break, perhaps infinity, and on whom that rests.
Null if it has no active one now. A holiday to come is no break.';

create or replace function acs_private.owned_projects(user_id bigint)
returns bigint[]
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
begin
    return array(
        select distinct g.source_id
        from acs_private.user_parties m,
             lateral (select g.source_id, g.passed_walls from acs_private.grants_for(user_id, v_now) g
                      where g.party_id = m.party_id and g.access_level = 50 and g.reaches_p offset 0) g
        where m.user_id = user_id and acs_private.inside_walls_p(
            acs_private.walls_for(acs_private.walls_around(g.source_id), g.source_id, g.passed_walls), user_id));
end;
$$;

comment on function acs_private.owned_projects is
'The projects on which the user is given ownership now, and has it, or would if the account were active.';

create or replace function acs_private.owned_apart(project_id bigint)
returns bigint[]
language plpgsql stable
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
begin
    return array(
        select p.project_id from acs.projects p
        where p.project_id = any (acs_private.subtrees(array[project_id]))
          and (p.project_id = project_id or p.wall_group_id is not null
               or exists (select from acs_private.grants g
                          where g.source_id = p.project_id and g.access_level = 50 offset 0)));
end;
$$;

comment on function acs_private.owned_apart is
'The project, and those below it that may have other owners than their parents have.';

create or replace function acs_private.owners_topic()
returns text
language sql stable
return concat('owners ', extract(epoch from statement_timestamp()), '/', acs_private.stamped('acting'));

comment on function acs_private.owners_topic is 'Notes of owners count for one user, in one message.';

create or replace function acs_private.note_owners(cause_id bigint, project_ids bigint[])
returns void
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    -- Owners who leave at once take turns here, where they would otherwise deadlock.
    perform from acs.projects p where p.project_id = any (project_ids) order by p.project_id for no key update;
    perform acs_private.add_notes(acs_private.owners_topic(), array[cause_id::text],
                                  jsonb_object_agg(i.id, o.owned_until)),
            acs_private.put_setting('owned', 'on')
    from unnest(project_ids) i (id), acs_private.ownership(i.id) o
    where o.owned_until is not null
    having count(*) > 0;
end;
$$;

create or replace function acs_private.forget_owners(cause_ids bigint[])
returns void
language plpgsql volatile
as $$
begin
    delete from acs_private.notes n where n.key = any (cause_ids::text[]) and n.topic = acs_private.owners_topic();
end;
$$;

comment on function acs_private.forget_owners is 'For a caller after whom the application may go on unchecked.';

create or replace function acs_private.held_ownership(project_id bigint)
returns timestamptz
language plpgsql volatile
as $$
declare
    v_held bigint[] := '{}';
    v_now record;
begin
    -- Those on whom it rests may be going too. One who leaves a group may not see yet that it matters
    -- here, so she is made to wait, or under an older snapshot to fail.
    loop
        select * into v_now from acs_private.ownership(project_id);
        exit when coalesce(v_now.user_ids, '{}') <@ v_held;
        perform acs_private.lock_parties(v_now.user_ids);
        perform acs_private.hold_access(array[project_id], u.id) from unnest(v_now.user_ids) u (id);
        v_held := v_held || v_now.user_ids;
    end loop;
    return coalesce(v_now.owned_until, '-infinity');
end;
$$;

comment on function acs_private.held_ownership is
'Until when the project has an owner, which no other transaction can shorten before this one ends.';

create or replace function acs_private.keep_owners(cause_ids bigint[])
returns void
language plpgsql volatile
as $$
declare
    v_project record;
    v_until timestamptz;
begin
    for v_project in
        select o.id::bigint, max(o.until::timestamptz) as until
        from acs_private.notes n, jsonb_each_text(n.value) o (id, until)
        where n.key = any (cause_ids::text[]) and n.topic = acs_private.owners_topic()
          and exists (select from acs.projects p where p.project_id = o.id::bigint offset 0)
        group by 1 order by 1
    loop
        v_until := acs_private.held_ownership(v_project.id);
        if v_until < v_project.until then
            raise insufficient_privilege using
                message = format('project %s would have no owner %s', v_project.id,
                                 coalesce('from ' || nullif(v_until, '-infinity'), 'left')),
                constraint = 'last owner',
                hint = 'First share it with someone who will still own it afterwards, or delete it.';
        end if;
    end loop;
end;
$$;
