drop index acs_private.project_closure_source_ix;
alter table acs_private.project_closure
    add column kind text, add column project_key text, add column cap_ids bigint[], add column wall_marks uuid[];

do $$
begin
    if not acs_private.subscriber_p() then
        update acs_private.project_closure c
        set kind = p.kind, project_key = p.project_key,
            wall_marks = case when c.source_id = c.project_id and c.wall_ids is not null then array(
                select (select a.wall_mark from acs.projects a where a.project_id = s.id)
                from acs_private.project_paths w, unnest(w.path) with ordinality s (id, n)
                where w.project_id = c.project_id
                  and (select a.wall_mark from acs.projects a where a.project_id = s.id) is not null
                order by s.n) end
        from acs.projects p where p.project_id = c.project_id;
    end if;
end;
$$;

alter table acs_private.project_closure
    drop constraint project_closure_pk,
    add constraint project_closure_pk primary key (project_id, source_id);
create index project_closure_source_ix on acs_private.project_closure (source_id, project_id)
    where source_id is not null;
