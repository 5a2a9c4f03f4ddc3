create or replace function acs_permission.grant_permission(
    project_id bigint,
    party_id bigint,
    privilege text,
    valid_from timestamptz default null,
    valid_until timestamptz default null,
    min_rights integer default 1,
    creation_user bigint default null,
    creation_ip inet default null,
    through_wall_p boolean default false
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
            acs_private.require_privilege(privilege, project_id),
            acs_private.require_value('min_rights', min_rights);
    v_before := acs_private.begin_acting(creation_user);
    insert into acs.permissions as p (project_id, party_id, privilege, min_rights,
                                      valid_from, valid_until, creation_user, creation_ip, through_wall_p)
    values (project_id, party_id, privilege, min_rights, valid_from, valid_until,
            creation_user, creation_ip, coalesce(through_wall_p, false))
    on conflict on constraint permissions_pk do update
    set min_rights = excluded.min_rights,
        through_wall_p = excluded.through_wall_p, passed_walls = excluded.passed_walls,
        (valid_from, valid_until) = (select * from acs_private.regiven_period(
            project_id, party_id, format('a grant of %L', privilege),
            tstzrange(p.valid_from, p.valid_until), valid_from, valid_until,
            (p.min_rights, p.passed_walls) is not distinct from (min_rights, excluded.passed_walls)));
    perform acs_private.end_acting(v_before);
end;
$$;

comment on function acs_permission.grant_permission is
'Gives a privilege on a project and all below it to a user, or to the members of a group and of the
groups inside it; with min_rights 2, to that group''s moderators. The party''s share and other grants
stay as they are. Granting the same privilege again replaces its period, min_rights and through_wall_p,
which makes it a pass. A period that starts later extends the running one, or is refused: see acs_project.share.';

create or replace function acs_permission.revoke_permission(
    project_id bigint, party_id bigint, privilege text
)
returns void
language plpgsql volatile
security definer set search_path = pg_catalog, pg_temp
as $$
#variable_conflict use_variable
begin
    delete from acs.permissions p
    where p.project_id = project_id and p.party_id = party_id and p.privilege = privilege;
    if not found then
        perform acs_private.require_level_if_acting(project_id, 'maintainer',
                                                    'make this change to who has project', party_id);
        perform acs_private.require_project(project_id), acs_private.require('party', party_id),
                acs_private.require_privilege(privilege, project_id);
        -- Its trigger refuses, and names the table.
        delete from acs_private.followed_grants f
        where f.project_id = project_id and f.party_id = party_id and f.privilege = privilege;
        raise no_data_found using
            message = format('%s has no grant of %L on project %s', acs_private.label(party_id),
                             privilege, acs_private.project_label(project_id)),
            hint = 'It may come from a share, a group, a project above or a privilege that '
                   'includes it. acs_project.explain says which.';
    end if;
end;
$$;

comment on function acs_permission.revoke_permission is
'Removes this very grant. It is an error if there is none.';

create or replace function acs_permission.grants(
    project_id bigint default null,
    party_id bigint default null,
    page_size integer default null,
    after text default null
)
returns setof acs.permission
language plpgsql stable
security definer set search_path = pg_catalog, pg_temp set plan_cache_mode = force_custom_plan
as $$
#variable_conflict use_variable
declare
    v_limit constant integer := acs_private.page_limit(page_size);
    v_after constant text[] :=
        regexp_match(coalesce(after, '0/0/'), '^([0-9]{1,18})/([0-9]{1,18})/(.*)$');
begin
    if v_after is null then
        perform acs_private.bad_cursor(after);
    end if;
    return query
    select g.project_id, p.kind, p.project_key, coalesce(p.project_name, p.project_key),
           g.party_id, n.name, n.group_p, g.privilege, g.min_rights,
           g.valid_from, g.valid_until,
           concat_ws('/', g.project_id, g.party_id, g.privilege)
    from (select * from acs_private.listed_grants g
          where coalesce(project_id, party_id) is not null
            and (project_id is null or g.project_id = project_id)
            and (party_id is null or g.party_id = party_id)
            and (g.project_id, g.party_id, g.privilege)
                > (v_after[1]::bigint, v_after[2]::bigint, v_after[3])
          order by g.project_id, g.party_id, g.privilege limit v_limit) g,
         lateral (select * from acs.projects p where p.project_id = g.project_id offset 0) p,
         lateral (select * from acs_private.party_names n where n.party_id = g.party_id offset 0) n
    order by g.project_id, g.party_id, g.privilege;
end;
$$;

comment on function acs_permission.grants is
'The grants on record on this very project, to this very party, or both, whatever their period. No
rows if neither is given. Shares are listed by acs_project.shares.';
