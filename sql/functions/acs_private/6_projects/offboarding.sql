create or replace function acs_private.end_holdings(
    user_id bigint, kind text, ids bigint[], successor_id bigint default null
)
returns table (object_id bigint, reason text, explanation text)
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_half constant integer := cardinality(ids) / 2;
    v_rule text;
begin
    if ids = '{}' then
        return;
    end if;
    -- All at once, and by halves only where that is refused: each attempt is a subtransaction.
    begin
        case kind
        when 'role' then
            perform acs_role.unassign(user_id, r.role_name) from acs.roles r where r.role_id = any (ids);
        when 'group' then
            delete from acs.membership_rels r
            where r.member_id = user_id and r.group_id = any (ids) and r.rel_type <> 'followed_membership'
              and r.member_state in ('approved', 'needs approval')
              and (r.valid_until <= clock_timestamp()) is not true;
        when 'project' then
            -- The last owner of a top-level project stays even if the application or an administrator asks.
            perform acs_private.note_owners(p.project_id, array[p.project_id]) from acs.projects p
            where p.project_id = any (ids) and p.parent_id is null
              and exists (select from acs_private.grants g
                          where g.party_id = user_id and g.source_id = p.project_id and g.access_level = 50)
            order by p.project_id;
            with shares as (
                delete from acs.project_shares s where s.party_id = user_id and s.project_id = any (ids)
            )
            delete from acs.permissions p where p.party_id = user_id and p.project_id = any (ids);
        when 'seat' then
            perform acs_private.require_no_ban(i.id, successor_id) from unnest(ids) i (id);
            perform acs_private.carry_memberships(user_id, successor_id, ids);
        when 'ownership' then
            perform acs_private.carry_grants(user_id, successor_id, ids);
        when 'orphan' then
            perform acs_project.share(i.id, successor_id, 50) from unnest(ids) i (id);
        end case;
        perform acs_private.fail('42501', format('%s is outside a wall', acs_private.label(successor_id)),
                                 'Add the successor to its group first.')
        from unnest(ids) i (id)
        where kind in ('ownership', 'orphan') and not exists (
            select from acs_private.grant_index g
            where g.project_id = i.id and g.party_id = successor_id and acs_private.includes_p(g.privilege, 'owner')
              and acs_private.grant_term(g, successor_id, acs_private.walls_around(i.id)) && acs_private.from_now());
        perform acs_private.forget_owners(ids || 0::bigint);
        return query
        select i.id, f.reason, f.explanation
        from unnest(ids) i (id)
        left join (values ('followed table', 'a followed table gives it: change the row there')) f (reason, explanation)
            on kind = 'project' and exists (select from acs_private.grant_index g
                                            where g.project_id = i.id and g.party_id = user_id)
            or kind = 'group' and exists (select from acs.membership_rels r where r.group_id = i.id
                                          and r.member_id = user_id and r.rel_type = 'followed_membership');
        return;
    exception when insufficient_privilege or sqlstate '23G02' or sqlstate '23G03' or sqlstate '23G04' then
        get stacked diagnostics v_rule = constraint_name;
        reason := case when sqlstate = '23G03' then 'last moderator'
                       else coalesce(nullif(v_rule, ''), 'not allowed') end;
        explanation := sqlerrm;
    end;

    if v_half = 0 then
        return query select ids[1], reason, explanation;
    else
        return query select * from acs_private.end_holdings(user_id, kind, ids[:v_half], successor_id);
        return query select * from acs_private.end_holdings(user_id, kind, ids[v_half + 1:], successor_id);
    end if;
end;
$$;

comment on function acs_private.end_holdings is
'Ends what the user has directly on each of these roles, groups or projects. A row for each, with a
reason if that was refused. The kinds seat, ownership and orphan give them to the successor instead.';

create or replace function acs_private.will_maintain_p(project_id bigint, user_id bigint)
returns boolean
language sql volatile
as $$
select acs_private.privilege_term(project_id, user_id, 'maintainer', acs_private.walls_around(project_id))
       && acs_private.from_now()
$$;

create or replace function acs_private.end_stand_in(user_id bigint, group_ids bigint[], project_ids bigint[])
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_allowed constant text := acs_private.begin_allowed();
begin
    -- An acceptance under way comes first or fails.
    perform from acs.parties p where p.party_id = user_id for update;
    delete from acs.membership_rels r where r.member_id = user_id and r.group_id = any (group_ids);
    delete from acs.project_shares s where s.party_id = user_id and s.project_id = any (project_ids);
    delete from acs.permissions p where p.party_id = user_id and p.project_id = any (project_ids);
    update acs.users u set stand_in_until = acs_private.change_time()
    where u.user_id = user_id and not exists (select from acs.membership_rels r where r.member_id = user_id)
      and not exists (select from acs_private.grant_index g where g.party_id = user_id);
    perform acs_private.end_allowed(v_allowed);
end;
$$;

comment on function acs_private.end_stand_in is
'Takes from a stand-in what it has in these groups and on these projects, and ends it if that was all.';
