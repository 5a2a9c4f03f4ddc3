create or replace trigger audit_entries_fixed before update on acs_private.audit_entries
    for each statement when (acs_private.setting('erasing') <> 'names')
    execute function acs_private.on_fixed_column('an entry');

create or replace trigger audit_entries_no_truncate before truncate on acs_private.audit_entries
    for each statement execute function acs_private.on_truncate();

-- The arguments are the columns of 81_audited_tables.sql. Of a withheld column only the fact of a
-- change is logged. Each trigger has its own plans, so these statements serve any table.
create or replace function acs_private.on_audited_change()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off set timezone = 'UTC'
set datestyle = 'ISO' set intervalstyle = 'postgres'
as $$
declare
    v_subject constant text := tg_argv[0];
    v_party constant text := (tg_argv[1]::text[])[1];
    v_group constant text := (tg_argv[1]::text[])[2];
    v_project constant text := (tg_argv[1]::text[])[3];
    v_key constant text := (tg_argv[1]::text[])[4];
    v_logged constant text[] := tg_argv[2];
    v_withheld constant text[] := tg_argv[3];
    v_first jsonb;
    v_left_out text[];
    v_named_id bigint;
    v_actor_id bigint;
begin
    if tg_op = 'DELETE' then
        v_first := (select to_jsonb(o) from old_rows o limit 1);
    else
        v_first := (select to_jsonb(n) from new_rows n limit 1);
    end if;
    if v_first is null then
        return null;
    end if;
    v_left_out := array(select jsonb_object_keys(v_first - v_logged));
    v_named_id := acs_private.stamped('actor_id')::bigint;
    v_actor_id := acs_private.acting_user_id();

    if tg_op = 'INSERT' then
        insert into acs_private.audit_entries
            (subject, action, party_id, group_id, project_id, object_id, new_values, actor_id)
        select v_subject, 'insert', (r.j -> v_party)::bigint, (r.j -> v_group)::bigint,
               coalesce((r.j -> v_project)::bigint, acs_private.role_project(r.j ->> 'privilege')),
               case when jsonb_typeof(r.j -> v_key) = 'number' then (r.j -> v_key)::bigint end,
               r.j - v_left_out,
               -- A row that is dated otherwise carries its creator over from the past.
               coalesce(v_named_id, case
                   when v_subject in ('user', 'group') then
                       (select p.creation_user from acs.parties p
                        where p.party_id = coalesce(r.j -> v_party, r.j -> v_group)::bigint
                          and p.creation_date = statement_timestamp())
                   when (r.j ->> 'creation_date')::timestamptz = statement_timestamp() then
                       (r.j ->> 'creation_user')::bigint
               end, v_actor_id)
        from (select to_jsonb(n) from new_rows n offset 0) r (j);
    elsif tg_op = 'DELETE' then
        insert into acs_private.audit_entries
            (subject, action, party_id, group_id, project_id, object_id, old_values, actor_id)
        select v_subject, 'delete', (r.j -> v_party)::bigint, (r.j -> v_group)::bigint,
               coalesce((r.j -> v_project)::bigint, acs_private.role_project(r.j ->> 'privilege')),
               case when jsonb_typeof(r.j -> v_key) = 'number' then (r.j -> v_key)::bigint end,
               r.j - v_left_out, v_actor_id
        from (select to_jsonb(o) from old_rows o offset 0) r (j);
    else
        -- Paired by grouping: a join planned for one row would be quadratic for many.
        insert into acs_private.audit_entries
            (subject, action, party_id, group_id, project_id, object_id, old_values, new_values,
             actor_id)
        select v_subject,
               case when p.old is null then 'insert' when p.new is null then 'delete' else 'update' end,
               p.party::bigint, p.grp::bigint, p.project::bigint,
               case when jsonb_typeof(p.key) = 'number' then p.key::bigint end,
               p.old - v_left_out, p.new - v_left_out || coalesce(w.changed, '{}'), v_actor_id
        from (select r.j -> v_party, r.j -> v_group, r.j -> v_project, r.j -> v_key,
                     (array_agg(r.j) filter (where r.old_p))[1],
                     (array_agg(r.j) filter (where not r.old_p))[1]
              from (select to_jsonb(o), true from old_rows o
                    union all select to_jsonb(n), false from new_rows n offset 0) r (j, old_p)
              group by 1, 2, 3, 4) p (party, grp, project, key, old, new),
             lateral (select jsonb_object_agg(c.name, 'changed'::text) from unnest(v_withheld) c (name)
                      where p.old -> c.name <> p.new -> c.name) w (changed)
        where p.old - v_left_out is distinct from p.new - v_left_out or w.changed is not null;
    end if;
    return null;
end;
$$;
