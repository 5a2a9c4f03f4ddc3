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
set enable_memoize = off set enable_tidscan = on set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit integer := acs_private.page_limit(page_size);
    v_after record := acs_private.read_item_cursor(after);
    -- Someone with this many memberships or shown items is asked about item by item.
    v_many constant integer := 200;
    v_groups bigint[];
    v_moderated bigint[];
    v_shown bigint[];
    v_wide_p boolean;
    v_share float8;
    v_budget integer;
    v_window bigint;
    v_rows integer;
    v_floor timestamptz := '-infinity';
    -- A stable function reads one snapshot, in which a row keeps its place.
    v_places tid[];
begin
    if min_rights not in (1, 2) then
        perform acs_private.fail('22023', format('%s is not a valid value for min_rights', min_rights),
                                 'Use 1 for a contributor or 2 for a moderator.');
    end if;
    min_rights := case when deleted_p then 2 else coalesce(min_rights, 1) end;

    select g.ids,
           array(select m.group_id from acs_private.direct_memberships m
                 where m.member_id = user_id and m.rights = 2),
           array(select s.item_id from acs_private.shown_items s
                 where s.user_id = user_id and min_rights = 1 limit v_many),
           (select count(*)::float8 / 24
            from (select i.public_p, i.assigned_group_id from acs.items i
                  where i.altered_at < v_after.altered_at
                  order by i.altered_at desc limit 24) i
            where i.public_p or i.assigned_group_id = any (g.ids))
    into v_groups, v_moderated, v_shown, v_share
    from acs_private.active_accounts u,
         (select array(select m.group_id from acs.group_approved_member_map m
                       where m.member_id = user_id and min_rights = 1 limit v_many) offset 0) g (ids)
    where u.user_id = user_id;
    if not found then
        return;
    end if;
    v_wide_p := v_many in (cardinality(v_groups), cardinality(v_shown));

    -- Someone who sees a good share of everything has her page among the newest items. The budget is
    -- as many of them as take as long as reading her sources.
    v_budget := 16 * v_limit + 20 * (cardinality(v_groups) + cardinality(v_shown));
    v_window := case when v_wide_p then 8 * v_limit else 2 * v_limit / nullif(v_share, 0) end;
    while v_window <= v_budget loop
        return query
        select r.*
        from (select i.* from acs.items i
              where (i.altered_at, i.item_id) < (v_after.altered_at, v_after.item_id)
              order by i.altered_at desc, i.item_id desc limit v_window) i,
             acs_private.visible_item(i, case
                 when user_id in (i.author_id, i.assigned_user_id)
                      or i.assigned_group_id = any (v_moderated) then 2 else 1 end) r
        where (i.solved_p = solved_p and i.archived_p = archived_p
               and i.deleted_p = deleted_p and i.author_id = author_id) is not false
          and (group_id is null or i.assigned_group_id = group_id)
          and (assigned_user_id is null or i.assigned_user_id = assigned_user_id)
          and (min_rights = 1 and not i.deleted_p and (
                   i.public_p
                   or case when cardinality(v_groups) < v_many
                       then i.assigned_group_id = any (v_groups)
                       else exists (select from acs.group_approved_member_map m
                                    where m.group_id = i.assigned_group_id
                                      and m.member_id = user_id offset 0) end
                   or case when cardinality(v_shown) < v_many
                       then i.item_id = any (v_shown)
                       else exists (select from acs_private.shown_items s
                                    where s.item_id = i.item_id and s.user_id = user_id offset 0) end)
               or r.rights = 2)
        order by i.altered_at desc, i.item_id desc limit v_limit;
        get diagnostics v_rows = row_count;
        v_limit := v_limit - v_rows;
        if v_limit = 0 then
            return;
        end if;

        -- The rest of the page lies below this window.
        select i.altered_at, i.item_id into v_after from acs.items i
        where (i.altered_at, i.item_id) < (v_after.altered_at, v_after.item_id)
        order by i.altered_at desc, i.item_id desc offset v_window - 1 limit 1;
        if not found then
            return;
        end if;
        v_budget := v_budget - v_window;
        v_window := 2 * v_window * v_limit / nullif(v_rows, 0);
    end loop;

    if v_wide_p then
        v_groups := array(select m.group_id from acs.group_approved_member_map m
                          where m.member_id = user_id);
        v_shown := array(select s.item_id from acs_private.shown_items s where s.user_id = user_id);
    elsif min_rights = 2 then
        v_groups := v_moderated;
    end if;
    if cardinality(v_groups) > 1 then
        v_groups := array(select distinct g.id from unnest(v_groups) g (id)
                          where g.id = coalesce(group_id, g.id));
    end if;

    if coalesce(group_id, author_id, assigned_user_id) is null then
        if cardinality(v_groups) > 2 and v_limit is not null then
            -- Of the deleted items she sees only some, so they are no part of a mixed floor.
            v_floor := coalesce(acs_private.item_floor(
                v_groups, v_limit, v_after.altered_at, solved_p, archived_p,
                coalesce(deleted_p, false)), v_floor);
        end if;
        v_places := array(select * from acs_private.item_sources(
            user_id, v_groups, v_moderated, v_shown, v_limit, v_floor, v_after.altered_at,
            v_after.item_id, solved_p, archived_p, deleted_p, min_rights, null, null, null));
    else
        -- A filter by party has an index of its own, and whether that or the rule's is the shorter
        -- depends on the party.
        perform set_config('plan_cache_mode', 'force_custom_plan', true);
        v_places := array(select * from acs_private.item_sources(
            user_id, v_groups, v_moderated, v_shown, v_limit, v_floor, v_after.altered_at,
            v_after.item_id, solved_p, archived_p, deleted_p, min_rights,
            group_id, author_id, assigned_user_id));
        perform set_config('plan_cache_mode', 'force_generic_plan', true);
    end if;

    if cardinality(v_places) > 0 then
        return query
        select r.*
        from unnest(v_places) with ordinality p (place, n),
             lateral (select r.*
                      from acs.items i, acs_private.visible_item(i, case
                          when user_id in (i.author_id, i.assigned_user_id)
                               or i.assigned_group_id = any (v_moderated) then 2 else 1 end) r
                      where i.ctid = p.place offset 0) r
        order by p.n;
    end if;
end;
$$;

comment on function acs_item.visible_to is
'The items that the user may see, each once, most recently altered first. A null filter keeps
everything, so archived_p => null adds the archived items and archived_p => true lists only them.
group_id is the assigned group itself, without its components. An item that is altered between two
pages moves to the front of the list: no later page has it.';
