-- In acs, because the owner of a host table must be able to name it.
create or replace function acs.on_followed_rows()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off set timezone = 'UTC' set datestyle = 'ISO'
as $$
declare
    v_rule constant jsonb := (select m.rule from acs_private.marked_ways m
                              where m.tgrelid = tg_relid and m.tgname = format('partygraph_way_%s_rule', tg_argv[0])::name);
    v_query constant text := acs_private.followed_rows_sql(v_rule);
    v_old jsonb;
    v_new jsonb;
begin
    if v_rule is null then
        perform acs_private.fail('55000', format('%s has lost the rule by which it is followed', tg_relid::regclass),
            'A column that it names may have been dropped. Follow the table again, or call acs.unfollow.');
    end if;
    if tg_op in ('UPDATE', 'DELETE') then
        execute v_query || 'old_rows r' into v_old;
    end if;
    if tg_op in ('UPDATE', 'INSERT') then
        execute v_query || 'new_rows r' into v_new;
    end if;
    if tg_op = 'TRUNCATE' and current_setting('transaction_isolation') in ('repeatable read', 'serializable')
       and exists (select from acs_private.followed_facts) then
        perform acs_private.fail('55000', format('an older snapshot cannot show all that %s gave', tg_relid::regclass),
                                 'Truncate it at READ COMMITTED, or use DELETE.');
    elsif tg_op = 'TRUNCATE' or v_old is distinct from v_new then
        perform acs_private.hear(jsonb_build_object(
            'op', replace(tg_op, 'TRUNCATE', 'ALL'), 'rule', v_rule, 'old', v_old, 'new', v_new), false);
    elsif v_rule ? 'editable_p' then
        -- One who was deleted by hand comes back with any write to her row.
        v_old := (select jsonb_agg(r.value) from jsonb_array_elements(v_new) r, acs_private.followed_parties p
                  where (p.issuer, p.party_key) = (v_rule ->> 'issuer', r.value ->> 'key') and p.missing_p);
        perform acs_private.hear(jsonb_build_object('op', o.op, 'rule', v_rule, o.side, v_old), false)
        from (values ('DELETE', 'old'), ('INSERT', 'new')) o (op, side) where v_old is not null;
    end if;
    return null;
end;
$$;

comment on function acs.on_followed_rows is
'Keeps what a followed table gives in step with its rows. acs.follow_users and its kin attach it.';
