"""The application under test: its people, its tables, and a random population of them."""

import json
from contextlib import ExitStack
from random import Random
from typing import NamedTuple

import psycopg
from psycopg.conninfo import conninfo_to_dict

from support.databases import unique_name

GUEST, DEVELOPER, MAINTAINER, OWNER = 10, 30, 40, 50
LEVELS = {"guest": GUEST, "developer": DEVELOPER, "maintainer": MAINTAINER, "owner": OWNER}

# Periods start and end on these days from now. The judge looks before, between and after.
SOON, LATER = "current_date + 3", "current_date + 10"
DAYS = (0, 5, 20)

# The first of each tenant owns and moderates it. The other two are its team, a group inside it.
TENANTS = {"acme": ("ann", "bob", "cat"), "globex": ("dan", "eve", "fay")}
USERS = tuple(user for users in TENANTS.values() for user in users)
OPEN_GROUP = "club"
GROUPS = (*TENANTS, *(f"{tenant}_team" for tenant in TENANTS), OPEN_GROUP)


class Cap(NamedTuple):
    """Each row that is a project has a column of the cap's name."""

    arguments: str
    at_most: int
    unless: int


CAPS = {
    "archived": Cap("'{reporter}'", 20, OWNER + 1),
    "trashed": Cap("'{}', 'owner'", 0, OWNER),
    "draft": Cap("'{}', 'developer'", 0, DEVELOPER),
}
CAP_COLUMNS = f"cap_columns => '{json.dumps({cap: cap for cap in CAPS})}'"


class Table(NamedTuple):
    """A protected table. It has a `kind` if its rows are projects. `ref` refers to `parent`.

    A `nested` row is in the page that its column `page` names, if that is set. With `insert`, that
    level lets a user add rows of which she is the assignee.
    """

    kind: str | None
    parent: str
    protection: str
    read: int = GUEST
    write: int = DEVELOPER
    move: int = OWNER
    delete: int = OWNER
    assignable: bool = False
    nested: bool = False
    insert: int | None = None


TABLES = {
    "folders": Table(
        "folder",
        "folders",
        f"protect_as_projects('folders', 'id', 'folder', parent_column => 'ref', {CAP_COLUMNS})",
    ),
    "documents": Table(
        "document",
        "folders",
        "protect_as_projects('documents', 'id', 'document', parent_column => 'ref',"
        f" parent_kind => 'folder', {CAP_COLUMNS})",
    ),
    "reviews": Table(
        None,
        "documents",
        "protect('reviews', key_column => 'ref', kind => 'document', read_level => 40)",
        read=MAINTAINER,
        write=MAINTAINER,
        move=MAINTAINER,
        delete=MAINTAINER,
    ),
    "issues": Table(
        None,
        "folders",
        "protect('issues', key_column => 'ref', kind => 'folder', owner_column => 'assignee',"
        " delete_level => 50)",
        assignable=True,
    ),
    "pages": Table(
        "page",
        "folders",
        "protect_as_projects('pages', 'id', 'page', '{page,ref}', '{page,folder}',"
        f" creator_privilege => 'owner', {CAP_COLUMNS})",
        nested=True,
    ),
    "comments": Table(
        None,
        "folders",
        "protect('comments', key_column => '{page,ref}', kind => '{page,folder}',"
        " owner_column => 'assignee', insert_privilege => 'guest')",
        move=DEVELOPER,
        delete=DEVELOPER,
        assignable=True,
        nested=True,
        insert=GUEST,
    ),
}
# Projects that are no table's rows. The judge treats them as the rows of one more table.
PLAIN = "projects"
RULES = TABLES | {PLAIN: Table("project", PLAIN, "", write=OWNER)}

# What every foreign key of one world does. With None, no project's row has one to its parent.
FOREIGN_KEYS = (
    "on delete cascade",
    "on delete cascade on update cascade",
    "on delete cascade deferrable initially deferred",
    "on delete set null on update set null",
    "deferrable initially deferred",
    "on delete set default on update set default",
    "on delete restrict on update restrict",
    None,
)
LABELS = (1, 2, 3)
DEFAULT_KEY = 1


def literal(value) -> str:
    return "null" if value is None else str(value)


def project_sql(table: str, key: int) -> str:
    return f"acs_project.id('{key}', '{RULES[table].kind}')"


