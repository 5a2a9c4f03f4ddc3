create or replace function acs_project.set_cap(project_id bigint, cap text, on_p boolean)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    perform acs_private.require_value('on_p', on_p), acs_private.require_cap(cap);
    perform from acs.projects p where p.project_id = project_id for no key update;
    perform acs_private.require_project(project_id),
            acs_private.require_capping(acs_private.checked_user_id(), project_id, cap),
            acs_private.put_caps(array[project_id], cap, on_p);
end;
$$;

comment on function acs_project.set_cap is
'Puts a cap on the project and all below it, or lifts it. Safe to repeat. An acting user needs the cap''s
set_privilege, as if it were off. Where a column of the project''s row holds the cap, update that instead.';
