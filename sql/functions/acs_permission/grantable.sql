create or replace function acs_permission.grantable(
    project_id bigint, user_id bigint, party_id bigint default null
)
returns table (privilege text, access_level integer, valid_until timestamptz)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_administrator_p constant boolean := acs.administrator_p(user_id);
    v_held constant text[] := acs_permission.privileges_of(project_id, user_id);
begin
    if not exists (select from acs.projects p where p.project_id = project_id)
       or party_id is not null and not exists (
              select from acs.groups g where g.group_id = party_id
              union all
              select from acs.users u where u.user_id = party_id) then
        return;
    end if;
    return query
    select o.privilege, l.access_level, o.until
    from (select n.privilege, case when not v_administrator_p then
                     lower(acs_private.closed_time(project_id, user_id, party_id, n.privilege, 1)) end
          from unnest(acs_private.privileges_at(project_id)) n (privilege)
          where v_administrator_p or acs_private.parts(n.privilege) <@ v_held
          offset 0) o (privilege, until)
    left join acs.access_levels l on l.level_name = o.privilege
    where acs_private.needed_to_give(user_id, null, acs_private.as_grant(
              project_id, party_id, o.privilege, 1, null, o.until)) is null
    order by l.access_level, o.privilege;
end;
$$;

comment on function acs_permission.grantable is
'What the user, acting, may give on the project to that party (null: to one that she has nothing to do
with): the levels from the lowest, with their access_level, and then other privileges and roles by name.
valid_until is the latest end that she may give it; null where it needs none.';