class World(ExitStack):
    """`app` is the application's role, `owner` owns the tables, and `observer` sees every row.

    Without `current`, as for 0.2.0, there are no caps and the nested tables stay empty.
    """

    other_grants = ""  # Those that a subclass keeps in a table of its own, as a FROM item.

    def __init__(self, server, dsn: str, current: bool = True):
        super().__init__()
        self.current = current
        self.tables = {name: table for name, table in TABLES.items() if current or not table.nested}
        self.role = unique_name("outcomes_app")
        self.observer = self._connect(server.dsn(conninfo_to_dict(dsn)["dbname"]))
        self.observer.execute(f"create role {self.role} login")
        self.owner = self._connect(dsn)
        self.owner.execute("select acs.grant_access(%s, 'write')", [self.role])
        self.app = self._connect(dsn, user=self.role)
        calls = {user: f"acs_user.new('{user}@example.org', '{user}', 'Example')" for user in USERS}
        calls |= {group: f"acs_group.new('{group}')" for group in GROUPS}
        calls[OPEN_GROUP] = f"acs_group.new('{OPEN_GROUP}', join_policy => 'open')"
        self.ids = {
            name: self.owner.execute(f"select {call}").fetchone()[0] for name, call in calls.items()
        }
        self.names = {id_: name for name, id_ in self.ids.items()}
        for tenant in TENANTS:
            ends = [self.ids[tenant], self.ids[f"{tenant}_team"]]
            self.owner.execute("select acs_group.add_component(%s, %s)", ends)

    def _connect(self, dsn, **options):
        return self.enter_context(psycopg.connect(dsn, autocommit=True, **options))

    def start_again(self, foreign_key: str | None, random: Random) -> list[str]:
        """Replace the tables, projects and memberships, and return the statements that did."""
        self.owner.execute(
            f"drop table if exists labels, {', '.join(TABLES)};"
            " delete from acs.projects; delete from acs.membership_rels"
        )
        population = Population(self.ids, random)
        statements = [
            *self._schema(foreign_key),
            "select acs.set_current_user(acs.system_id())",
            *population.statements(self.tables),
        ]
        if self.owner.execute("select to_regproc('acs.obstacle')").fetchone()[0]:  # Not in 0.2.0.
            statements += population.passes()
        self.owner.execute(";\n".join(statements))
        return statements

    def _schema(self, foreign_key):
        for name, cap in CAPS.items() if self.current else ():
            yield f"select acs_permission.define_cap('{name}', {cap.arguments})"
        yield "create table labels (id int primary key)"
        yield f"insert into labels select unnest(array{list(LABELS)})"
        action = foreign_key or FOREIGN_KEYS[0]
        for name, table in TABLES.items():
            # acs.protect refuses a column that a foreign key sets to a default.
            default = f"default {DEFAULT_KEY}" if "default" in action and table.kind else ""
            reference = f"references {table.parent} {action}"
            keyed = foreign_key or not table.kind
            page = f"references pages {action}" if table.nested and keyed else ""
            page += " check (page is null or ref is null)" if not table.kind else ""
            # No verb writes `serial`: it is how the judge knows a row again, whatever its key.
            yield (
                f"create table {name} (serial int generated always as identity, id int primary key,"
                f" ref int {default} {reference if keyed else ''}, page int {page},"
                f" label int references labels {action}, assignee bigint, body int,"
                f" {', '.join(f'{cap} boolean' for cap in CAPS)})"
            )
        for table in self.tables.values():
            call = f"select acs.{table.protection}"
            yield call if self.current else call.replace(f", {CAP_COLUMNS}", "")
        yield f"grant select, insert, update, delete on labels, {', '.join(TABLES)} to {self.role}"

    def displace(self, table: str, key: int, ref: int | None) -> None:
        """Move a row while triggers are off, as a careless restore would."""
        with self.observer.transaction():
            self.observer.execute("set local session_replication_role = replica")
            self.observer.execute(f"update {table} set ref = %s where id = %s", [ref, key])

    def repair(self) -> None:
        """What `partygraph check --repair` does to rows and projects."""
        for name, table in self.tables.items():
            if table.kind:
                self.owner.execute("select acs.protect_again(%s)", [name])


