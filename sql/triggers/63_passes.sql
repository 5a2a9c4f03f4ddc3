-- A wall is known by its mark, and not by its project or group: lifted and raised again, it is another.
create or replace function acs_private.on_wall()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    new.wall_mark := case when new.wall_group_id = old.wall_group_id then old.wall_mark
                          when new.wall_group_id is not null then gen_random_uuid() end;
    return new;
end;
$$;

create or replace trigger projects_wall before insert or update on acs.projects for each row
    when (new.wall_group_id is not null or new.wall_mark is not null)
    execute function acs_private.on_wall();

-- A pass keeps its walls through later changes. Null asks for those that stand now, and a list for
-- those of them that it names.
create or replace function acs_private.on_pass()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    if not new.through_wall_p then
        new.passed_walls := null;
    elsif new.passed_walls is null or new.passed_walls is distinct from old.passed_walls then
        new.passed_walls := array(
            select m.mark from acs_private.project_closure c, unnest(c.wall_marks) m (mark)
            where c.project_id = new.project_id and c.source_id = new.project_id
              and (new.passed_walls is null or m.mark = any (new.passed_walls)));
    end if;
    return new;
end;
$$;

create or replace trigger project_shares_pass before insert or update on acs.project_shares for each row
    when (new.through_wall_p or new.passed_walls is not null) execute function acs_private.on_pass();

create or replace trigger permissions_pass before insert or update on acs.permissions for each row
    when (new.through_wall_p or new.passed_walls is not null) execute function acs_private.on_pass();
