"""An application written against 0.2.0, and run with that release's own package.

    program_0_2_0.py [fill] [change] [ask] [look] DSN

It does all that program_0_1_0.py does, and uses what 0.2.0 added. `fill` also expects the role
program_writer.
"""

import uuid
from contextlib import contextmanager

import program_0_1_0 as first
import psycopg
from program_0_1_0 import FUTURE, PAST

from partygraph import Acs

PEOPLE = ("uma", "vic", "wes", "xia")
BUDGET, MINUTES, DIARY = (uuid.UUID(int=number) for number in (1, 2, 3))

TREE = """
create table folders (
    id int primary key, name text,
    parent_id int references folders on delete cascade on update cascade deferrable);
create table sheets (
    id uuid primary key, folder_id int references folders on delete cascade on update cascade,
    name text);
create table boards (id text primary key, name text);
insert into boards values ('adopted');
"""
AS_PROJECTS = {
    "folders": {"kind": "folder", "parent_column": "parent_id", "name_column": "name"},
    "sheets": {
        "kind": "sheet",
        "parent_column": "folder_id",
        "parent_kind": "folder",
        "move_privilege": "maintainer",
        "delete_privilege": "maintainer",
    },
    "boards": {"kind": "board", "read_privilege": "export", "write_privilege": "analyst"},
}

# Each has a `name` to update. An owner column is filled only where no wall shuts its user out.
FOLLOWERS = """
create table remarks (sheet_id uuid references sheets on delete cascade, name text);
insert into remarks select id from sheets;
create table cards as select id as board_id, name from boards;
create table events (folder_id int not null, name text) partition by range (folder_id);
create table events_low partition of events for values from (0) to (3);
create table events_high partition of events default;
insert into events select id from folders;
create table reports as select project_id, project_name as name from acs.projects;
create table old_reports () inherits (reports);
insert into old_reports table reports;
create table tasks (id serial primary key, folder_id int, assignee int, name text);
create index on tasks (folder_id);
create index on tasks (assignee);
insert into tasks (folder_id, assignee) values (1, 2), (2, null), (3, 3), (9, 1), (null, 4);
create table letters (sender text, recipient uuid, name text);
insert into letters values ('1', '00000000-0000-0000-0000-000000000002'), ('3', null);
create table badges (holder text, name text);
insert into badges values ('A-1'), ('nobody');
create table rotas as select group_id, group_name as name from acs.groups;
create table drafts as select item_id, '' as name from acs.items;
create table narrowed as select id as folder_id, name from folders;
create policy earlier on narrowed using (folder_id <> 1);
create policy narrower on narrowed as restrictive using (folder_id <> 2);
create table by_condition as select id as folder_id, name from folders;

create table tickets (folder_id int, assignee int);
insert into tickets values (1, 4);
"""
FOLDER = {"key_column": "folder_id", "kind": "folder"}
ASSIGNED = FOLDER | {"owner_column": "assignee", "owner_issuer": "site"}
PROTECTED = {
    "remarks": {"key_column": "sheet_id", "kind": "sheet", "read_by_key": True},
    "cards": {
        "key_column": "board_id",
        "kind": "board",
        "read_privilege": "export",
        "write_level": 50,
    },
    "events": FOLDER | {"read_level": 20, "delete_level": 50},
    "reports": {
        "project_column": "project_id",
        "write_privilege": "analyst",
        "delete_privilege": "owner",
    },
    "tasks": ASSIGNED | {"strict_writes": False},
    "letters": {"owner_column": "{sender,recipient}", "owner_issuer": "site"},
    "badges": {"owner_column": "holder"},
    "rotas": {"group_column": "group_id", "delete_rights": 2},
    "drafts": {"item_column": "item_id", "read_rights": 2},
    "narrowed": FOLDER,
}
TABLES = [*AS_PROJECTS, *PROTECTED, "events_low", "old_reports", "by_condition"]

# What only a policy calls, or gives the text of one: they are asked through the tables.
INDIRECT = ("acs.policy_", "acs.protection_plan")


def people(acs):
    return [acs.user.id(f"{name}@example.org") for name in PEOPLE]


