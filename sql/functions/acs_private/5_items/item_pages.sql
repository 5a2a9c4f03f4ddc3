-- The steps of acs_item.visible_to. Starting a statement costs more than running it here, so each is
-- small, and they spell out acs_private.item_rules again. tests/items/test_agreement.py compares them.

-- Plain SQL, as is item_sources, so that the planner merges it into its caller.
create or replace function acs_private.item_states(
    only_solved boolean, only_archived boolean, only_deleted boolean
)
returns table (deleted_p boolean, archived_p boolean, solved_p boolean)
language sql immutable
as $$
select s.* from (select n & 4 > 0, n & 2 > 0, n & 1 > 0 from generate_series(0, 7) n) s (d, a, s)
where (s.d = only_deleted and s.a = only_archived and s.s = only_solved) is not false;
$$;

create or replace function acs_private.usual_states_p(
    only_solved boolean, only_archived boolean, only_deleted boolean
)
returns boolean
language sql immutable
return only_solved is null and only_archived is false and only_deleted is false;

comment on function acs_private.usual_states_p is 'Whether items_listed_ix has just these states.';

create or replace function acs_private.item_floor(
    group_ids bigint[], page_size integer, after_time timestamptz,
    only_solved boolean, only_archived boolean, only_deleted boolean
)
returns timestamptz
language plpgsql stable
as $$
declare
    v_sample constant bigint[] := group_ids[:40 + cardinality(group_ids) / 8];
    v_each constant integer := 1 + page_size / cardinality(v_sample);
begin
    if acs_private.usual_states_p(only_solved, only_archived, only_deleted) then
        return (select i.altered_at
                from unnest(v_sample) g (id),
                     lateral (select i.altered_at from acs.items i
                              where i.assigned_group_id = g.id and not i.deleted_p
                                and not i.archived_p and i.altered_at < after_time
                              order by i.altered_at desc limit 2 * v_each) i
                order by i.altered_at desc offset page_size - 1 limit 1);
    end if;
    return (select i.altered_at
            from acs_private.item_states(only_solved, only_archived, only_deleted) s,
                 unnest(v_sample) g (id),
                 lateral (select i.altered_at from acs.items i
                          where (i.assigned_group_id, i.deleted_p, i.archived_p, i.solved_p)
                              = (g.id, s.deleted_p, s.archived_p, s.solved_p)
                            and i.altered_at < after_time
                          order by i.altered_at desc limit v_each) i
            order by i.altered_at desc offset page_size - 1 limit 1);
end;
$$;

comment on function acs_private.item_floor is
'A time above which these distinct groups have a page of items, or null if a sample shows none.';

-- A source is one ordered index range: a rule, a party through which it reaches the viewer, and a
-- state. What was shown to her has no index in this order, and is read whole. The planner drops the
-- filters given as null.
create or replace function acs_private.item_sources(
    viewer_id bigint, group_ids bigint[], moderated_ids bigint[], shown_ids bigint[],
    page_size integer, floor_time timestamptz, after_time timestamptz, after_id bigint,
    only_solved boolean, only_archived boolean, only_deleted boolean, min_rights integer,
    only_group bigint, only_author bigint, only_assigned bigint
)
returns setof tid
language sql stable
as $$
with matches as not materialized (
    select i.ctid as place, i.* from acs.items i
    where (i.altered_at, i.item_id) < (after_time, after_id) and i.altered_at >= floor_time
      and (only_group is null or i.assigned_group_id = only_group)
      and (only_author is null or i.author_id = only_author)
      and (only_assigned is null or i.assigned_user_id = only_assigned)
)
select m.place
from (select m.*
      from acs_private.item_states(only_solved, only_archived, only_deleted) s, lateral (
          with ranges as not materialized (
              select * from matches i
              where (i.deleted_p, i.archived_p, i.solved_p) = (s.deleted_p, s.archived_p, s.solved_p))
          (select i.altered_at, i.item_id, i.place from ranges i
           where i.author_id = viewer_id order by 1 desc, 2 desc limit page_size)
          union all
          (select i.altered_at, i.item_id, i.place from ranges i
           where i.assigned_user_id = viewer_id order by 1 desc, 2 desc limit page_size)
          union all
          (select i.altered_at, i.item_id, i.place from ranges i
           where i.public_p and min_rights = 1 and not s.deleted_p
           order by 1 desc, 2 desc limit page_size)
          union all
          select i.*
          from unnest(case when s.deleted_p then moderated_ids else group_ids end) g (id),
               lateral (select i.altered_at, i.item_id, i.place from ranges i
                        where i.assigned_group_id = g.id
                        order by 1 desc, 2 desc limit page_size) i
          where not acs_private.usual_states_p(only_solved, only_archived, only_deleted)) m
      union all
      select i.*
      from unnest(group_ids) g (id),
           lateral (select i.altered_at, i.item_id, i.place from matches i
                    where i.assigned_group_id = g.id and not i.deleted_p and not i.archived_p
                    order by 1 desc, 2 desc limit page_size) i
      where acs_private.usual_states_p(only_solved, only_archived, only_deleted)
      union all
      select i.altered_at, i.item_id, i.place
      from unnest(shown_ids) s (id),
           lateral (select * from matches i where i.item_id = s.id offset 0) i
      where not i.deleted_p
        and (i.solved_p = only_solved and i.archived_p = only_archived) is not false) m
group by m.altered_at, m.item_id, m.place
order by m.altered_at desc, m.item_id desc limit page_size;
$$;

comment on function acs_private.item_sources is
'Where the rows of a page lie, in order. group_ids and shown_ids are those that give the viewer
min_rights, which is 2 if only deleted items are wanted.';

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
