create or replace function acs_item.rights(item_id bigint, user_id bigint)
returns integer
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
begin
    -- Starts from the item. Left to choose, the planner may read all of a user's items or groups.
    return (
        select coalesce(max(r.rights), 0)
        from (select r.rights, r.audience, r.party_id from acs_private.item_rules r
              where r.item_id = item_id and (r.rule <> 'shown' or r.party_id = user_id) offset 0) r
        where case r.audience
                  when 'user' then r.party_id = user_id
                  when 'group' then exists (
                      select from acs.group_approved_member_map m
                      where m.group_id = r.party_id and m.member_id = user_id
                        and m.rights >= r.rights offset 0)
                  when 'everyone' then true
              end
          and exists (select from acs_private.active_accounts u where u.user_id = user_id));
end;
$$;

comment on function acs_item.rights is
'What the user may do with the item now: 0 nothing, 1 contribute, 2 moderate.';

create or replace function acs_item.batch_rights(item_ids bigint[], user_id bigint)
returns table (item_id bigint, rights integer)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
begin
    return query
    select a.id, acs_item.rights(a.id, user_id)
    from unnest(item_ids) with ordinality a (id, place)
    order by a.place;
end;
$$;

comment on function acs_item.batch_rights is
'acs_item.rights for many items: one row for each id given, in the order given.';

-- Plain SQL with the caller's rights, so that the planner merges it into the caller's query.
create or replace function acs_item.rights_of(user_id bigint)
returns table (item_id bigint, rights integer)
language sql stable
as $$
    select u.item_id, u.rights from acs.item_users u where u.user_id operator(pg_catalog.=) $1;
$$;

comment on function acs_item.rights_of is
'Every item that the user may see, archived and deleted ones too, in no order: for a query of your
own to join and filter.';

create or replace function acs_item.users(
    item_id bigint,
    page_size integer default null,
    after text default null
)
returns table (user_id bigint, name text, email text, rights integer, cursor text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
    -- A page of a public item's users need not look beyond this one.
    v_last bigint;
begin
    if v_limit is not null and exists (select from acs_private.item_rules r
                                       where r.item_id = item_id and r.audience = 'everyone') then
        select u.user_id into v_last from acs_private.active_accounts u
        where u.user_id > v_after order by u.user_id offset v_limit limit 1;
    end if;
    v_last := coalesce(v_last, 9223372036854775807);

    return query
    select u.user_id, n.name, n.email, u.rights, u.user_id::text
    from (select u.user_id, u.rights from acs.item_users u
          where u.item_id = item_id and u.user_id > v_after and u.user_id <= v_last
          order by u.user_id limit v_limit) u,
         lateral (select * from acs_private.party_names n
                  where n.party_id = u.user_id offset 0) n
    order by u.user_id;
end;
$$;

comment on function acs_item.users is 'The users who may see the item now, each once, in id order.';
