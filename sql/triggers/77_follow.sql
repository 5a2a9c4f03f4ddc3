-- The functions that attach the triggers of a followed table. They run with the caller's rights, and no
-- tier may name the private schema. So their bodies are SQL, which is bound when it is loaded: after
-- functions/acs_private/7_following/plans.sql.

create or replace function acs_private.follow(target regclass, function_name text, arguments jsonb)
returns text[]
language sql volatile
return acs_private.adopt_way(target, acs_private.run_plan(
    target, acs_private.following_plan(acs_private.own_table(target), function_name, arguments)));

create or replace function acs.follow_users(
    target regclass, key_column text, issuer text, name_column text default null, active_column text default null,
    first_names_column text default null, fallback_name_column text default null, editable_p boolean default false
)
returns text[]
language sql volatile
return acs_private.follow(target, 'follow_users', jsonb_build_object(
    'key_column', key_column, 'issuer', issuer, 'name_column', name_column, 'active_column', active_column,
    'first_names_column', first_names_column, 'fallback_name_column', fallback_name_column, 'editable_p', editable_p));

comment on function acs.follow_users is
'Keeps a user for each row of a table that the caller owns, with the key as her subject at this issuer. She
is closed unless the boolean active_column is true, and deleted with her row; erased, if something refers to
her. fallback_name_column counts where both names are blank. With editable_p our functions may still rename,
restore and delete her. Returns the warnings that it raises.';

create or replace function acs.follow_groups(
    target regclass, key_column text, kind text, name_column text default null, parent_column text default null,
    parent_kind text default null, wall_p boolean default false
)
returns text[]
language sql volatile
return acs_private.follow(target, 'follow_groups', jsonb_build_object(
    'key_column', key_column, 'kind', kind, 'name_column', name_column, 'parent_column', parent_column,
    'parent_kind', parent_kind, 'wall_p', wall_p));

comment on function acs.follow_groups is
'Keeps a closed group with the key kind/key for each row of a table that the caller owns, inside the group of
parent_kind (by default the same) that parent_column names. With wall_p it walls the project of the same kind
and key. It is deleted with its row; emptied, if it is still a wall. Returns the warnings that it raises.';

create or replace function acs.follow_members(
    target regclass, group_column text, kind text, user_column text, issuer text, where_column text default null,
    where_values text[] default null, valid_until_column text default null, moderator_column text default null,
    moderator_values text[] default null
)
returns text[]
language sql volatile
return acs_private.follow(target, 'follow_members', jsonb_build_object(
    'group_column', group_column, 'kind', kind, 'user_column', user_column, 'issuer', issuer,
    'where_column', where_column, 'where_values', where_values, 'valid_until_column', valid_until_column,
    'moderator_column', moderator_column, 'moderator_values', moderator_values));

comment on function acs.follow_members is
'Each row of a table that the caller owns makes a user a member of the group kind/key, from when both exist.
where_column and moderator_column must be true, or hold one of their values. A time without a zone is UTC. Of
several rows for one membership the longest counts. Returns the warnings that it raises.';

create or replace function acs.follow_grants(
    target regclass, key_column text, kind text, user_column text default null, issuer text default null,
    group_column text default null, group_kind text default null, privilege text default null,
    privilege_column text default null, roles jsonb default null, where_column text default null,
    where_values text[] default null, valid_until_column text default null, through_wall_p boolean default false
)
returns text[]
language sql volatile
return acs_private.follow(target, 'follow_grants', jsonb_build_object(
    'key_column', key_column, 'kind', kind, 'user_column', user_column, 'issuer', issuer,
    'group_column', group_column, 'group_kind', group_kind, 'privilege', privilege,
    'privilege_column', privilege_column, 'roles', roles, 'where_column', where_column, 'where_values', where_values,
    'valid_until_column', valid_until_column, 'through_wall_p', through_wall_p));

comment on function acs.follow_grants is
'Each row of a table that the caller owns grants its user and its group a privilege on the project of this kind
and key. privilege_column holds a privilege, or a role that roles maps to one or to null; any other is an error.
The rest is as in acs.follow_members and acs_permission.grant_permission. Returns the warnings that it raises.';

create or replace function acs.unfollow(target regclass, way text default null)
returns boolean
language sql volatile
return (acs_private.run_plan(target, acs_private.following_plan(
    acs_private.own_table(target), 'unfollow', jsonb_build_object('way', way))) -> 'found')::boolean;

comment on function acs.unfollow is
'Stops following a table in every way, or in one that acs.followed_tables shows, and says whether there was any.
Its users, groups and walls stay; its memberships, nestings and grants go.';
