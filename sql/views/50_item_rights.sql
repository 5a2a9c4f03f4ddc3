create or replace view acs_private.shown_items as
select s.item_id, s.user_id from acs.revisions s
where s.event_type = 'shown to user' and s.moderated_at is null;

-- The rules. Six give rights to an audience; the seventh, that a moderator is also
-- a contributor, is the order of the numbers.
--
-- A branch without WHERE or JOIN is merged into the query that reads it, so that ORDER BY and LIMIT
-- reach its index. That is why the condition of the public rule is a column.
create or replace view acs_private.item_rules as
select r.rule, r.rights, r.audience, r.party_id, r.item_id, r.author_id, r.assigned_user_id,
       r.assigned_group_id, r.altered_at, r.solved_p, r.deleted_p, r.archived_p
from (
    select 'author'::text as rule, 2 as rights, 'user'::text as audience, i.author_id as party_id,
           true as applies_p, i.*
    from acs.items i
    union all
    select 'assigned user'::text, 2, 'user'::text, i.assigned_user_id, true, i.* from acs.items i
    union all
    select 'group moderator'::text, 2, 'group'::text, i.assigned_group_id, true, i.* from acs.items i
    union all
    select 'group member'::text, 1, 'group'::text, i.assigned_group_id, true, i.* from acs.items i
    union all
    select 'public'::text, 1, 'everyone'::text, 0::bigint, i.public_p, i.* from acs.items i
    union all
    select 'shown'::text, 1, 'user'::text, s.user_id, true, i.*
    from acs_private.shown_items s join acs.items i on i.item_id = s.item_id
) r
where r.applies_p and (r.rights = 2 or not r.deleted_p);

comment on view acs_private.item_rules is
'To whom each rule gives rights on each item: a user, a group (party_id) or everyone (0).';

create or replace view acs_private.item_grants as
select r.item_id, u.user_id, r.rights, r.rule, null::bigint as group_id, null::bigint as rel_id,
       r.audience
from acs_private.item_rules r
join acs_private.active_users u on u.user_id = r.party_id
where r.audience = 'user'
union all
select r.item_id, u.user_id, r.rights, r.rule, m.group_id, m.rel_id, r.audience
from acs_private.item_rules r
join acs.group_approved_member_map m on m.group_id = r.party_id and m.rights >= r.rights
join acs_private.active_users u on u.user_id = m.member_id
where r.audience = 'group'
union all
select r.item_id, u.user_id, r.rights, r.rule, null, null, r.audience
from acs_private.item_rules r, acs_private.active_accounts u
where r.audience = 'everyone';

comment on view acs_private.item_grants is
'The rules spelled out for active users: a row for each rule and each membership (rel_id) that gives
a user rights on an item. Filter it by a value of user_id or item_id, or join it laterally.';

-- The two rules for groups are taken in one branch, which reads a group's items once for both.
create or replace view acs.item_users as
select g.item_id, g.user_id, max(g.rights) as rights
from (select g.item_id, g.user_id, g.rights from acs_private.item_grants g
      where g.audience <> 'group'
      union all
      select i.item_id, u.user_id, m.rights
      from acs.items i
      join acs.group_approved_member_map m on m.group_id = i.assigned_group_id
      join acs_private.active_users u on u.user_id = m.member_id
      where m.rights = 2 or not i.deleted_p) g
group by g.item_id, g.user_id;

comment on view acs.item_users is
'Who may see which item now, each pair once with the highest rights: 1 contributor, 2 moderator.
Filter it by user_id or item_id: unfiltered, it pairs every public item with every active user.';
