-- Layer: projects. It ends shares and grants too.

create or replace function acs_user.offboard(
    user_id bigint, group_id bigint default null, successor_id bigint default null
)
returns table (
    object_kind text, object_id bigint, object_name text, ended_p boolean, reason text, explanation text
)
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_actor_id constant bigint := acs_private.checked_user_id();
    v_sees_all_p constant boolean := v_actor_id is null or acs.administrator_p(v_actor_id);
    v_now constant timestamptz := clock_timestamp();
    v_inside bigint[];
    v_role_ids bigint[] := '{}';
    v_group_ids bigint[];
    v_project_ids bigint[];
    v_hidden_p boolean;
    v_owned_ids bigint[];
    v_seen_ids bigint[];
    v_orphan_ids bigint[];
    v_removable_p boolean;
    v_maintained_ids bigint[];
    v_stand_in record;
begin
    perform acs_private.require('user', user_id);
    if group_id is null then
        perform acs_private.require_administrator('off-board another user everywhere', user_id);
        v_role_ids := array(select distinct r.role_id from acs.user_roles r
                            where r.user_id = user_id and (r.valid_until <= v_now) is not true
                            order by 1);
    else
        perform acs_private.require('group', group_id);
        if v_actor_id <> user_id then
            perform acs_private.require_manager(group_id, v_actor_id, null);
        end if;
        v_inside := array(select c.descendant_id from acs_private.group_closure c
                          where c.ancestor_id = group_id);
    end if;
    if successor_id is not null then
        perform acs_private.lock_holdings(user_id, successor_id), acs_private.refuse_stand_in(user_id, 'have a successor');
        if successor_id = user_id or not acs_user.active_p(successor_id) then
            perform acs_private.fail('22023', format('user %s cannot be the successor', successor_id),
                                     'Name another user, who is active.');
        end if;
    end if;

    perform acs_private.lock_user_facts(array[user_id]);
    v_removable_p := v_sees_all_p or v_actor_id = user_id
                     or acs_private.needed_to_manage(group_id, v_actor_id, user_id, null) is null;
    v_maintained_ids := array(
        select g.project_id from acs_private.stand_ins s join acs_private.grant_index g on g.party_id = s.user_id
        where s.made_by = user_id and acs_private.will_maintain_p(g.project_id, user_id));

    v_group_ids := array(
        select distinct r.group_id from acs.membership_rels r
        where r.member_id = user_id and (group_id is null or r.group_id = any (v_inside))
          and r.member_state in ('approved', 'needs approval')
          and (r.valid_until <= v_now) is not true
        order by 1);
    -- Behind a wall these count for nothing once she has left, but would again if she came back.
    select coalesce(array_agg(p.id order by p.id) filter (where p.seen_p), '{}'), bool_or(not p.seen_p)
    into v_project_ids, v_hidden_p
    from (select distinct g.project_id,
                 v_sees_all_p or v_actor_id = user_id or acs.can_see_p(g.project_id, v_actor_id, true)
          from acs_private.grant_index g
          where g.party_id = user_id and tstzmultirange(g.period) && acs_private.from_now()
            and (group_id is null or acs_private.walls_around(g.project_id) && v_inside)) p (id, seen_p);
    v_owned_ids := array(select i.id from unnest(acs_private.owned_projects(user_id)) i (id)
                         where v_sees_all_p or acs.can_see_p(i.id, v_actor_id, true));
    -- Asked first, since whoever leaves a group may no longer be told its name.
    v_seen_ids := array(select i.id from unnest(v_group_ids || v_project_ids) i (id)
                        where v_sees_all_p or acs.can_see_p(i.id, v_actor_id));

    if successor_id is not null then
        -- The groups first, since they may bring the successor inside a wall.
        return query
        select k.object_kind, s.id, coalesce(acs_group.name(s.id), acs_project.name(s.id)), e.reason is null,
               case when e.reason is null then 'handed over' else 'not handed over' end,
               coalesce(e.explanation, 'handed over to ' || acs_private.label(successor_id))
        from (values ('group', 'seat', array(select distinct r.group_id from acs.membership_rels r
                                             where r.member_id = user_id and r.group_id = any (v_group_ids)
                                               and r.rights = 2 and r.member_state = 'approved'
                                               and r.rel_type <> 'followed_membership')),
                     ('project', 'ownership', array(select distinct g.project_id from acs_private.given_by_hand g
                                                    where g.party_id = user_id and g.project_id = any (v_project_ids)
                                                      and acs_private.includes_p(g.privilege, 'owner')
                                                      and g.period && acs_private.from_now()))
             ) k (object_kind, kind, ids),
             acs_private.end_holdings(user_id, k.kind, k.ids, successor_id) e,
             lateral (select case when e.object_id = any (v_seen_ids) then e.object_id end) s (id);
    end if;
    return query
    select 'role', e.object_id, (select r.role_name from acs.roles r where r.role_id = e.object_id),
           e.reason is null, e.reason, e.explanation
    from acs_private.end_holdings(user_id, 'role', v_role_ids) e;
    return query
    select 'group', g.group_id, g.group_name, e.reason is null, e.reason,
           case when g.group_id is not null then e.explanation
                else 'a membership of an undisclosed group is left' end
    from acs_private.end_holdings(user_id, 'group', v_group_ids) e
    left join acs.groups g on g.group_id = e.object_id and g.group_id = any (v_seen_ids);
    return query
    select 'project', p.project_id, coalesce(p.project_name, p.project_key), e.reason is null,
           e.reason, e.explanation
    from acs_private.end_holdings(user_id, 'project', v_project_ids) e
    left join acs.projects p on p.project_id = e.object_id and p.project_id = any (v_seen_ids);
    return query
    select 'project', null::bigint, null, false, 'not allowed',
           'shares or grants behind a wall are left, which a maintainer of those projects can end'
    where v_hidden_p;

    -- She knows their tokens, so whoever may remove her may end them: there, and wherever this has cost her the project.
    for v_stand_in in
        select s.user_id, s.stand_in,
               array(select r.group_id from acs.membership_rels r
                     where r.member_id = s.user_id and (group_id is null or r.group_id = any (v_inside))) as group_ids,
               array(select g.project_id from acs_private.grant_index g
                     where g.party_id = s.user_id
                       and (group_id is null or acs_private.walls_around(g.project_id) && v_inside
                            or g.project_id = any (v_maintained_ids)
                               and not acs_private.will_maintain_p(g.project_id, user_id))) as project_ids
        from acs_private.stand_ins s
        where s.made_by = user_id and (s.stand_in_until <= v_now) is not true order by 1
    loop
        continue when group_id is not null and v_stand_in.group_ids || v_stand_in.project_ids = '{}';
        perform acs_private.end_stand_in(v_stand_in.user_id, v_stand_in.group_ids, v_stand_in.project_ids)
        where v_removable_p;
        return query
        select v_stand_in.stand_in, v_stand_in.user_id, acs.party_name(v_stand_in.user_id), v_removable_p,
               case when not v_removable_p then 'not allowed' end,
               case when not v_removable_p then 'it is for whoever may remove its maker to end it' end;
    end loop;

    return query
    select 'group', g.group_id, g.group_name, false, 'items',
           format('%s still has items of %s: as their author or assigned user, or because they were shown',
                  acs_private.label(user_id), acs_private.label(i.id))
    from (select distinct r.assigned_group_id from acs_private.item_rules r
          where v_inside is not null and r.audience = 'user' and r.party_id = user_id offset 0) i (id)
    left join acs.groups g on g.group_id = i.id and (v_sees_all_p or acs.can_see_p(i.id, v_actor_id))
    where i.id = any (v_inside) order by i.id;
    return query
    select 'group', g.group_id, g.group_name, false, 'rule group',
           format('%s matches the rule of %s', acs_private.label(user_id), acs_private.label(r.group_id))
    from (select distinct r.group_id from acs_private.rule_memberships r
          where r.member_id = user_id and (group_id is null or r.group_id = any (v_inside))
            and r.period && acs_private.from_now()) r
    left join acs.groups g
        on g.group_id = r.group_id and (v_sees_all_p or acs.can_see_p(g.group_id, v_actor_id))
    order by r.group_id;
    v_orphan_ids := array(
        select i.id from (select unnest(v_owned_ids) except select unnest(acs_private.owned_projects(user_id))) i (id),
                         acs_private.ownership(i.id) o
        where o.owned_until is null order by i.id);
    return query
    select 'project', e.object_id, acs_project.name(e.object_id), true,
           case when e.reason is null then 'handed over' else 'no owner left' end,
           case when e.reason is null then 'handed over to ' || acs_private.label(successor_id)
                else format('project %s has no active owner now', e.object_id) end
    from (select i.id, 'no successor' from unnest(v_orphan_ids) i (id) where successor_id is null
          union all
          select e.object_id, e.reason from acs_private.end_holdings(user_id, 'orphan', v_orphan_ids, successor_id) e
          where successor_id is not null) e (object_id, reason);
    return query
    select 'account', u.user_id, acs.party_name(u.user_id), false, 'open account',
           'the account can still log in, join open groups and read its own items'
    from acs.users u where u.user_id = user_id and group_id is null and not acs_private.closed_p(u.user_state);
end;
$$;

comment on function acs_user.offboard is
'Ends the user''s memberships and requests in the group and all inside it, and their own shares and
grants behind those groups'' walls. With no group: all of those everywhere, and their roles. Future ones
go too; bans stay. Returns a row for each role, group and project, with ended_p false and a reason for
what is left: rule group, followed table, last owner, last moderator, last administrator, not allowed, open account, or
items (those of a group that the user wrote, is assigned or was shown).
The reason ''no owner left'' marks a project that they owned and that nobody owns now: below the top, or
through a membership, or while inactive. The id and name of what an acting user may not know of are null.
An invitation or link that they made loses what it has there and on projects that they cease to maintain, and
ends if that was all. A successor gets their
seats as moderator, the projects that they own and any that would be left without an owner, as far as an acting
user could give them: each has one more row, with the reason ''handed over'' or ''not handed over''.';
