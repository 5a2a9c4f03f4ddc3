create or replace function acs.set_administrators(group_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require('group', group_id);
    insert into acs_private.administrators (group_id) values (group_id)
    on conflict on constraint administrators_pk do update set group_id = excluded.group_id;
end;
$$;

comment on function acs.set_administrators is
'Makes the members of this group the site''s administrators, in place of any other group''s.';

create or replace function acs.administrators()
returns bigint
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return (select a.group_id from acs_private.administrators a);
end;
$$;

comment on function acs.administrators is 'The id of the administrators'' group; null for none.';

create or replace function acs.administrator_p(user_id bigint)
returns boolean
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return acs_user.active_p(user_id) and acs_group.member_p(acs.administrators(), user_id)
       and acs_private.scope(user_id) is null;
end;
$$;

comment on function acs.administrator_p is
'Whether the user is active and a member of the administrators'' group. That gives no right on any
item, project or protected row. Under a scope, its user is none.';
