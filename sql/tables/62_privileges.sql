create table acs.privileges (
    privilege text not null,
    constraint privileges_pk primary key (privilege),
    constraint privileges_privilege_ck check (
        acs_private.check_name(privilege, 'privilege') and (
            length(privilege) <= 100
            or acs_private.fail('54000', format('the privilege has %s characters', length(privilege)),
                                'The limit is 100 characters.')))
);

-- acs_private.role_project, written out because a writer may not execute that.
create index privileges_project_ix on acs.privileges
    ((substring(privilege collate "C" from '^acs:([1-9][0-9]{0,17})/')::bigint));

comment on table acs.privileges is
'What can be granted on a project: the five levels, and the application''s own privileges and roles.';
comment on column acs.privileges.privilege is
'Compared exactly. Never changes. One named acs:<project id>/<name> is that project''s own role.';

create table acs.privilege_hierarchy (
    privilege text not null,
    child_privilege text not null,
    constraint privilege_hierarchy_pk primary key (privilege, child_privilege),
    constraint privilege_hierarchy_privilege_fk foreign key (privilege)
        references acs.privileges on delete cascade,
    constraint privilege_hierarchy_child_fk foreign key (child_privilege)
        references acs.privileges on delete cascade
);

-- With both columns, either index finds one inclusion at once, however many share its parent or child.
create index privilege_hierarchy_child_ix on acs.privilege_hierarchy (child_privilege, privilege);

comment on table acs.privilege_hierarchy is
'privilege directly includes child_privilege. INSERT, COPY and DELETE are as safe as the functions.';

create table acs_private.privilege_closure (
    privilege text not null,
    included text not null,
    access_level integer,
    constraint privilege_closure_pk primary key (privilege, included) include (access_level)
);

create index privilege_closure_included_ix on acs_private.privilege_closure (included, privilege);

comment on table acs_private.privilege_closure is
'Kept by triggers: each privilege, with itself and with all that it includes at any depth.';
comment on column acs_private.privilege_closure.access_level is
'The highest level that privilege includes; null for none.';

insert into acs.privileges (privilege) select l.level_name from acs.access_levels l;
insert into acs.privilege_hierarchy (privilege, child_privilege)
select l.level_name, c.level_name
from acs.access_levels l join acs.access_levels c on c.access_level = l.access_level - 10;
insert into acs_private.privilege_closure (privilege, included, access_level)
select l.level_name, c.level_name, l.access_level
from acs.access_levels l join acs.access_levels c on c.access_level <= l.access_level;

-- See acs_private/6_projects/holding.sql.
create unique index guards_privileges_un on acs_private.guards (id) where kind = 'privileges';
insert into acs_private.guards (kind, id) values ('privileges', 0);

alter table acs.projects add constraint projects_pass_privilege_fk foreign key (pass_privilege)
    references acs.privileges on delete set null;
create index projects_pass_privilege_ix on acs.projects (pass_privilege) where pass_privilege is not null;
