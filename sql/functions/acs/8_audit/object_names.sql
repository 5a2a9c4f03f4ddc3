create or replace function acs.object_names(
    object_ids bigint[], change_id bigint default null, former_name text default null
)
returns table (object_id bigint, kind text, name text)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
begin
    if former_name is not null then
        -- Read whole: an index would slow every deletion, for a question that is seldom asked.
        object_ids := object_ids || array(
            select f.object_id from acs_private.former_names f
            where (select acs.fold(former_name)) in (
                acs.fold(acs_private.name_in(f.names)),
                acs.fold(coalesce(f.names ->> 'group_key', f.names ->> 'project_key'))));
        change_id := coalesce(change_id, 9223372036854775807);
    end if;
    return query
    select i.id, coalesce(o.kind, w.kind), coalesce(w.name, o.name)
    from (select distinct unnest(object_ids)) i (id)
    left join lateral (select w.kind, acs_private.name_in(w.names)
                       from acs_private.names_at(i.id, change_id) w
                       where change_id is not null) w (kind, name) on true
    left join
         lateral (select case when n.group_p then 'group'
                              when (select true from acs.users u where u.user_id = i.id) then 'user'
                              else 'person' end, n.name
                  from acs_private.party_names n where n.party_id = i.id
                  union all
                  select 'project', coalesce(p.project_name, p.project_key)
                  from acs.projects p where p.project_id = i.id
                  union all
                  select 'item', '#' || t.item_id from acs.items t where t.item_id = i.id
                  union all
                  select 'role', r.role_name from acs.roles r where r.role_id = i.id
                  union all
                  select 'status', s.status_name from acs.statuses s where s.status_id = i.id
                  limit 1) o (kind, name) on true
    where coalesce(o.kind, w.kind) is not null
    order by i.id;
end;
$$;

comment on function acs.object_names is
'What each of these ids stands for, in id order; no row for any other. kind is user, person, group,
project, item, role or status. An item is named by its number, never by its text. With the change_id of
an entry in the log, names are as they were then, and deleted groups, projects, roles and statuses
have a row too. former_name adds whatever has lost that name or key, to a rename or by deletion.';
