create or replace function acs_item.comment(item_id bigint, actor_id bigint, body text)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_item acs.items := acs_private.lock_item(item_id, actor_id, 1);
begin
    perform acs_private.require_value('comment', body);
    if acs_private.trimmed(body) is null then
        perform acs_private.fail('22023', 'the comment is empty',
                                 'To move an item up the list without a word, use acs_item.shake.');
    end if;
    v_item.comment_count := v_item.comment_count + 1;
    return acs_private.revise(v_item, actor_id, 'commented', body => body);
end;
$$;

comment on function acs_item.comment is
'A contributor adds a comment. Returns the revision''s number.';

create or replace function acs_item.attach(
    item_id bigint,
    actor_id bigint,
    file_reference text,
    file_name text default null
)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_item acs.items := acs_private.lock_item(item_id, actor_id, 1);
begin
    perform acs_private.require_value('file reference', file_reference);
    v_item.attachment_count := v_item.attachment_count + 1;
    return acs_private.revise(v_item, actor_id, 'file attached',
                              file_reference => file_reference, file_name => file_name);
end;
$$;

comment on function acs_item.attach is
'A contributor attaches a file that the application keeps, by its URL, path or key. Returns the
revision''s number.';

create or replace function acs_item.relate(
    item_id bigint,
    actor_id bigint,
    related_item_id bigint,
    relation text default 'see also'
)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_item acs.items;
begin
    perform acs_private.require_item_rights(item_id, actor_id, 1),
            acs_private.require_item_rights(related_item_id, actor_id, 1);
    -- In id order, so that relating A to B beside B to A cannot deadlock. The checks that count
    -- come after both waits.
    perform from acs.items i where i.item_id in (item_id, related_item_id)
    order by i.item_id for no key update;
    v_item := acs_private.lock_item(item_id, actor_id, 1);
    perform acs_private.lock_item(related_item_id, actor_id, 1);
    perform acs_private.require_value('relation', relation);
    if related_item_id = item_id then
        perform acs_private.fail('22023', format('item %s cannot be related to itself', item_id),
                                 'Name two different items.');
    end if;
    if exists (select from acs.revisions r
               where r.item_id = item_id and r.related_item_id = related_item_id
                 and r.relation = relation and r.moderated_at is null) then
        return null;
    end if;
    return acs_private.revise(v_item, actor_id, 'related',
                              related_item_id => related_item_id, relation => relation);
end;
$$;

comment on function acs_item.relate is
'A contributor to both items records in the first one''s history how it relates to the second: copy,
duplicate, see also or reference. Returns the revision''s number, or null for no change.';

create or replace function acs_item.shake(item_id bigint, actor_id bigint)
returns integer
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_private.revise(acs_private.lock_item(item_id, actor_id, 1), actor_id, 'shaken');
end;
$$;

comment on function acs_item.shake is
'A contributor moves the item to the top of the lists: only its altered time changes. Returns the
revision''s number.';
