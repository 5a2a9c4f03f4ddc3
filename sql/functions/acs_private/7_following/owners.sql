-- A named user's write to a followed table leaves her projects an owner. That is judged at commit, since a
-- membership and a grant come by different triggers, and a tenant and its first member by different statements.

create or replace function acs_private.expect_owners(
    user_id bigint, sort text, step text, objects bigint[], parties bigint[], names text[]
)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_ids bigint[];
begin
    if sort = 'grant' and not exists (select from unnest(names) n where acs_private.privilege_level(n) = 50) then
        return;
    elsif sort = 'wall' or sort = 'grant' and step = 'insert' then
        set constraints acs_private.notes_followed deferred;
        v_ids := array(select p.project_id from acs.projects p
                       where p.project_id = any (objects) and p.parent_id is null and p.creation_user = user_id
                         and p.creation_date >= transaction_timestamp());
        -- A founder has to pass her new wall to add its first member.
        update acs.project_shares s set through_wall_p = true
        where sort = 'wall' and s.project_id = any (v_ids) and s.party_id = user_id;
        perform acs_private.add_notes('owned', array[p.project_id::text], jsonb_build_object(
                    'founder', case when p.project_id = any (v_ids) then user_id end))
        from acs.projects p
        where p.project_id = any (objects) and p.parent_id is null and (sort = 'wall' or p.project_id = any (v_ids));
    elsif step <> 'insert' and not acs.administrator_p(user_id) and (sort = 'grant' or exists (
              select from acs_private.user_parties m where m.user_id = user_id and m.party_id = any (parties))) then
        set constraints acs_private.notes_followed deferred;
        -- Owners who leave at once take turns here.
        v_ids := array(select p.project_id from acs.projects p
                       where p.project_id = any (acs_private.owned_projects(user_id))
                         and case sort when 'grant' then p.project_id = any (objects) else p.parent_id is null end
                       order by 1 for no key update);
        perform acs_private.add_notes('owned', array[i.id::text], jsonb_build_object('until', o.owned_until))
        from unnest(v_ids) i (id), acs_private.ownership(i.id) o where o.owned_until is not null;
    end if;
end;
$$;

comment on function acs_private.expect_owners is 'For a row of gift_steps: after a wall is raised, and before any other.';

create or replace function acs_private.require_owner(project_id bigint, founder_id bigint, until timestamptz)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_before constant text := acs_private.begin_allowed(true);
begin
    update acs.project_shares s set through_wall_p = false
    where (s.project_id, s.party_id) = (project_id, founder_id) and s.through_wall_p;
    -- Or her share would outlast the row that makes her an owner.
    delete from acs.project_shares s
    where (s.project_id, s.party_id) = (project_id, founder_id)
      and (acs_private.kept_out_p(project_id, founder_id, null) or exists (
               select from acs_private.followed_grants g
               where (g.project_id, g.party_id) = (project_id, founder_id) and acs_private.privilege_level(g.privilege) = 50));
    perform acs_private.end_allowed(v_before);
    if exists (select from acs.projects p where p.project_id = project_id)
       and acs_private.held_ownership(project_id) < coalesce(until, clock_timestamp()) then
        raise insufficient_privilege using constraint = 'last owner',
            message = format('project %s would be left with no owner', acs_private.project_label(project_id)),
            hint = 'In the same transaction, add a row for someone who will own it, and is inside its wall.';
    end if;
end;
$$;
