create or replace function acs_private.about_unseen_item_p(entry acs.revisions, user_id bigint)
returns boolean
language plpgsql stable
as $$
#variable_conflict use_variable
declare
    v_related bigint := entry.related_item_id;
begin
    if entry.target_revision is not null then
        select t.related_item_id into v_related from acs.revisions t
        where t.item_id = entry.item_id and t.revision_number = entry.target_revision;
    end if;
    return v_related is not null and acs_private.actor_rights(v_related, user_id) = 0;
end;
$$;

comment on function acs_private.about_unseen_item_p is
'Whether the entry is a relation to an item that the user cannot see, or the moderation of one.';

create or replace function acs_private.set_moderated(
    item_id bigint, actor_id bigint, revision_number integer, away_p boolean
)
returns integer
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_item acs.items := acs_private.lock_item(item_id, actor_id, 2);
    v_step constant integer := case when away_p then -1 else 1 end;
    v_entry acs.revisions;
begin
    actor_id := coalesce(acs_private.checked_user_id(), actor_id);
    perform acs_private.require_value('revision number', revision_number);
    select r.* into v_entry from acs.revisions r
    where r.item_id = item_id and r.revision_number = revision_number;
    if not found or acs_private.about_unseen_item_p(v_entry, actor_id) then
        perform acs_private.not_found('revision', format('%s of item %s', revision_number, item_id));
    elsif v_entry.event_type in ('created', 'moderated', 'restored') then
        perform acs_private.fail(
            '22023', format('revision %s of item %s (%s) cannot be moderated',
                            revision_number, item_id, v_entry.event_type),
            'Delete the item to hide it, or name the entry that the moderation was about.');
    elsif (v_entry.moderated_at is not null) = away_p then
        return null;
    elsif v_entry.event_type = 'shown to user' and not away_p
          and acs_private.shown_in(item_id, v_entry.user_id) is not null then
        perform acs_private.fail(
            '55000', format('revision %s has shown item %s to %s again',
                            acs_private.shown_in(item_id, v_entry.user_id), item_id,
                            acs_private.label(v_entry.user_id)),
            'The user has the access already. To restore this entry, moderate that one first.');
    end if;

    update acs.revisions r
    set moderated_at = case when away_p then greatest(v_item.altered_at, statement_timestamp()) end,
        moderated_by = case when away_p then nullif(actor_id, acs.system_id()) end
    where r.item_id = item_id and r.revision_number = revision_number;
    if v_entry.event_type = 'commented' then
        v_item.comment_count := v_item.comment_count + v_step;
    elsif v_entry.event_type = 'file attached' then
        v_item.attachment_count := v_item.attachment_count + v_step;
    end if;
    return acs_private.revise(v_item, actor_id,
                              case when away_p then 'moderated' else 'restored' end,
                              target_revision => revision_number);
end;
$$;
