create or replace function acs_private.narrow_scope(within bigint[], at_most text[])
returns void
language plpgsql volatile
as $$
#variable_conflict use_variable
declare
    v_scope jsonb := coalesce(acs_private.stamped_json('scope'), '{}');
    v_before constant bigint[] := v_scope ->> 'within';
begin
    -- An aggregate of no rows is null, and must not open everything.
    if within is null or at_most is null then
        perform acs_private.fail('22004', 'within or at_most is null',
            'For no limit, leave it out, or pass ''{0}'' or ''{*}''. An empty array gives nothing.');
    end if;
    if within <> '{0}' then
        perform acs_private.require_project(i.id) from unnest(within) i (id);
        v_scope := v_scope || jsonb_build_object('within', array(
            select i.id from unnest(within) i (id) where v_before is null or acs_private.below_p(i.id, v_before)
            union
            select i.id from unnest(v_before) i (id) where acs_private.below_p(i.id, within))::text);
    end if;
    if at_most <> '{*}' then
        perform acs_private.require_privilege(p.name) from unnest(at_most) p (name)
        where not exists (select from acs.privileges k where k.privilege = p.name);
        v_scope := v_scope || jsonb_build_object('at_most', array(
            select distinct c.included from acs_private.privilege_closure c
            where c.privilege = any (at_most) and coalesce(v_scope -> 'at_most' ? c.included, true)));
    end if;
    perform acs_private.put_setting('scope', acs_private.transaction_stamp() || v_scope::text);
end;
$$;

comment on function acs_private.narrow_scope is 'Leaves the transaction only what this and its scope so far both allow.';