def fill(conn):
    first.fill(conn)
    acs = Acs(conn)
    fill_people(acs)
    conn.execute(TREE)
    for table, options in AS_PROJECTS.items():
        acs.protect_as_projects(table, "id", **options)
    fill_tree(conn, acs)

    with acs.as_user(acs.system_id()):
        conn.execute(FOLLOWERS)
    for table, options in (PROTECTED | {"tickets": ASSIGNED}).items():
        acs.protect(table, **options)
    condition = acs.policy_condition(
        "by_condition", "folder_id", "key", kind="folder", privilege="developer"
    )
    conn.execute(
        "alter table by_condition enable row level security, force row level security;"
        f" create policy by_hand on by_condition using ({condition});"
        f" grant all on {', '.join(TABLES)}, tickets, tasks_id_seq to program_app, program_writer"
    )
    acs.grant_access("program_writer", "write")


def fill_people(acs):
    for number, name in enumerate(PEOPLE, 1):
        user = acs.user.ensure(
            "site",
            str(number),
            email=f"{name}@example.org",
            first_names=name,
            email_verified_p=True,
        )
        acs.user.add_identity(user, "site", str(uuid.UUID(int=number)))
    uma, vic, wes, _ = people(acs)
    acs.user.new_service("Nightly job")
    acs.trust_issuer("site")
    acs.user.erase(acs.user.ensure("site", "gone", first_names="Gone"))
    tenant, team = (acs.group.new(key, group_key=key) for key in ("tenant", "team"))
    acs.group.add_component(tenant, team)
    acs.group.add_member(tenant, uma, rights=2)
    acs.group.add_member(team, vic, rights=2)
    acs.group.add_member(team, wes)
    for privilege in "analyst", "export":
        acs.permission.new_privilege(privilege)
    acs.permission.add_child("analyst", "export")
    acs.permission.add_child("owner", "analyst")


def fill_tree(conn, acs):
    """Uma's tenant is walled. Folder 3 is cut, and folder 4 has a wall of its own."""
    uma, vic, wes, xia = people(acs)
    tenant, team = acs.group.id("tenant"), acs.group.id("team")
    with acs.as_user(uma):
        conn.execute(
            "insert into folders values (1, 'Tenant', null), (2, 'Plans', 1), (3, 'Private', 2),"
            " (4, 'Team', 1); insert into boards values ('plans'), ('placed');"
            f" insert into sheets values ('{BUDGET}', 2), ('{MINUTES}', 4), ('{DIARY}', 3)"
        )
    with acs.as_user(xia):
        conn.execute("insert into folders values (9, 'Elsewhere', null)")
    top, plans, private, teams = (acs.project.id(key, kind="folder") for key in "1234")
    acs.project.restrict_to(top, tenant)
    acs.project.share(top, tenant, 30)
    acs.project.share(plans, xia, 40)
    acs.project.share(private, wes, 50)
    acs.project.set_inherit(private, False)
    acs.project.share(teams, vic, 50)
    acs.project.restrict_to(teams, team)
    acs.project.share(acs.project.id(str(BUDGET), kind="sheet"), vic, 40, valid_until=FUTURE)
    acs.project.share(acs.project.id("adopted", kind="board"), xia, 50)
    acs.permission.grant_permission(acs.project.id("plans", kind="board"), team, "export")
    acs.permission.grant_permission(top, team, "analyst", valid_from=PAST, min_rights=2)
    acs.permission.grant_permission(top, wes, "maintainer", valid_from=FUTURE)
    # A row without a parent, put under a project of another kind; and the other way round.
    acs.project.move(acs.project.id("placed", kind="board"), top)
    acs.project.new("inbox", parent_id=teams)


@contextmanager
def refused():
    try:
        yield
    except psycopg.errors.InsufficientPrivilege:
        return
    raise AssertionError("it was allowed")


