-- When a change to a followed table takes effect. Deleting or rekeying a row that is a project is judged
-- cascade by cascade, by what the user had before the statement. So while that is under way changes wait as
-- notes, until the last project has followed its row, and at the latest until commit.
--
-- A change is {"op", "rule", "old", "new"}, as acs_private.change_facts takes them, or {"kinds", "keys"}
-- when users, groups or projects have come, gone or changed their keys.

create or replace function acs_private.rows_unsettled_p()
returns boolean
language plpgsql volatile
as $$
begin
    if acs_private.calm_p() then  -- Spares most transactions a query.
        return acs_private.setting('cascades') <> '';
    end if;
    return acs_private.setting('cascades') <> ''
        or exists (select from acs_private.waiting_projects w where w.gone_p or w.move_privilege is not null);
end;
$$;

create or replace function acs_private.end_cascade(target oid)
returns void
language plpgsql volatile
as $$
begin
    if acs_private.put_setting('cascades', replace(acs_private.setting('cascades'), '(' || target::text || ')', '')) <> ''
       and acs_private.setting('postponed') <> '' then
        perform acs_private.catch_up(null) where not acs_private.rows_unsettled_p();
    end if;
end;
$$;

create or replace function acs_private.hear(change jsonb, later_p boolean)
returns void
language plpgsql volatile
as $$
declare
    v_number integer;
begin
    if acs_private.setting('following') = '' and (later_p or acs_private.rows_unsettled_p()) then
        v_number := ('0' || acs_private.setting('postponed'))::integer + 1;
        set constraints acs_private.notes_followed deferred;
        perform acs_private.put_setting('postponed', v_number::text),
                acs_private.add_notes('followed', '{followed}', change || jsonb_build_object('number', v_number));
    else
        perform acs_private.catch_up(change);
    end if;
end;
$$;

create or replace function acs_private.catch_up(change jsonb)
returns void
language plpgsql volatile
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    -- The change is the application's own, whoever acts. The log still names her.
    v_before constant text[] := array[acs_private.put_setting('following', 'on'), acs_private.put_setting('acting', ''),
                                      acs_private.put_setting('scope', '')];
    v_changes jsonb[] := array_remove(array[change], null);
    v_text text;
begin
    if acs_private.put_setting('postponed', '') <> '' or change is null then
        -- New keys last: the rows that name them have followed by then, and what those gave can stay.
        with heard as (delete from acs_private.notes n where n.key = 'followed' and n.topic = 'followed' returning n.value)
        select array(select c.value from (table heard union all select unnest(v_changes)) c
                     order by c.value ? 'keys', c.value -> 'number') into v_changes;
    end if;
    foreach change in array v_changes loop
        if change ? 'keys' then
            perform acs_private.rebind(c.kinds, c.keys) from jsonb_to_record(change) c (kinds text[], keys text[]);
            continue;
        end if;
        perform acs_private.change_facts(change -> 'rule', change ->> 'op', nullif(change -> 'old', 'null'),
                                         nullif(change -> 'new', 'null'));
        if change ->> 'op' = 'ALL' then
            perform acs_private.mend_gifts(change -> 'rule' ->> 'way');
        end if;
    end loop;
    v_text := acs_private.put_setting('following', v_before[1]) || acs_private.put_setting('acting', v_before[2])
              || acs_private.put_setting('scope', v_before[3]);
end;
$$;

comment on function acs_private.catch_up is 'Makes the changes that have waited, and this one unless it is null.';
