create or replace function acs_private.met_as_maintainer_p(party_id bigint, user_id bigint)
returns boolean
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_source_ids constant bigint[] := array(select g.source_id from acs_private.user_grants g
                                            where g.user_id = user_id and g.access_level >= 40);
begin
    return v_source_ids <> '{}' and exists (
        select
        from (select c.project_id from acs_private.project_closure c
              where c.project_id = any (v_source_ids)
                and (party_id = any (c.wall_ids)
                     or exists (select from acs_private.grant_index g
                                where g.project_id = c.source_id and g.party_id = party_id
                                  and not acs_private.kept_out_p(g.project_id, party_id, g.passed_walls) offset 0))
              union all
              select g.project_id from acs_private.grant_index g
              where g.party_id = party_id and not acs_private.kept_out_p(g.project_id, party_id, g.passed_walls)
              union all
              select p.project_id from acs.projects p where p.wall_group_id = party_id offset 0) p
        where acs_private.maintains_p(p.project_id, user_id));
end;
$$;

-- Not the members of such a group: she could list any group by sharing with it.
comment on function acs_private.met_as_maintainer_p is
'Whether a share, a grant or a wall names the party on or above a project that the user maintains. What a
wall keeps from the party does not count, or she could learn any name in another tenant.';
