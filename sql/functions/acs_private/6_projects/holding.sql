-- See 4_accounts/standing.sql.
create or replace function acs_private.hold_access(project_ids bigint[], user_id bigint)
returns void
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_group_ids bigint[];
begin
    -- The rows before their guards, in the order in which a deletion takes them.
    perform from acs.projects p where p.project_id = any (project_ids) order by p.project_id for key share;
    perform from acs_private.guards g
    where g.kind = 'path' and g.id = any (project_ids) order by g.id for share;
    perform from acs_private.guards g where g.kind = 'privileges' and g.id = 0 for share;
    -- The right to give a pass stands on the walled project, which a cut may hide from those below.
    project_ids := project_ids || array(
        select w.project_id from unnest(project_ids) p (id), acs_private.walled_projects(p.id) w
        where acs_private.walls_around(p.id) is not null);
    v_group_ids := array(
        select g.party_id from acs_private.grant_index g
        where g.project_id = any (array(select c.source_id from acs_private.project_closure c
                                        where c.project_id = any (project_ids)))
          and g.party_id = any (array(select m.party_id from acs_private.user_parties m
                                      where m.user_id = user_id))
        for share);
    perform acs_private.hold_standing(user_id, v_group_ids || array(
        select distinct unnest(acs_private.walls_around(p.id)) from unnest(project_ids) p (id)));
end;
$$;

comment on function acs_private.hold_access is
'Keeps all that the user has on these projects as it is until commit. Read it in a later statement.';
