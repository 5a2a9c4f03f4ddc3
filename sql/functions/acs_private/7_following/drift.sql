-- What `partygraph check` says of one way: whether the facts are the rows', and what exists is the facts'.
create or replace function acs_private.following_drift(target regclass, rule jsonb)
returns table (severity text, problem text, hint text)
language plpgsql volatile rows 1
set search_path = pg_catalog, pg_temp set timezone = 'UTC' set datestyle = 'ISO' set jit = off
as $$
declare
    v_way constant text := rule ->> 'way';
    v_before text;
    v_rows jsonb;
    v_changes acs_private.followed_facts[];
begin
    if acs_private.sees_all_rows_p(target) then
        v_before := acs_private.put_setting('current_user', acs_private.transaction_stamp() || acs.system_id());
        execute acs_private.followed_rows_sql(rule) || target::text || ' r' into v_rows;
        perform acs_private.put_setting('current_user', v_before);
        v_changes := acs_private.fact_changes(rule, null, v_rows, true);
    else
        return query
        select 'warning', format('its rows were not compared with what they give: role %I may not see them all', current_user),
               format('Check as a role that bypasses row security, or call acs.%s again.', rule ->> 'function');
    end if;
    return query
    select 'fault', format('what it gives differs from its rows in %s place(s), such as %L', count(*), min(d.name)), null
    from (select concat_ws(' ', nullif(c.key, ''), c.party_key) from unnest(v_changes) c
          union
          select concat_ws(' ', nullif(f.key, ''), f.party_key) from acs_private.taken_back(v_way) f
          left join acs.projects p on (p.kind, p.project_key) = (f.kind, f.key)
          left join acs.groups o on f.kind = '' and o.group_key = f.key
          left join acs.user_identities i on (i.issuer, i.subject) = (f.issuer collate "C", f.party_key collate "C")
          left join acs.groups g on f.issuer = '' and g.group_key = f.party_key
          where (f.object_id, f.party_id) is distinct from (coalesce(p.project_id, o.group_id), coalesce(i.user_id, g.group_id))
             or exists (select from acs_private.gift_differences(f.object_id, f.party_id))
          union
          select p.party_key from acs_private.followed_parties p
          where p.way = v_way and (p.missing_p or p.renamed_p and not rule ? 'editable_p'
                                   or not p.active_p and p.user_state = 'authorized')) d (name)
    having count(*) > 0
    union all
    select 'warning', 'it has ' || l.problem, 'See that the kind and the issuer are right.'
    from acs_private.loose_ends(v_way) l (problem);
end;
$$;
