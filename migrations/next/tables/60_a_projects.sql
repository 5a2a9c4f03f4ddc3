alter table acs.projects add column wall_mark uuid, add column pass_privilege text, add column caps text[];

do $$
begin
    if not acs_private.subscriber_p() then
        update acs.projects set wall_mark = gen_random_uuid() where wall_group_id is not null;
    end if;
end;
$$;

drop index acs.projects_shape_ix;
create index projects_shape_ix on acs.projects (coalesce(parent_id, wall_group_id, cardinality(caps)))
    where coalesce(parent_id, wall_group_id, cardinality(caps)) is not null;
