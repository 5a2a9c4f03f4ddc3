create or replace function acs_item.explain(item_id bigint, user_id bigint)
returns setof acs.explanation
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set jit = off
as $$
#variable_conflict use_variable
declare
    v_inactivity constant text := acs_private.inactivity(user_id);
    v_active_until constant timestamptz := acs_private.active_until(user_id);
begin
    return query
    select * from acs_private.best_first(array(
        select acs_private.explanation(
            exists (select from acs_private.item_grants g
                    where g.item_id = item_id and g.user_id = user_id and g.rule = c.rule
                      and (g.rel_id = c.rel_id or cardinality(c.chain) = 1)),
            c.rights, c.rule, c.chain, least(c.ends, v_active_until), c.outcome,
            coalesce(c.obstacle,
                     case when v_inactivity is null then 'item deleted' else 'user inactive' end),
            coalesce(c.reason, v_inactivity, 'the item is deleted'))
        from acs.items i,
             lateral (
                 select d.rule, d.rights, d.outcome, array[user_id], null::bigint,
                        null::timestamptz, null::text, null::text
                 from (values ('author', 2, 'wrote the item', i.author_id = user_id),
                              ('assigned user', 2, 'is assigned the item',
                               i.assigned_user_id = user_id),
                              ('public', 1, 'the item is public', i.public_p)
                      ) d (rule, rights, outcome, applies_p)
                 where d.applies_p
                 union all
                 select 'shown', 1, 'was shown the item', array[user_id], null, null,
                        case when every(s.moderated_at is not null) then 'moderated away' end,
                        case when every(s.moderated_at is not null)
                            then 'that entry was moderated away' end
                 from acs.revisions s
                 where s.item_id = item_id and s.user_id = user_id
                   and s.event_type = 'shown to user'
                 having count(*) > 0
                 union all
                 select case r.rights when 2 then 'group moderator' else 'group member' end,
                        r.rights,
                        case r.rights when 2 then 'moderates' else 'contributes to' end
                            || ' the group''s items',
                        r.chain, r.rel_id, r.ends, r.obstacle, r.reason
                 from acs_private.routes(user_id, i.assigned_group_id) r
             ) c (rule, rights, outcome, chain, rel_id, ends, obstacle, reason)
        where i.item_id = item_id and exists (select from acs.users u where u.user_id = user_id and u.stand_in is null)));
end;
$$;

comment on function acs_item.explain is
'Why the user may see the item or may not: a row for each rule that gives rights, the highest rights
and shortest chain first, then the near misses. rule is author, assigned user, group moderator, group
member, public or shown.';
