-- A filter on a user, a group or a project reaches the first table of each view. All else is looked up
-- for each row of that: as joins, they could be planned for one row and then run for thousands.

create or replace view acs_private.membership_reasons as
select m.member_id as user_id, m.group_id, m.rights, m.container_id <> m.group_id as nested_p,
       (select upper(r.period) from unnest(m.in_force) r (period)
        where r.period @> (select clock_timestamp())) as valid_until,
       case when m.rel_type = 'rule_membership' then 'matches the rule of '
            when m.rights = 2 then 'moderator of ' else 'member of ' end
       || (select coalesce(c.group_key, 'group:' || c.group_id) from acs.groups c
           where c.group_id = m.container_id)
       || case when m.container_id = m.group_id then ''
               else (select ', which is inside ' || coalesce(g.group_key, 'group:' || g.group_id)
                     from acs.groups g where g.group_id = m.group_id) end as why
from acs.group_member_index m
where coalesce(m.in_force @> (select clock_timestamp()), false);

comment on view acs_private.membership_reasons is
'Each way in which someone is in a group now, in words, and when it ends.';

create or replace view acs_private.kept_grants as
select g.user_id, g.project_id, g.source_id, g.party_id, g.share_p, g.privilege as given, k.privilege,
       case when k.privilege = g.privilege then g.access_level
            else (select l.access_level from acs.access_levels l where l.level_name = k.privilege) end as access_level
from (select distinct * from acs_private.project_grants) g,
     lateral (select g.privilege where g.cap_ids is null
              union all
              select k.privilege
              from (select array(select c.included from acs_private.privilege_closure c
                                 where c.privilege = g.privilege and not exists (
                                     select generate_series(1, 100) from acs_private.binding_caps b
                                     where b.user_id = g.user_id and b.project_id = any (g.cap_ids)
                                       and c.included <> all (b.kept)))
                    where g.cap_ids is not null offset 0) a (kept), unnest(a.kept) k (privilege)
              -- As a comparison, it is expected to leave next to no rows, which keeps JIT away.
              where (select count(*) from acs.privilege_hierarchy h
                     where h.child_privilege = k.privilege and h.privilege = any (a.kept)) = 0) k;

comment on view acs_private.kept_grants is 'project_grants, with the largest parts that caps leave of each in its place.';

-- kept_grants says who has what. The other joins only find the words and the end.
create or replace view acs_private.project_reasons as
select g.user_id, g.project_id, g.privilege, g.access_level,
       g.privilege = any (array(select l.level_name from acs.access_levels l)) as level_p,
       g.source_id <> g.project_id as inherited_p, coalesce(m.nested_p, false) as nested_p,
       least(m.valid_until, i.valid_until) as valid_until,
       case when m.why is null and g.share_p then 'shared with the user'
            when m.why is null then 'granted to the user'
            when g.share_p then m.why || ', with which it is shared'
            else m.why || ', to which it is granted' end
       || case when i.passed_walls <> '{}' then ', with a pass' else '' end
       || case when g.source_id = g.project_id then ''
               else (select ', inherited from ' || s.project_key from acs.projects s
                     where s.project_id = g.source_id) end
       || case when g.privilege = g.given then '' else ', and a cap leaves this of ' || g.given end as why
from acs_private.kept_grants g
cross join lateral (
    select i.min_rights, i.passed_walls, least(upper(i.period), (
               select min(w.valid_until)
               from (select x.group_id from acs_private.project_walls x
                     where x.project_id = g.project_id and (i.passed_walls is null or not exists (
                         select from acs_private.project_walls s
                         where s.project_id = g.source_id and s.mark = x.mark and s.mark = any (i.passed_walls)))) x,
                    lateral (select r.valid_until from acs_private.membership_reasons r
                             where r.group_id = x.group_id and r.user_id = g.user_id
                             order by r.valid_until desc limit 1) w)) as valid_until
    from acs_private.grant_index i
    where i.project_id = g.source_id and i.party_id = g.party_id and i.privilege = g.given
      and i.share_p = g.share_p offset 0) i
left join lateral (
    select * from acs_private.membership_reasons m
    where m.user_id = g.user_id and m.group_id = g.party_id and m.rights >= i.min_rights offset 0) m on true;

comment on view acs_private.project_reasons is
'Each way in which a user has a privilege on a project now, in words, and when it ends.';

create or replace view acs_private.access_reasons
    (user_id, kind, object_id, project_kind, object_key, object_name, access, valid_until, why) as
select r.user_id, 'group', r.group_id, null, coalesce(g.group_key, 'group:' || g.group_id),
       g.group_name, case r.rights when 2 then 'moderator' else 'contributor' end, r.valid_until, r.why
from (select distinct on (r.user_id, r.group_id) r.* from acs_private.membership_reasons r
      order by r.user_id, r.group_id, r.rights desc, r.valid_until desc, r.nested_p, r.why) r,
     lateral (select * from acs.groups g where g.group_id = r.group_id offset 0) g
union all
select r.user_id, 'project', r.project_id, p.kind, p.project_key, p.project_name, r.privilege,
       r.valid_until, r.why
from (select distinct on (r.user_id, r.project_id, case when not r.level_p then r.privilege end) r.*
      from acs_private.project_reasons r
      order by r.user_id, r.project_id, case when not r.level_p then r.privilege end,
               r.access_level desc, r.valid_until desc, r.inherited_p, r.nested_p, r.why) r,
     lateral (select * from acs.projects p where p.project_id = r.project_id offset 0) p
union all
select a.user_id, 'role', a.role_id, null, r.role_name, null, 'holder', a.valid_until,
       'assigned to the user'
from acs.user_roles a
join acs.roles r on r.role_id = a.role_id
where coalesce(tstzrange(a.valid_from, a.valid_until) @> (select clock_timestamp()), false);

comment on view acs_private.access_reasons is
'The rows of acs.access_review, before it is asked whether the user is active and for how long.';

create or replace view acs.access_review as
select r.user_id, r.kind, r.object_id, r.project_kind, r.object_key, r.object_name, r.access,
       least(r.valid_until, nullif(p.active_until, 'infinity')) as valid_until, r.why
from acs_private.access_reasons r,
     lateral (select * from acs_private.active_periods p where p.user_id = r.user_id offset 0) p
where coalesce(tstzrange(p.active_from, p.active_until) @> (select clock_timestamp()), false);

comment on view acs.access_review is
'What each active user has now, and why. kind is group, project or role. A project has a row for the
highest level that was given, and one for each other privilege that was given. Of several ways to
the same access, the row shows the one that lasts longest. valid_until is when that way ends, or
the user is next inactive.';
