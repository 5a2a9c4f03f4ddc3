-- What policies may know: the current user's own ids. Each is empty or false when there is no
-- active user. Inside a sub-select, PostgreSQL calls one of these once for the whole query.

create or replace function acs.current_group_ids(min_rights integer default 1)
returns bigint[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
declare
    v_user_id constant bigint := acs.current_user_id();
begin
    if min_rights <= 1 then
        return array(select distinct m.group_id from acs.group_approved_member_map m
                     where m.member_id = v_user_id);
    end if;
    return array(select distinct m.group_id from acs_private.direct_memberships m
                 where m.member_id = v_user_id and m.rights >= min_rights);
end;
$$;

comment on function acs.current_group_ids is
'The groups that the current user is in, at any depth; with min_rights 2, those that they moderate.';

create or replace function acs.current_project_ids(min_level integer default 10)
returns bigint[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set jit = off
as $$
#variable_conflict use_variable
begin
    return array(select distinct unnest(
        acs_private.current_projects(acs_private.level_privilege(min_level))) order by 1);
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
begin
    return array(select p.project_key
                 from unnest(acs.current_project_ids(min_level)) i (id),
                      lateral (select p.kind, p.project_key from acs.projects p
                               where p.project_id = i.id offset 0) p
                 where p.kind = kind);
end;
$$;

comment on function acs.current_project_keys is
'The keys of the projects of this kind that the current user has at min_level or above.';

-- Only the spelling that PostgreSQL prints counts, or projects '7' and '07' would share one row.
create or replace function acs_private.integer_keys(keys text[])
returns bigint[]
language plpgsql immutable parallel safe
as $$
begin
    return array(select k.key::bigint from unnest(keys) k (key)
                 where case when k.key ~ '^(0|-?[1-9][0-9]*)$'
                           then k.key::numeric between -9223372036854775808 and 9223372036854775807
                       end);
end;
$$;

create or replace function acs_private.uuid_keys(keys text[])
returns uuid[]
language plpgsql immutable parallel safe
as $$
begin
    return array(select k.key::uuid from unnest(keys) k (key)
                 where translate(k.key, '123456789abcdef', '000000000000000')
                       = '00000000-0000-0000-0000-000000000000');
end;
$$;

create or replace function acs.current_project_integer_keys(
    kind text default 'project', min_level integer default 10
)
returns bigint[]
language plpgsql stable parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    return acs_private.integer_keys(acs.current_project_keys(kind, min_level));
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
    return acs_private.uuid_keys(acs.current_project_keys(kind, min_level));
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
    return acs_item.rights(item_id, acs_private.named_user_id());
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
                 where r.user_id = v_user_id order by r.role_name);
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
