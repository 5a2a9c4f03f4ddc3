create or replace function acs.headcount(object_id bigint, min_level integer default 1)
returns bigint
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_custom_plan set jit = off
as $$
#variable_conflict use_variable
begin
    case (select o.kind from acs.object_names(array[object_id]) o)
    when 'group' then
        return (select count(*) from acs_private.active_users u
                where u.user_id in (select m.member_id from acs.group_approved_member_map m
                                    where m.group_id = object_id and m.rights >= min_level));
    when 'project' then
        return (select count(*) from acs.authorized_projects a
                where a.project_id = object_id and a.access_level >= min_level
                  and not exists (select from acs_private.stand_ins s where s.user_id = a.user_id));
    when 'item' then
        return (select count(*) from acs.item_users i
                where i.item_id = object_id and i.rights >= min_level);
    else
        return 0;
    end case;
end;
$$;

comment on function acs.headcount is
'How many active users are in this group, have this project or may see this item now, with rights or
an access level of at least min_level. No link counts. 0 for any other id. Its time grows with the answer.';
