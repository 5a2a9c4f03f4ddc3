"""Everything that is on record at one moment, and what the database lets each user reach."""

from dataclasses import dataclass
from typing import NamedTuple

import psycopg

from outcomes.world import CAPS, DAYS, PLAIN, RULES, TABLES, TENANTS, USERS, World


class Row(NamedTuple):
    """`name` lasts as long as the row, whatever its key, and `parent` is such a name.

    `project` decides who has the row: its own, or that of the row that it follows.
    `above` is the key of the folder that a row names beside the page that it is in.
    """

    name: str
    table: str
    key: int
    ref: int | None
    parent: str | None
    project: int | None
    assignee: str | None = None
    content: tuple = ()
    above: int | None = None


class Project(NamedTuple):
    parent: int | None
    inherits: bool
    wall: str | None
    mark: str | None = None
    pass_level: int | None = None


class Grant(NamedTuple):
    """A share or a grant, on one of the judge's days. `passed` has the marks of a pass's walls."""

    project: int
    party: str
    level: int
    min_rights: int
    day: int
    passed: frozenset[str] = frozenset()


class Membership(NamedTuple):
    group: str
    user: str
    rights: int
    day: int


@dataclass(frozen=True)
class Snapshot:
    rows: dict[str, Row]
    projects: dict[int, Project]
    grants: frozenset[Grant]
    memberships: frozenset[Membership]
    components: frozenset[tuple[str, str]]
    caps: frozenset[tuple[int, str]]


class Answers(NamedTuple):
    """The database's own: (user, row) for all that can be read, and each user's levels."""

    readable: set[tuple[str, str]]
    levels: dict[tuple[str, int], int]


def _each_day(source):
    return f"""{source} join unnest(array{list(DAYS)}) day
               on tstzrange(valid_from, valid_until) @> now() + day * interval '1 day'"""


# A column that 0.2.0 lacks is read through to_jsonb.
GRANTS = """(select project_id, party_id, access_level, 1 as min_rights, valid_from, valid_until,
                    to_jsonb(s) -> 'passed_walls' as passed
             from acs.project_shares s
             union all
             select project_id, party_id, access_level, min_rights, valid_from, valid_until,
                    to_jsonb(s) -> 'passed_walls'
             from acs.permissions s, lateral (
                 with recursive down (name) as (
                     select s.privilege
                     union
                     select child_privilege from down, acs.privilege_hierarchy h
                     where h.privilege = name)
                 select max(access_level) from down join acs.access_levels on level_name = name
             ) l (access_level) where access_level is not null) g"""
RECORDS = (
    " union all ".join(
        f"select '{name}', serial, id, ref, page, assignee, label, body from {name}"
        for name in TABLES
    ),
    "select project_id, kind, project_key, parent_id, inherit_p, wall_group_id,"
    " to_jsonb(p) ->> 'wall_mark', access_level from acs.projects p"
    " left join acs.access_levels on level_name = to_jsonb(p) ->> 'pass_privilege'",
    f"select project_id, party_id, access_level, min_rights, day, passed from {_each_day(GRANTS)}",
    f"select group_id, member_id, rights, day from {_each_day('acs.membership_rels')}"
    " where member_state = 'approved'",
    "select group_id, component_id from acs.composition_rels",
)
CAPPED = " union all ".join(
    [f"select project_id, unnest(caps) from acs.projects where kind = '{RULES[PLAIN].kind}'"]
    + [
        f"select acs_project.id(id::text, '{table.kind}'), '{cap}' from {name} where {cap}"
        for name, table in TABLES.items()
        for cap in CAPS
        if table.kind
    ]
)
READABLE = " union all ".join(f"select '{name} #' || serial from {name}" for name in TABLES)
LEVELS = "select user_id, project_id, access_level from acs.authorized_projects"


