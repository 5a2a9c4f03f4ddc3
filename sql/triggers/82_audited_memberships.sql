-- What on_audited_change would write, spelled out, because this is the commonest change.
create or replace function acs_private.on_audited_membership()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off set timezone = 'UTC'
as $$
declare
    v_named_id constant bigint := acs_private.stamped('actor_id')::bigint;
    v_current_id constant bigint := acs_private.named_user_id();
begin
    insert into acs_private.audit_entries
        (subject, action, party_id, group_id, object_id, new_values, actor_id)
    select 'membership', 'insert', n.member_id, n.group_id, n.rel_id,
           jsonb_build_object('rel_type', n.rel_type, 'member_state', n.member_state,
                              'rights', n.rights,
                              'valid_from', n.valid_from, 'valid_until', n.valid_until),
           coalesce(v_named_id,
                    case when n.creation_date = statement_timestamp() then n.creation_user end,
                    v_current_id)
    from new_rows n;
    return null;
end;
$$;

create or replace trigger audit_insert after insert on acs.membership_rels
    referencing new table as new_rows
    for each statement execute function acs_private.on_audited_membership();
