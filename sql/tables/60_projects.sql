create table acs.projects (
    project_id bigint not null default nextval('acs.id_seq'),
    kind text not null default 'project',
    project_key text not null,
    project_name text,
    creation_date timestamptz not null default statement_timestamp(),
    creation_user bigint,
    creation_ip inet,
    parent_id bigint,
    inherit_p boolean not null default true,
    wall_group_id bigint,
    wall_mark uuid,
    pass_privilege text,
    caps text[],
    constraint projects_pk primary key (project_id),
    constraint projects_key_un unique (kind, project_key),
    constraint projects_parent_fk foreign key (parent_id) references acs.projects,
    -- No cascade: deleting the group must not take the wall down.
    constraint projects_wall_group_fk foreign key (wall_group_id) references acs.groups,
    constraint projects_pass_privilege_ck check (
        pass_privilege is null or wall_group_id is not null
        or acs_private.fail('23514', 'a pass privilege needs a wall', 'Give the wall''s group with it.')),
    constraint projects_kind_ck check (acs_private.check_name(kind, 'kind of project')),
    constraint projects_project_key_ck check (acs_private.check_name(project_key, 'project key')),
    constraint projects_project_name_ck check (
        project_name is null or acs_private.check_name(project_name, 'project name'))
);

-- A project's children, and those at the top, in id order.
create index projects_parent_ix on acs.projects (parent_id, project_id);
-- A page of the projects of one kind.
create index projects_kind_ix on acs.projects (kind, project_id);
-- For acs_private.project_shape.
create index projects_shape_ix on acs.projects (coalesce(parent_id, wall_group_id, cardinality(caps)))
    where coalesce(parent_id, wall_group_id, cardinality(caps)) is not null;
-- For acs_private.apart_projects.
create index projects_apart_ix on acs.projects (kind, parent_id)
    where parent_id is not null and (not inherit_p or wall_group_id is not null or caps is not null);
create index projects_wall_ix on acs.projects (wall_group_id) where wall_group_id is not null;

-- For acs_project.search: the start of each text, since the longest do not fit in an index entry.
create index projects_key_search_ix on acs.projects
    ((left(acs.fold(project_key), 200) collate "C"), project_id);
create index projects_name_search_ix on acs.projects
    ((left(acs.fold(project_name), 200) collate "C"), project_id) where project_name is not null;
create index projects_words_ix on acs.projects
    using gin ((acs_private.words(project_key) || acs_private.words(project_name)))
    with (fastupdate = off);

comment on table acs.projects is
'Anything that the application shares: a repository, a folder, a customer.';
comment on column acs.projects.kind is 'What sort of thing it is. Each kind has its own keys.';
comment on column acs.projects.project_key is 'The application''s own key, compared exactly.';
comment on column acs.projects.project_name is 'For display. Where it is null, lists show the key.';
comment on column acs.projects.parent_id is
'Null at the top. What is given on a project holds on all below it, at most 100 deep.';
comment on column acs.projects.inherit_p is
'False: nothing given above this project reaches it, or what is below it.';
comment on column acs.projects.wall_group_id is
'Only members of this group, and holders of a pass, have anything here or below, whatever inherit_p says.';
comment on column acs.projects.wall_mark is
'Set by a trigger, anew each time that a wall is raised here. A pass names the walls that it goes through by this.';
comment on column acs.projects.pass_privilege is 'Besides its owners, who may give a pass through this wall.';
comment on column acs.projects.caps is
'The caps that are on this project, and so on all below it, whatever inherit_p says; null for none.';

create type acs.project_node as (
    project_id bigint, project_kind text, project_key text, project_name text, parent_id bigint,
    inherit_p boolean, wall_group_id bigint, children_p boolean, cursor text
);

comment on type acs.project_node is
'A project and its place in the tree. project_name is its key if it has no name.';
