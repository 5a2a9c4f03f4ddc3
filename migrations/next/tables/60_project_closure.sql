drop index acs_private.project_closure_source_ix;
alter table acs_private.project_closure add column kind text, add column project_key text;

do $$
begin
    if not acs_private.subscriber_p() then
        update acs_private.project_closure c set kind = p.kind, project_key = p.project_key
        from acs.projects p where p.project_id = c.project_id;
    end if;
end;
$$;

alter table acs_private.project_closure
    drop constraint project_closure_pk,
    add constraint project_closure_pk primary key (project_id, source_id);
create index project_closure_source_ix on acs_private.project_closure (source_id, project_id)
    where source_id is not null;
