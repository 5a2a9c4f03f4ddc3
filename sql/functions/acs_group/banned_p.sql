create or replace function acs_group.banned_p(group_id bigint, party_id bigint)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return exists (select from acs.membership_rels r
                   join acs_private.group_closure c on c.ancestor_id = r.group_id
                   where r.member_id = party_id and r.member_state = 'banned'
                     and c.descendant_id = group_id);
end;
$$;

comment on function acs_group.banned_p is
'Whether a ban from this group, or from one around it, keeps the party from joining it. The party may
be a member all the same, since such a ban ends no membership of an inner group.';
