-- What policies may know: the current user's own ids. Each is empty or false when there is no
-- active user. Under a scope, so is each that concerns no project. Inside a sub-select,
-- PostgreSQL calls one of these once for the whole query.

create or replace function acs.current_group_ids(min_rights integer default 1)
returns bigint[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
begin
    return case when acs_private.scoped_p() then '{}' else acs_private.current_groups(min_rights) end;
end;
$$;

comment on function acs.current_group_ids is
'The groups that the current user is in, at any depth; with min_rights 2, those that they moderate.';

create or replace function acs.current_permission_p(project_key text, kind text, privilege text)
returns boolean
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return acs_permission.permission_p(acs_project.id(project_key collate "default", kind collate "default"),
                                       acs_private.named_user_id(), privilege collate "default");
end;
$$;

comment on function acs.current_permission_p is
'Whether the current user has the privilege on the project with this key and kind, as for a row''s "can edit"
flag. False for anything unknown.';

create or replace function acs.current_project_ids(min_level integer default 10)
returns bigint[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
begin
    return array(select distinct unnest(
        acs_private.current_values(array['project', acs_private.level_privilege(min_level)])::bigint[]) order by 1);
end;
$$;

comment on function acs.current_project_ids is
'The projects that the current user has at min_level or above.';

create or replace function acs.current_project_keys(
    kind text default 'project', min_level integer default 10
)
returns text[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
declare
    v_now constant timestamptz := clock_timestamp();
    v_user_id constant bigint := acs_private.named_user_id();
    v_privilege constant text := acs_private.level_privilege(min_level);
begin
    return array(select k.key
                 from acs_private.reach(v_user_id, v_now, v_privilege, coalesce(kind, ''), false) r,
                      unnest(r.project_ids, r.project_keys) k (id, key)
                 group by k.id, k.key order by k.id);
end;
$$;

comment on function acs.current_project_keys is
'The keys of the projects of this kind that the current user has at min_level or above.';

create or replace function acs.current_project_integer_keys(
    kind text default 'project', min_level integer default 10
)
returns bigint[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return array(select k.key::bigint from unnest(acs.current_project_keys(kind, min_level)) k (key)
                 where acs_private.fits_p(k.key, 'bigint'));
end;
$$;

comment on function acs.current_project_integer_keys is
'Those of acs.current_project_keys that are integers, without a plus sign or leading zeros.';

create or replace function acs.current_project_uuid_keys(
    kind text default 'project', min_level integer default 10
)
returns uuid[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return array(select k.key::uuid from unnest(acs.current_project_keys(kind, min_level)) k (key)
                 where acs_private.fits_p(k.key, 'uuid'));
end;
$$;

comment on function acs.current_project_uuid_keys is
'Those of acs.current_project_keys that are UUIDs, in lower case with hyphens.';

create or replace function acs.current_item_rights(item_id bigint)
returns integer
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
begin
    return case when acs_private.scoped_p() then 0 else acs_item.rights(item_id, acs_private.named_user_id()) end;
end;
$$;

comment on function acs.current_item_rights is
'The current user''s rights on one item: 0, 1 or 2. For many rows, use the view acs.current_items.';

create or replace function acs.current_role_names()
returns text[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs.current_user_id();
begin
    return array(select r.role_name from acs_private.current_roles r
                 where r.user_id = v_user_id and not acs_private.scoped_p() order by r.role_name);
end;
$$;

comment on function acs.current_role_names is
'The roles that the current user holds now.';

create or replace function acs.current_role_p(role_name text)
returns boolean
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return coalesce(role_name = any (acs.current_role_names()), false);
end;
$$;

comment on function acs.current_role_p is
'Whether the current user holds this role now.';
