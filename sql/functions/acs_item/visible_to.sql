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
-- state. A few rows from each give a floor that the page cannot go below, and only the sources that
-- reach the floor are read further. An item on the page is among the first page_size rows of every
-- source that has it, so the highest rights found are the user's rights.
create or replace function acs_private.item_page(
    user_id bigint, page_size integer, after_time timestamptz, after_id bigint,
    only_group bigint, only_author bigint, only_assigned bigint,
    only_solved boolean, only_archived boolean, only_deleted boolean, min_rights integer
)
returns table (item_id bigint, rights integer)
language plpgsql stable
as $$
#variable_conflict use_variable
begin
    return query
    with sources as materialized (
        select p.rule, p.party_id, d.deleted_p, a.archived_p, s.solved_p
        from (values ('author', user_id), ('assigned user', user_id), ('shown', user_id),
                     ('public', 0)
              union all
              select case max(m.rights) when 2 then 'group moderator' else 'group member' end,
                     m.group_id
              from (select m.group_id, m.rights from acs.group_approved_member_map m
                    where m.member_id = user_id offset 0) m
              where only_group is null or m.group_id = only_group
              group by m.group_id) p (rule, party_id),
             (values (false), (true)) d (deleted_p),
             (values (false), (true)) a (archived_p),
             (values (false), (true)) s (solved_p)
        where (d.deleted_p = only_deleted) is not false
          and (a.archived_p = only_archived) is not false
          and (s.solved_p = only_solved) is not false
          and exists (select from acs_private.active_users u where u.user_id = user_id)
    ), matches as not materialized (
        select r.* from acs_private.item_rules r
        where (r.altered_at, r.item_id) < (after_time, after_id) and r.rights >= min_rights
          and (only_group is null or r.assigned_group_id = only_group)
          and (only_author is null or r.author_id = only_author)
          and (only_assigned is null or r.assigned_user_id = only_assigned)
    ), sample as materialized (
        select s.*, m.altered_at, m.item_id
        from sources s,
             lateral (select m.altered_at, m.item_id from matches m
                      where (m.rule, m.party_id, m.deleted_p, m.archived_p, m.solved_p)
                          = (s.rule, s.party_id, s.deleted_p, s.archived_p, s.solved_p)
                      order by m.altered_at desc, m.item_id desc
                      limit (select 1 + 2 * coalesce(page_size, 0) / count(*) from sources)) m
    ), floor as materialized (
        select coalesce(f.altered_at, '-infinity') as altered_at, coalesce(f.item_id, 0) as item_id
        from (select) one
        left join (select distinct s.altered_at, s.item_id from sample s
                   where page_size is not null
                   order by s.altered_at desc, s.item_id desc
                   offset page_size - 1 limit 1) f on true
    )
    select m.item_id, max(m.rights)
    from (select distinct s.rule, s.party_id, s.deleted_p, s.archived_p, s.solved_p,
                 f.altered_at as floor
          from floor f join sample s on (s.altered_at, s.item_id) >= (f.altered_at, f.item_id)) s,
         lateral (select m.altered_at, m.item_id, m.rights from matches m
                  where (m.rule, m.party_id, m.deleted_p, m.archived_p, m.solved_p)
                      = (s.rule, s.party_id, s.deleted_p, s.archived_p, s.solved_p)
                    and m.altered_at >= s.floor
                  order by m.altered_at desc, m.item_id desc limit page_size) m
    group by m.altered_at, m.item_id
    order by m.altered_at desc, m.item_id desc limit page_size;
end;
$$;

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
set enable_hashjoin = off set enable_mergejoin = off set jit = off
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
    -- A filter by party has an index of its own, and whether that or the rule's is the shorter
    -- depends on the party. The setting ends with this call.
    if coalesce(group_id, author_id, assigned_user_id) is not null then
        perform set_config('plan_cache_mode', 'force_custom_plan', true);
    end if;

    return query
    select v.*
    from acs_private.item_page(user_id, v_limit, v_after.altered_at, v_after.item_id,
                               group_id, author_id, assigned_user_id,
                               solved_p, archived_p, deleted_p, coalesce(min_rights, 1))
             with ordinality p,
         lateral (select v.* from acs.items i, acs_private.visible_item(i, p.rights) v
                  where i.item_id = p.item_id offset 0) v
    order by p.ordinality;
end;
$$;

comment on function acs_item.visible_to is
'The items that the user may see, each once, most recently altered first. A null filter keeps
everything, so archived_p => null adds the archived items and archived_p => true lists only them.
group_id is the assigned group itself, without its components. An item that is altered between two
pages moves to the front of the list: no later page has it.';