def change(conn):
    """Carry on where `fill` left off: through the tables, and then as an acting user."""
    first.change(conn)
    acs = Acs(conn)
    uma, vic, wes, xia = people(acs)

    def level(key, kind, user):
        return acs.project.access_level(acs.project.id(str(key), kind=kind), user)

    with psycopg.connect(conn.info.dsn, user="program_app", autocommit=True) as app:

        def write(user, statement):
            with Acs(app).as_user(user):
                return app.execute(statement).rowcount

        assert write(vic, "insert into folders values (6, 'Child', 5), (5, 'New', 2)") == 2
        assert [level(6, "folder", each) for each in (uma, vic, xia)] == [50, 30, 0]
        write(uma, "set constraints all deferred; insert into folders values (8, 'Early', 7);"
                   " insert into folders values (7, 'Late', 1)")  # fmt: skip
        assert level(8, "folder", wes) == 30
        assert write(uma, "update folders set id = 50, name = 'Renamed' where id = 5") == 1
        assert acs.project.name(acs.project.id("50", kind="folder")) == "Renamed"
        assert write(uma, f"update sheets set folder_id = 6 where id = '{BUDGET}'") == 1
        path = acs.project.path(acs.project.id(str(BUDGET), kind="sheet"))
        assert [each.project_key for each in path] == ["1", "2", "50", "6", str(BUDGET)]
        for statement in (
            f"insert into remarks values ('{MINUTES}')",
            "insert into events values (4)",
            "insert into tasks (folder_id, assignee) values (2, 3)",
            "insert into letters (sender) values ('2')",
            "insert into boards values ('mine') on conflict (id) do update set name = 'Mine'",
            "insert into cards values ('mine')",
        ):
            assert write(vic, statement) == 1, statement
        assert level("mine", "board", vic) == 50
        for user, statement in (
            (xia, "insert into folders values (10, 'Through the wall', 2)"),
            (uma, f"insert into remarks values ('{DIARY}')"),
            (vic, "update folders set parent_id = 4 where id = 7"),
            (vic, "update events set folder_id = 9"),
        ):
            with refused():
                write(user, statement)
        assert write(vic, "delete from folders where id = 50") == 0
        assert write(uma, "delete from folders where id = 50") == 1
        assert acs.project.id(str(BUDGET), kind="sheet") is None

    with psycopg.connect(conn.info.dsn, user="program_writer", autocommit=True) as writer:
        hers, late = Acs(writer), acs.project.id("7", kind="folder")
        with hers.acting_as(uma):
            hers.project.share(late, uma, 50)
            hers.project.set_inherit(late, False)
            hers.permission.grant_permission(late, wes, "maintainer", valid_until=FUTURE)
        assert [level(8, "folder", each) for each in (uma, vic, wes)] == [50, 0, 40]
        with hers.acting_as(uma), hers.trial():
            hers.permission.revoke_permission(late, wes, "maintainer")
            assert hers.trial_totals()[-1].users_losing == 1
        with refused(), hers.acting_as(wes):
            hers.project.share(late, vic, 50)
        with hers.as_user(hers.system_id()):
            assert writer.execute("update folders set name = name").rowcount == 7

    for table in "tasks", "tickets":  # Until then `check` fails, for their owner columns.
        acs.protect_again(table)
    acs.unprotect("sheets")
    acs.protect_as_projects("sheets", "id", **AS_PROJECTS["sheets"])
    assert level(DIARY, "sheet", wes) == 50


def askers(acs):
    return [*people(acs), *(acs.user.id(f"{name}@example.org") for name in ("ann", "ban"))]


def ask(conn):
    acs = Acs(conn)
    users, values = askers(acs), first.candidates(conn)
    projects = conn.execute(
        "select project_id from acs.projects where kind <> 'project' or project_key = 'api'"
    )
    values |= {
        **dict.fromkeys(["user_id", "party_id", "person_id", "manager_id", "moderator_id"], users),
        "project_id": sorted(project for (project,) in projects),
        "privilege": ["export", "developer"],
        "issuer": ["site"],
        "subject": ["1", "gone"],
    }
    methods = [each for each in first.reads(acs) if not each[0].startswith(INDIRECT)]
    first.show(first.answers_to(conn, methods, values))


def look(conn):
    users = askers(Acs(conn))
    answers = first.reach(conn, users, [*first.PROTECTED, "own_policy"], first.rows, first.deletes)
    first.show(answers | first.reach(conn, users, TABLES, first.rows, updates, deletes))


def updates(conn, table):
    return conn.execute(f"update {table} set name = 'Changed'").rowcount


def deletes(conn, table):
    """Not of folders: 0.2.0 let one take with it what was not hers."""
    return table != "folders" and first.deletes(conn, table)


if __name__ == "__main__":
    first.main(fill, change, ask, look)
