create or replace function acs_private.on_membership_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_rel_ids bigint[];
    v_group_ids bigint[];
    v_member_ids bigint[];
    v_admitted bigint[] := '{}';
    v_types text[];
begin
    if tg_op = 'INSERT' then
        select array_agg(n.rel_id), array_agg(n.group_id), array_agg(n.member_id),
               array_agg(n.rel_type) filter (where n.rel_type not in ('membership_rel', 'followed_membership'))
        into v_rel_ids, v_group_ids, v_member_ids, v_types from new_rows n;
        if v_types is not null then
            perform acs_private.require_rel_type(t.rel_type, 'membership_rel')
            from (select distinct unnest(v_types)) t (rel_type);
        end if;
        perform acs_private.claim_ids(v_rel_ids);
        v_admitted := v_rel_ids;
    elsif tg_op = 'UPDATE' then
        select array_agg(d.rel_id), array_agg(d.group_id), array_agg(d.member_id)
        into v_rel_ids, v_group_ids, v_member_ids
        from (table new_rows except table old_rows) d;
        v_admitted := array(select n.rel_id from new_rows n where n.member_state = 'approved'
                            except
                            select o.rel_id from old_rows o where o.member_state = 'approved');
    else
        select array_agg(o.rel_id), array_agg(o.group_id), array_agg(o.member_id)
        into v_rel_ids, v_group_ids, v_member_ids from old_rows o;
    end if;

    if v_rel_ids is not null then
        perform acs_private.sync_memberships(v_rel_ids, v_group_ids, v_member_ids, v_admitted);
    end if;
    return null;
end;
$$;

call acs_private.follow_table('acs.membership_rels', 'acs_private.on_membership_change');
call acs_private.guard_table('acs.membership_rels', fixed => '{rel_id,group_id,member_id,rel_type}');
