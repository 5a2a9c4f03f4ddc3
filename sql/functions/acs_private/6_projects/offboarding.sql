create or replace function acs_private.end_holdings(user_id bigint, kind text, ids bigint[])
returns table (object_id bigint, reason text, explanation text)
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_half constant integer := cardinality(ids) / 2;
    v_rule text;
begin
    if ids = '{}' then
        return;
    end if;
    -- All at once, and by halves only where that is refused: each attempt is a subtransaction.
    begin
        case kind
        when 'role' then
            perform acs_role.unassign(user_id, r.role_name) from acs.roles r where r.role_id = any (ids);
        when 'group' then
            delete from acs.membership_rels r
            where r.member_id = user_id and r.group_id = any (ids)
              and r.member_state in ('approved', 'needs approval')
              and (r.valid_until <= clock_timestamp()) is not true;
        when 'project' then
            -- The last owner of a top-level project stays even if the application or an administrator asks.
            perform acs_private.note_owners(p.project_id, array[p.project_id]) from acs.projects p
            where p.project_id = any (ids) and p.parent_id is null
              and exists (select from acs_private.grants g
                          where g.party_id = user_id and g.source_id = p.project_id and g.access_level = 50)
            order by p.project_id;
            with shares as (
                delete from acs.project_shares s where s.party_id = user_id and s.project_id = any (ids)
            )
            delete from acs.permissions p where p.party_id = user_id and p.project_id = any (ids);
        end case;
        perform acs_private.forget_owners(ids || 0::bigint);
        return query select unnest(ids), null, null;
        return;
    exception when insufficient_privilege or sqlstate '23G03' then
        get stacked diagnostics v_rule = constraint_name;
        reason := case when sqlstate = '23G03' then 'last moderator'
                       else coalesce(nullif(v_rule, ''), 'not allowed') end;
        explanation := sqlerrm;
    end;

    if v_half = 0 then
        return query select ids[1], reason, explanation;
    else
        return query select * from acs_private.end_holdings(user_id, kind, ids[:v_half]);
        return query select * from acs_private.end_holdings(user_id, kind, ids[v_half + 1:]);
    end if;
end;
$$;

comment on function acs_private.end_holdings is
'Ends what the user has directly on each of these roles, groups or projects. A row for each, with a
reason if that was refused.';
