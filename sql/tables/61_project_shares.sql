create or replace view acs.access_levels (access_level, level_name) as
values (10, 'guest'), (20, 'reporter'), (30, 'developer'), (40, 'maintainer'), (50, 'owner');

comment on view acs.access_levels is 'The levels at which a project can be shared.';

create or replace function acs_private.bad_access_level(code text, level text)
returns boolean
language plpgsql stable
set search_path = pg_catalog, pg_temp
as $$
begin
    raise exception using
        errcode = code,
        message = format('%L is not an access level', left(level, 100)),
        hint = (select format('Use one of: %s.', string_agg(l.access_level || ' ' || l.level_name,
                                                            ', ' order by l.access_level))
                from acs.access_levels l);
end;
$$;

create or replace function acs_private.check_access_level(level integer)
returns boolean
language plpgsql stable strict
security definer set search_path = pg_catalog, pg_temp
as $$
begin
    return exists (select from acs.access_levels l where l.access_level = level)
        or acs_private.bad_access_level('23514', level::text);
end;
$$;

create table acs.project_shares (
    project_id bigint not null,
    party_id bigint not null,
    access_level integer not null,
    valid_from timestamptz,
    valid_until timestamptz,
    creation_date timestamptz not null default statement_timestamp(),
    creation_user bigint,
    creation_ip inet,
    through_wall_p boolean not null default false,
    passed_walls uuid[],
    constraint project_shares_pk primary key (project_id, party_id),
    constraint project_shares_project_fk foreign key (project_id)
        references acs.projects on delete cascade,
    constraint project_shares_party_fk foreign key (party_id)
        references acs.parties on delete cascade,
    constraint project_shares_access_level_ck check (acs_private.check_access_level(access_level)),
    constraint project_shares_period_ck check (
        valid_from is null and valid_until is null
        or acs_private.check_period(valid_from, valid_until))
);

create index project_shares_party_ix on acs.project_shares (party_id, project_id);

-- For acs.ending_soon.
create index project_shares_ending_ix on acs.project_shares (valid_until, project_id, party_id)
    where valid_until is not null;

comment on table acs.project_shares is
'Which project is shared with which user or group. INSERT, COPY, UPDATE and DELETE are as safe as
the functions. The project and the party never change.';
comment on column acs.project_shares.access_level is 'One of acs.access_levels.';
comment on column acs.project_shares.through_wall_p is
'A pass: it goes through the walls that stood at or above the project when it was made.';
comment on column acs.project_shares.passed_walls is 'Set by a trigger: the wall_mark of each of those.';
comment on column acs.project_shares.valid_from is 'The first moment; null for no start.';
comment on column acs.project_shares.valid_until is 'The first moment after it; null for no end.';
