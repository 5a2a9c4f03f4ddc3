create or replace function acs_private.visible_item(i acs.items, rights integer)
returns setof acs.visible_item
language sql stable
begin atomic
    select i.item_id, rights, i.author_id, i.assigned_user_id, i.assigned_group_id,
           i.created_at, i.altered_at, i.solved_p, i.deleted_p, i.public_p, i.archived_p,
           i.attachment_count, i.comment_count, i.last_revision, i.item_text,
           (extract(epoch from i.altered_at) * 1000000)::bigint::text || '_' || i.item_id::text;
end;

create or replace function acs_private.read_item_cursor(
    after text, out altered_at timestamptz, out item_id bigint
)
language plpgsql stable
as $$
begin
    if after !~ '^-?[0-9]{1,16}_[0-9]{1,18}$' then
        perform acs_private.bad_cursor(after);
    end if;
    altered_at := coalesce(
        timestamptz 'epoch' + split_part(after, '_', 1)::bigint * interval '1 microsecond',
        'infinity');
    item_id := coalesce(split_part(after, '_', 2)::bigint, 0);
end;
$$;

-- A source is one ordered index range: a rule, a party through which it reaches the user, and a
-- state. The first few rows of each give a floor that the page cannot go below, and a source is read
-- further only if all of its few reach the floor. So every row of every source is seen down to the
-- end of the page, and the highest rights found are the user's rights. What was shown to the user
-- has no index in this order, and is read whole.
--
-- Plain SQL, so that the planner merges it into its caller and drops the filters given as null.
create or replace function acs_private.item_page(
    viewer_id bigint, page_size integer, after_time timestamptz, after_id bigint,
    only_solved boolean, only_archived boolean, only_deleted boolean, min_rights integer,
    only_group bigint, only_author bigint, only_assigned bigint
)
returns setof acs.visible_item
language sql stable
as $$
with states as not materialized (
    select s.*
    from (values (false, false, false), (false, false, true), (false, true, false),
                 (false, true, true), (true, false, false), (true, false, true),
                 (true, true, false), (true, true, true)) s (deleted_p, archived_p, solved_p)
    where (s.deleted_p = only_deleted and s.archived_p = only_archived
           and s.solved_p = only_solved) is not false
), sources as materialized (
    select p.rule, p.party_id, s.*
    from (values ('author', viewer_id), ('assigned user', viewer_id), ('public', 0)
          union all
          select case max(m.rights) when 2 then 'group moderator' else 'group member' end, m.group_id
          from (select m.group_id, m.rights from acs.group_approved_member_map m
                where m.member_id = viewer_id offset 0) m
          where only_group is null or m.group_id = only_group
          group by m.group_id) p (rule, party_id),
         states s
), few as materialized (
    select 1 + 3 * page_size / count(*) as n from sources
), matches as not materialized (
    select r.* from acs_private.item_rules r
    where (r.altered_at, r.item_id) < (after_time, after_id) and r.rights >= min_rights
      and (only_group is null or r.assigned_group_id = only_group)
      and (only_author is null or r.author_id = only_author)
      and (only_assigned is null or r.assigned_user_id = only_assigned)
), sample as materialized (
    select m.*, s.*
    from sources s,
         lateral (select m.altered_at, m.item_id, m.rights from matches m
                  where (m.rule, m.party_id, m.deleted_p, m.archived_p, m.solved_p)
                      = (s.rule, s.party_id, s.deleted_p, s.archived_p, s.solved_p)
                    and m.rule <> 'shown'
                  order by m.altered_at desc, m.item_id desc limit (table few)) m
), floor as materialized (
    select coalesce(f.altered_at, '-infinity') as altered_at, coalesce(f.item_id, 0) as item_id
    from (select) one
    left join (select distinct s.altered_at, s.item_id from sample s
               where page_size is not null
               order by s.altered_at desc, s.item_id desc
               offset page_size - 1 limit 1) f on true
), top as materialized (
    select s.* from floor f join sample s on (s.altered_at, s.item_id) >= (f.altered_at, f.item_id)
), page as (
    select m.altered_at, m.item_id, max(m.rights) as rights
    from (select t.altered_at, t.item_id, t.rights from top t
          union all
          select m.*
          from (select t.rule, t.party_id, t.deleted_p, t.archived_p, t.solved_p from top t
                group by 1, 2, 3, 4, 5 having count(*) = (table few)) s,
               lateral (select m.altered_at, m.item_id, m.rights from matches m
                        where (m.rule, m.party_id, m.deleted_p, m.archived_p, m.solved_p)
                            = (s.rule, s.party_id, s.deleted_p, s.archived_p, s.solved_p)
                          and m.rule <> 'shown' and m.altered_at >= (select f.altered_at from floor f)
                        order by m.altered_at desc, m.item_id desc limit page_size) m
          union all
          select m.altered_at, m.item_id, m.rights from matches m
          where m.rule = 'shown' and m.party_id = viewer_id
            and (m.deleted_p = only_deleted and m.archived_p = only_archived
                 and m.solved_p = only_solved) is not false) m
    where exists (select from acs_private.active_users u where u.user_id = viewer_id)
    group by m.altered_at, m.item_id
    order by m.altered_at desc, m.item_id desc limit page_size
)
select v.*
from page p,
     lateral (select v.* from acs.items i, acs_private.visible_item(i, p.rights) v
              where i.item_id = p.item_id offset 0) v
order by p.altered_at desc, p.item_id desc;
$$;

-- The planner cannot tell how few rows each step has, and would size hash tables for thousands.
create or replace function acs_item.visible_to(
    user_id bigint,
    page_size integer default null,
    after text default null,
    group_id bigint default null,
    author_id bigint default null,
    assigned_user_id bigint default null,
    solved_p boolean default null,
    archived_p boolean default false,
    deleted_p boolean default false,
    min_rights integer default 1
)
returns setof acs.visible_item
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set enable_bitmapscan = off
set enable_hashjoin = off set enable_mergejoin = off set enable_hashagg = off
set enable_memoize = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant record := acs_private.read_item_cursor(after);
begin
    if min_rights not in (1, 2) then
        perform acs_private.fail('22023', format('%s is not a valid value for min_rights', min_rights),
                                 'Use 1 for a contributor or 2 for a moderator.');
    end if;
    min_rights := coalesce(min_rights, 1);

    if coalesce(group_id, author_id, assigned_user_id) is null then
        return query select * from acs_private.item_page(
            user_id, v_limit, v_after.altered_at, v_after.item_id,
            solved_p, archived_p, deleted_p, min_rights, null, null, null);
    else
        -- A filter by party has an index of its own, and whether that or the rule's is the shorter
        -- depends on the party. The setting ends with this call.
        perform set_config('plan_cache_mode', 'force_custom_plan', true);
        return query select * from acs_private.item_page(
            user_id, v_limit, v_after.altered_at, v_after.item_id,
            solved_p, archived_p, deleted_p, min_rights, group_id, author_id, assigned_user_id);
    end if;
end;
$$;

comment on function acs_item.visible_to is
'The items that the user may see, each once, most recently altered first. A null filter keeps
everything, so archived_p => null adds the archived items and archived_p => true lists only them.
group_id is the assigned group itself, without its components. An item that is altered between two
pages moves to the front of the list: no later page has it.';