def take(world: World) -> Snapshot:
    rows, projects, grants, members, components = (
        world.observer.execute(query, prepare=True).fetchall() for query in RECORDS
    )
    if world.other_grants:
        columns = "project_id, party_id, access_level, 1, day, null"
        grants += world.observer.execute(f"select {columns} from {_each_day(world.other_grants)}")
    names = world.names
    return Snapshot(
        rows=_linked(rows, projects, names),
        projects={
            id_: Project(parent, inherits, names.get(wall), *rest)
            for id_, _, _, parent, inherits, wall, *rest in projects
        },
        grants=frozenset(
            Grant(id_, names[party], *rest, frozenset(passed or ()))
            for id_, party, *rest, passed in grants
        ),
        memberships=frozenset(Membership(names[g], names[u], *rest) for g, u, *rest in members),
        components=frozenset((names[outer], names[inner]) for outer, inner in components),
        caps=frozenset(world.observer.execute(CAPPED, prepare=True) if world.current else ()),
    )


def _linked(records, projects, names):
    project_ids = {(kind, int(key)): id_ for id_, kind, key, *_ in projects}
    by_key = {(table, key): f"{table} #{serial}" for table, serial, key, *_ in records}
    rows = []
    for table, _, key, ref, page, assignee, *content in records:
        kind, parent_table, above = TABLES[table].kind, TABLES[table].parent, None
        if page is not None:
            parent_table, ref, above = "pages", page, ref
        project = project_ids.get((kind, key) if kind else (TABLES[parent_table].kind, ref))
        name, parent = by_key[table, key], by_key.get((parent_table, ref))
        row = Row(name, table, key, ref, parent, project, names.get(assignee), (*content,), above)
        rows.append(row)

    plain = [each for each in projects if each[1] == RULES[PLAIN].kind]
    by_project = {row.project: row.name for row in rows if TABLES[row.table].kind}
    by_project |= {id_: f"{PLAIN} #{id_}" for id_, *_ in plain}
    for id_, _, key, parent, *_ in plain:
        rows.append(Row(by_project[id_], PLAIN, int(key), parent, by_project.get(parent), id_))
    return {row.name: row for row in sorted(rows, key=lambda row: (row.table, row.key))}


def ask(world: World) -> Answers:
    readable = set()
    with world.app.transaction():
        for user in USERS:
            world.app.execute("select acs.set_current_user(%s)", [world.ids[user]], prepare=True)
            readable |= {(user, name) for (name,) in world.app.execute(READABLE, prepare=True)}
    levels = {}
    for user_id, project, level in world.owner.execute(LEVELS, prepare=True):
        pair = world.names[user_id], project
        levels[pair] = max(level, levels.get(pair, 0))
    return Answers(readable, levels)


def ask_in_scope(world: World, user: str, arguments: str) -> set[str]:
    with world.app.transaction():
        world.app.execute(f"select acs.set_current_user({world.ids[user]}{arguments})")
        return {name for (name,) in world.app.execute(READABLE, prepare=True)}


def freedoms(world: World, tenant: str) -> set[str]:
    """Which of a tenant's own affairs would go through. Each is tried, and rolled back."""
    ids, (head, *team) = world.ids, TENANTS[tenant]
    group = ids[f"{tenant}_team"]
    affairs = {
        f"{user} leaves her team": f"select acs.act_as({ids[user]});"
        f" select acs_group.leave({group}, {ids[user]})"
        for user in team
    }
    affairs[f"{tenant}'s team is deleted"] = f"select acs_group.delete({group})"
    stranger = ids[next(user for user in USERS if user not in TENANTS[tenant])]
    affairs[f"{tenant} admits a stranger"] = (
        f"select acs.act_as({ids[head]}); select acs_group.add_member({ids[tenant]}, {stranger})"
    )
    possible = set()
    for affair, statements in affairs.items():
        try:
            with world.app.transaction(force_rollback=True):
                world.app.execute(f"{statements}; set constraints all immediate")
            possible.add(affair)
        except psycopg.DatabaseError:
            pass
    return possible
