-- A wall is known by its mark, and not by its project or group: lifted and raised again, it is another.
create or replace function acs_private.on_wall()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    new.wall_mark := case when new.wall_group_id = old.wall_group_id then old.wall_mark
                          when new.wall_group_id is not null then gen_random_uuid() end;
    if new.wall_group_id is null and new.pass_privilege = old.pass_privilege then
        new.pass_privilege := null;
    elsif acs_private.role_project(new.pass_privilege) is not null then
        perform acs_private.require_privilege(new.pass_privilege);
    end if;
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
    new.passed_walls := acs_private.walls_to_pass(new.project_id, new.through_wall_p, new.passed_walls);
    -- Whoever turns a share into a pass has given that pass, which matters below.
    if new.through_wall_p > old.through_wall_p then
        new.creation_user := acs_private.acting_user_id();
    end if;
    return new;
end;
$$;

create or replace trigger project_shares_pass before insert or update on acs.project_shares for each row
    when (new.through_wall_p or new.passed_walls is not null) execute function acs_private.on_pass();

create or replace trigger permissions_pass before insert or update on acs.permissions for each row
    when (new.through_wall_p or new.passed_walls is not null) execute function acs_private.on_pass();

-- Bringing an outsider into a group that holds a pass gives her that pass. But one who does not manage the group
-- and gives it a pass trusts its moderators: otherwise any tenant could keep another from admitting anyone.
create or replace function acs_private.on_admission()
returns trigger
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off
as $$
declare
    v_user_id constant bigint := acs_private.checked_user_id();
    v_party_id constant bigint := to_jsonb(new) ->> tg_argv[0];
    v_rights constant integer := coalesce((to_jsonb(new) ->> 'rights')::integer, 1);
    v_term tstzmultirange := acs_private.from_now();
    v_pass acs_private.grant_index;
    v_walls bigint[];
begin
    -- Anyone may join an open group.
    if v_user_id is null or v_party_id = v_user_id then
        return new;
    elsif tg_argv[0] = 'member_id' then
        v_term := case when new.member_state = 'approved'
                       then v_term * tstzmultirange(acs_private.period(new.valid_from, new.valid_until)) else '{}' end;
    end if;
    for v_pass in
        select g.* from acs_private.group_closure c,
                        lateral (select * from acs_private.grant_index g
                                 where g.party_id = c.ancestor_id and g.passed_walls <> '{}' offset 0) g
        where c.descendant_id = new.group_id
          and (g.min_rights = 1 or g.party_id = new.group_id and v_rights >= g.min_rights)
          and exists (select from acs_private.givers s
                      where (s.project_id, s.party_id) = (g.project_id, g.party_id) and s.through_wall_p
                        and acs_group.can_manage_p(g.party_id, coalesce(s.creation_user, acs.system_id())))
    loop
        v_walls := array(select w.wall_group_id from acs_private.walled_projects(v_pass.project_id) w
                         where w.wall_mark = any (v_pass.passed_walls)
                           and not exists (select from acs_private.group_closure c
                                           where c.ancestor_id = w.wall_group_id
                                             and c.descendant_id in (new.group_id, v_party_id)));
        continue when v_term * tstzmultirange(v_pass.period) <@ (
            acs_private.walls_term(v_walls, v_party_id)
            + acs_private.party_term(v_pass.party_id, v_party_id, v_pass.min_rights));
        perform acs_private.hold_access(array[v_pass.project_id], v_user_id);
        perform acs_private.refuse(v_user_id, format('give the pass that group %s holds', new.group_id), n.needed)
        from acs_private.needed_to_pass(v_user_id, v_pass) n (needed) where n.needed is not null;
    end loop;
    return new;
end;
$$;

create or replace trigger acting_pass before insert or update on acs.membership_rels for each row
    when (current_setting('partygraph.acting', true) <> '')
    execute function acs_private.on_admission('member_id');

create or replace trigger acting_pass before insert on acs.composition_rels for each row
    when (current_setting('partygraph.acting', true) <> '')
    execute function acs_private.on_admission('component_id');