class Population:
    """Two walled tenants and a folder of each user's own, thick with cuts, walls and end dates."""

    def __init__(self, ids: dict[str, int], random: Random):
        self.ids, self.random = ids, random
        self.rows = {table: [] for table in RULES}
        self.shares, self.members, self.fences, self.roles = {}, [], [], []
        self.later = []

    def statements(self, tables):
        for name in self.random.sample([*TENANTS, *USERS], len(TENANTS) + len(USERS)):
            if name in TENANTS:
                self._tenant(name, TENANTS[name])
            else:
                self._home(name)
        for add, *arguments in self.later if "pages" in tables else ():
            add(*arguments)
        for table in tables:
            values = ", ".join(f"({', '.join(map(literal, row))})" for row in self.rows[table])
            yield f"insert into {table} (id, ref, label, assignee, page) values {values}"
        for key, parent, *_ in self.rows[PLAIN]:
            inside = f", parent_id => {project_sql(PLAIN, parent)}" if parent else ""
            yield f"select acs_project.new('{key}'{inside})"
        yield (
            "insert into acs.membership_rels (group_id, member_id, rights, valid_until) values "
            + ", ".join(self.members)
        )
        yield (
            "insert into acs.project_shares (project_id, party_id, access_level, valid_until)"
            f" values {', '.join(self.shares.values())}"
        )
        yield from self.roles
        yield from self.fences
        for cap, table in zip(CAPS, ("documents", "folders", "folders"), strict=True):
            key, *_ = self.random.choice([row for row in self.rows[table] if row[1]])
            yield f"update {table} set {cap} = true where id = {key}"

    def passes(self):
        """Guests, wherever one lands."""
        for table in "folders", "folders", "folders", PLAIN, PLAIN:
            project = project_sql(table, self.random.choice(self.rows[table])[0])
            guest, level = (
                self.ids[self.random.choice(USERS)],
                self.random.choice([DEVELOPER, OWNER]),
            )
            yield (
                "insert into acs.project_shares"
                " (project_id, party_id, access_level, through_wall_p)"
                f" values ({project}, {guest}, {level}, true) on conflict do nothing"
            )

    def _tenant(self, tenant, users):
        head, lead, other = users
        team = f"{tenant}_team"
        self._member(tenant, head, 2)
        self._member(tenant, lead, 1)
        self._member(team, lead, 2)
        self._member(team, other, 1, self.random.choice([None, None, LATER]))
        for table, size in ("folders", 4), (PLAIN, 2):
            keys = [self._add(table, None)]
            self._share(table, keys[0], head, OWNER)
            if self.random.random() < 0.5:
                self._share(table, keys[0], self.random.choice([lead, other]), OWNER, SOON)
            self._share(table, keys[0], tenant, DEVELOPER, self.random.choice([None, SOON]))
            self._wall(table, keys[0], tenant)
            for _ in range(size):
                keys.append(self._add(table, self.random.choice(keys)))
                self._vary(table, keys[-1], users, team)
                self._role(table, keys[0], keys[-1], (lead, other, team)[keys[-1] % 3])
            if table == "folders":
                for key in keys:
                    self._vary("documents", self._fill(key, users), users, team)
                self.later.append((self._tenant_pages, keys[1], users, team))

    def _tenant_pages(self, folder, users, team):
        page = None
        for _ in range(3):
            page = self._add("pages", folder, page=page)
            self._vary("pages", page, users, team)
            self._add("comments", None, self.ids[self.random.choice(users)], page)

    def _home_pages(self, home, inner):
        page = self._add("pages", home, page=self._add("pages", inner))
        self._share("pages", page, self.random.choice(USERS), GUEST)

    def _home(self, user):
        key = self._add("folders", None)
        self._share("folders", key, user, OWNER)
        document = self._fill(key, [user])
        inner = self._add("folders", key)
        self._add("documents", inner)
        self.later.append((self._home_pages, key, inner))
        for table, shared in ("folders", key), ("documents", document):
            friend = self.random.choice([each for each in (*USERS, OPEN_GROUP) if each != user])
            level = self.random.choice([DEVELOPER, OWNER] if friend in USERS else [DEVELOPER])
            self._share(table, shared, friend, level, self.random.choice([None, SOON, SOON]))

    def _fill(self, folder, users):
        document = self._add("documents", folder)
        if self.random.random() < 0.6:  # Without one, no foreign key hinders a change of key.
            self._add("reviews", document)
        self._add("issues", folder, self.ids[self.random.choice(users[-2:])])
        return document

    def _vary(self, table, key, users, team):
        owner, other = self.random.sample(users[1:], 2)
        shape = self.random.choice(["plain", "cut", "cut", "walled", "lent", "lent"])
        if shape in ("cut", "walled"):
            self._share(table, key, owner, OWNER)
        if shape == "cut":
            self._share(table, key, other, DEVELOPER, SOON)
            self.fences.append(f"select acs_project.set_inherit({project_sql(table, key)}, false)")
        elif shape == "walled":
            self._wall(table, key, team)
        elif shape == "lent":
            self._share(table, key, other, self.random.choice([MAINTAINER, OWNER, OWNER]), SOON)

    def _add(self, table, parent, assignee=None, page=None):
        key = len(self.rows[table]) + 1
        label = self.random.choice(LABELS) if self.random.random() < 0.1 else None
        self.rows[table].append((key, parent, label if RULES[table].kind else None, assignee, page))
        return key

    def _member(self, group, user, rights, until=None):
        self.members.append(f"({self.ids[group]}, {self.ids[user]}, {rights}, {literal(until)})")

    def _share(self, table, key, party, level, until=None):
        values = f"({project_sql(table, key)}, {self.ids[party]}, {level}, {literal(until)})"
        self.shares[table, key, party] = values

    def _role(self, table, top, key, party):
        """One of the tenant's that includes nothing yet, named after where it is granted."""
        role = f"'acs:' || {project_sql(table, top)} || '/{key}'"
        self.roles.append(
            f"insert into acs.privileges values ({role}); select acs_permission.grant_permission("
            f"{project_sql(table, key)}, {self.ids[party]}, {role})"
        )

    def _wall(self, table, key, group):
        project = project_sql(table, key)
        self.fences.append(f"select acs_project.restrict_to({project}, {self.ids[group]})")
