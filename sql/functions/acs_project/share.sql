create or replace function acs_project.level(level_name text)
returns integer
language plpgsql stable strict parallel safe
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_level constant integer := (select l.access_level from acs.access_levels l
                                 where acs.fold(level_name) in (l.level_name, l.access_level::text));
begin
    if v_level is null then
        perform acs_private.bad_access_level('22023', level_name);
    end if;
    return v_level;
end;
$$;

comment on function acs_project.level is
'The number of a level, given its name or its number as text: 30 for ''Developer'' or ''30''. Any
other text is an error.';

create or replace function acs_project.share(
    project_id bigint,
    party_id bigint,
    access_level integer,
    valid_from timestamptz default null,
    valid_until timestamptz default null,
    creation_user bigint default null,
    creation_ip inet default null,
    keep_period_p boolean default false,
    through_wall_p boolean default null
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_before text;
begin
    perform acs_private.require_project(project_id), acs_private.require('party', party_id),
            acs_private.require_value('access level', access_level);
    v_before := acs_private.begin_acting(creation_user);
    insert into acs.project_shares as s (project_id, party_id, access_level, valid_from, valid_until,
                                         creation_user, creation_ip, through_wall_p)
    values (project_id, party_id, access_level, valid_from, valid_until,
            creation_user, creation_ip, coalesce(through_wall_p, false))
    on conflict on constraint project_shares_pk do update
    set access_level = excluded.access_level,
        (through_wall_p, passed_walls) = (
            select s.through_wall_p, s.passed_walls where keep_period_p and through_wall_p is null
            union all
            select excluded.through_wall_p, excluded.passed_walls
            where keep_period_p is not true or through_wall_p is not null),
        (valid_from, valid_until) = (
            select s.valid_from, s.valid_until where keep_period_p
            union all
            select * from acs_private.regiven_period(
                project_id, party_id, 'a share', tstzrange(s.valid_from, s.valid_until),
                valid_from, valid_until,
                (s.access_level, s.passed_walls) is not distinct from (access_level, excluded.passed_walls))
            where keep_period_p is not true);
    perform acs_private.end_acting(v_before);
end;
$$;

comment on function acs_project.share is
'Shares a project, and all below it, with a user or with the members of a group and of the groups
inside it. Sharing again with the same party replaces the level and the period; with keep_period_p,
the level alone. A period that starts later extends the running one, and is refused if that would
leave a gap or change the level early. through_wall_p makes it a pass through the walls that stand at or
above the project now. Sharing again without it ends the pass, unless keep_period_p is given.';

create or replace function acs_project.unshare(project_id bigint, party_id bigint)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    delete from acs.project_shares s where s.project_id = project_id and s.party_id = party_id;
    if not found then
        perform acs_private.require_level_if_acting(project_id, 'maintainer',
                                                    'make this change to who has project', party_id);
        perform acs_private.require_project(project_id), acs_private.require('party', party_id);
        raise no_data_found using
            message = format('project %s is not shared with %s',
                             acs_private.project_label(project_id), acs_private.label(party_id)),
            hint = 'Access may come through a group, a grant or a project above. '
                   'acs_project.shares lists what can be removed here.';
    end if;
end;
$$;

comment on function acs_project.unshare is
'Removes the share with this very party. It is an error if there is none.';

create or replace function acs_project.shares(
    project_id bigint, page_size integer default null, after text default null
)
returns table (
    party_id bigint, name text, group_p boolean, access_level integer,
    valid_from timestamptz, valid_until timestamptz, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select s.party_id, n.name, n.group_p, s.access_level, s.valid_from, s.valid_until,
           s.party_id::text
    from acs.project_shares s,
         lateral (select * from acs_private.party_names n where n.party_id = s.party_id offset 0) n
    where s.project_id = project_id and s.party_id > v_after
    order by s.party_id limit v_limit;
end;
$$;

comment on function acs_project.shares is
'The project''s shares on record, in id order: past and future ones, and inactive users'' too.';

create or replace function acs_project.shares_of(
    party_id bigint, page_size integer default null, after text default null
)
returns table (
    project_id bigint, project_kind text, project_key text, project_name text, access_level integer,
    valid_from timestamptz, valid_until timestamptz, cursor text
)
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant bigint := acs_private.cursor_id(after);
begin
    return query
    select p.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key),
           s.access_level, s.valid_from, s.valid_until, p.project_id::text
    from acs.project_shares s
    join acs.projects p on p.project_id = s.project_id
    where s.party_id = party_id and s.project_id > v_after
    order by s.project_id limit v_limit;
end;
$$;

comment on function acs_project.shares_of is
'The shares on record with this very user or group, in id order, whatever their period.';
