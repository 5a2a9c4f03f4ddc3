-- See acs_private/8_trials/differences.sql.
create or replace function acs_private.on_trial_write()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    insert into acs_private.trial_notes (table_name, one_id, two_id, privilege, weight)
    select tg_table_name, (r.body ->> tg_argv[0])::bigint, (r.body ->> tg_argv[1])::bigint,
           r.body ->> tg_argv[2], r.sign * (jsonb_hash_extended(case when tg_nargs <= 3 then r.body else (
               select jsonb_agg(r.body -> c.name) from unnest(tg_argv[3:]) c (name)) end, 0) / 2)
    from (values (to_jsonb(old), -1), (to_jsonb(new), 1)) r (body, sign)
    where r.body is not null;
    return null;
end;
$$;

-- Row triggers, since a transition table would be filled outside a trial too. The arguments are the
-- columns for one_id, two_id and privilege, and then those that count, if not all do.
do $$
declare
    v_table record;
begin
    for v_table in
        select * from (values
            ('acs.group_member_index', 'member_id, group_id'),
            ('acs.user_roles', 'user_id, role_id'),
            ('acs_private.active_periods', 'user_id, user_id'),
            ('acs_private.grant_index', 'party_id, project_id'),
            ('acs_private.project_closure', 'source_id, project_id'),
            ('acs_private.privilege_closure', '0, 0, privilege'),
            ('acs.caps', '0, 0, cap'),
            ('acs_private.administrators', 'group_id'),
            ('acs.items', 'item_id, 0, 0, assigned_user_id, assigned_group_id, public_p, deleted_p')
        ) t (name, key_columns)
    loop
        execute format($f$
            create or replace trigger trial after insert or update or delete on %s for each row
                when (current_setting('partygraph.trial', true) <> '')
                execute function acs_private.on_trial_write(%s)$f$, v_table.name, v_table.key_columns);
    end loop;
end;
$$;

create or replace trigger trial after insert or update on acs.revisions for each row
    when (current_setting('partygraph.trial', true) <> '' and new.event_type = 'shown to user')
    execute function acs_private.on_trial_write(item_id);

create or replace trigger trial after update of caps on acs.projects for each row
    when (current_setting('partygraph.trial', true) <> '')
    execute function acs_private.on_trial_write(0, project_id, 0, caps);

create or replace trigger trial after update of govern_p on acs.groups for each row
    when (current_setting('partygraph.trial', true) <> '')
    execute function acs_private.on_trial_write(group_id, 0, 0, govern_p);
