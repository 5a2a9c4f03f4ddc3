create or replace function acs_private.require_no_ban(group_id bigint, party_id bigint)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    -- Around it too: whoever gets into a component is a member of the groups that contain it.
    perform acs_private.fail('42501',
        format('%s is banned from %s', acs_private.label(party_id), acs_private.label(r.group_id)),
        'A moderator of that group can lift the ban with acs_group.unban_member.')
    from acs.membership_rels r
    where r.member_id = party_id and r.member_state = 'banned'
      and exists (select from acs_private.group_closure c
                  where c.ancestor_id = r.group_id and c.descendant_id = group_id);
end;
$$;

create or replace function acs_private.begin_moderating(
    group_id bigint, actor_id bigint, party_id bigint
)
returns text
language plpgsql volatile
as $$
#variable_conflict use_variable
begin
    actor_id := coalesce(acs_private.checked_user_id(), actor_id);
    perform acs_private.require('group', group_id), acs_private.require_actor(actor_id),
            acs_private.require('party', party_id);
    if actor_id <> acs.system_id() then
        -- The party may be about to become a moderator.
        perform from acs.membership_rels r
        where r.group_id = group_id and r.member_id = party_id for no key update;
        perform acs_private.require_manager(group_id, actor_id, party_id);
    end if;
    return acs_private.begin_acting(nullif(actor_id, acs.system_id()));
end;
$$;

comment on function acs_private.begin_moderating is
'begin_acting for someone who may manage that membership, or the system; refuses anyone else.';

create or replace function acs_private.answer_request(
    group_id bigint, actor_id bigint, party_id bigint, answer text
)
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_acting constant text := acs_private.begin_moderating(group_id, actor_id, party_id);
begin
    update acs.membership_rels r set member_state = answer
    where r.group_id = group_id and r.member_id = party_id and r.member_state = 'needs approval';
    if not found then
        perform acs_private.fail('55000',
            format('%s is not waiting to join %s',
                   acs_private.label(party_id), acs_private.label(group_id)),
            'The request was withdrawn, or has been answered. See acs_group.requests.');
    elsif answer = 'approved' then
        perform acs_private.require_no_ban(group_id, party_id);
    end if;
    perform acs_private.end_acting(v_acting);
end;
$$;

create or replace function acs_private.requests(
    group_ids bigint[], manager_id bigint, page_size integer, after text
)
returns setof acs.membership_request
language plpgsql stable
as $$
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select r.rel_id, r.group_id, acs_group.name(r.group_id), r.member_id, n.name, n.email,
           r.rel_type, r.rights, r.creation_date, r.rel_id::text
    from (select * from acs.membership_rels r
          where r.member_state = 'needs approval' and r.rel_id > v_after
            and (group_ids is null or r.group_id = any (group_ids))
            and (manager_id is null or acs_group.can_manage_p(r.group_id, manager_id, r.member_id))
          order by r.rel_id limit v_limit) r,
         lateral (select * from acs_private.party_names n
                  where n.party_id = r.member_id offset 0) n
    order by r.rel_id;
end;
$$;

comment on function acs_private.requests is
'The queue of these groups (null: of all), or the part of it that manager_id can answer.';
