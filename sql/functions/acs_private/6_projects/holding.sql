-- The guard "privileges" of a project stands for what its own roles include, and that of 0 for what all other
-- privileges do. Two harmless inclusions can close a cycle, so each guard has one writer at a time.

-- Those who share a row lock overtake one who waits to have it alone, for ever. An advisory lock is a fair
-- queue, but the server has room for few. It adds only fairness, so a transaction goes without after 16.
create or replace function acs_private.queue_for_privileges(ids bigint[], alone_p boolean)
returns void
language plpgsql volatile
as $$
declare
    v_queued bigint[] := coalesce(nullif(acs_private.setting('queued'), ''), '{}');
    v_id bigint;
begin
    foreach v_id in array ids loop
        if v_id <> all (v_queued) then
            continue when cardinality(v_queued) >= 16 and v_id <> 0;
            v_queued := v_queued || v_id;
            perform acs_private.put_setting('queued', v_queued::text);
        end if;
        perform case when alone_p then pg_advisory_xact_lock(k.key) else pg_advisory_xact_lock_shared(k.key) end
        from hashtextextended('partygraph privileges ' || v_id, 0) k (key);
    end loop;
end;
$$;

create or replace function acs_private.hold_privileges(ids bigint[])
returns void
language plpgsql volatile
as $$
begin
    perform acs_private.queue_for_privileges(ids, false);
    perform acs_private.hold('privileges', ids);
end;
$$;

create or replace function acs_private.seize_privileges(privileges text[])
returns text[]
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_above text[] := privileges;
    v_seized bigint[] := '{}';
    v_more bigint[];
begin
    if exists (select from unnest(privileges) p (name) where acs_private.role_project(p.name) is null) then
        perform acs_private.queue_for_privileges('{0}', true);
        perform acs_private.seize('privileges', '{0}');
        return acs_private.privileges_above(privileges);
    end if;
    perform acs_private.hold_privileges('{0}');
    -- While this waits for a guard, its holder may make a role further down include one of these.
    loop
        v_more := array(select acs_private.role_project(p.name) from unnest(v_above) p (name)
                        except select unnest(v_seized) order by 1);
        exit when v_more = '{}';
        perform from acs.projects p where p.project_id = any (v_more) order by p.project_id for key share;
        perform acs_private.queue_for_privileges(v_more, true);
        insert into acs_private.guards (kind, id)
        select 'privileges', p.project_id from acs.projects p where p.project_id = any (v_more)
        order by p.project_id on conflict do nothing;
        perform acs_private.seize('privileges', v_more);
        v_seized := v_seized || v_more;
        v_above := acs_private.privileges_above(privileges);
    end loop;
    return v_above;
end;
$$;

comment on function acs_private.seize_privileges is
'For a change to what these privileges include. Returns them with all that include them.';

-- See 4_accounts/standing.sql.
create or replace function acs_private.hold_access(project_ids bigint[], user_id bigint)
returns void
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_group_ids bigint[];
    v_guard_ids bigint[];
begin
    perform acs_private.queue_for_privileges('{0}', false);
    -- The rows before their guards, in the order in which a deletion takes them.
    perform from acs.projects p where p.project_id = any (project_ids) order by p.project_id for key share;
    perform from acs_private.guards g
    where g.kind = 'path' and g.id = any (project_ids) order by g.id for share;
    -- The right to give a pass stands on the walled project, which a cut may hide from those below.
    project_ids := project_ids || array(
        select w.project_id from unnest(project_ids) p (id), acs_private.walled_projects(p.id) w
        where acs_private.walls_around(p.id) is not null);
    select array_agg(g.party_id), array_remove(array_agg(distinct acs_private.role_project(g.privilege)), null)
    into v_group_ids, v_guard_ids
    from (select g.party_id, g.privilege from acs_private.grant_index g
          where g.project_id = any (array(select c.source_id from acs_private.project_closure c
                                          where c.project_id = any (project_ids)))
            and g.party_id = any (array(select m.party_id from acs_private.user_parties m
                                        where m.user_id = user_id))
          for share) g;
    if v_guard_ids <> '{}' then
        perform acs_private.queue_for_privileges(v_guard_ids, false);
    end if;
    perform from acs_private.guards g
    where g.kind = 'privileges' and g.id = any (v_guard_ids || 0::bigint) order by g.id for share;
    perform acs_private.hold_standing(user_id, v_group_ids || array(
        select distinct unnest(acs_private.walls_around(p.id)) from unnest(project_ids) p (id)));
end;
$$;

comment on function acs_private.hold_access is
'Keeps all that the user has on these projects as it is until commit. Read it in a later statement.';
