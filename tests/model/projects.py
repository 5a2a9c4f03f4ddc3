"""The tree of projects, its cuts and walls, privileges, shares and grants, on top of accounts."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from hypothesis import strategies as st
from hypothesis.stateful import invariant, precondition, rule

import partygraph
from model.access import Access, AccessMachine, moments
from model.machine import pick, picks
from model.organisation import NOW, PERIODS, Terms

LEVELS = {"guest": 10, "reporter": 20, "developer": 30, "maintainer": 40, "owner": 50}
BUILT_IN = {(higher, lower) for lower, higher in pairwise(LEVELS)}
OWN = ["admin", "export", "push"]
levels = st.sampled_from(sorted(LEVELS.values()))
# Mostly in force, or few checks would say yes.
periods = st.sampled_from([(None, None)] * 2 * len(PERIODS) + PERIODS)
privileges = st.sampled_from([*OWN, *OWN, *LEVELS])
perhaps = st.none() | picks


class Place(NamedTuple):
    parent: int | None = None
    inherits: bool = True
    wall: int | None = None


@dataclass
class Projects(Access):
    projects: dict = field(default_factory=dict)
    """project -> Place"""
    shares: dict = field(default_factory=dict)
    """(project, party) -> (level, moments)"""
    privileges: set = field(default_factory=set)
    inclusions: set = field(default_factory=set)
    """(privilege, child)"""
    grants: dict = field(default_factory=dict)
    """(project, party, privilege) -> (min_rights, moments)"""
    passes: dict = field(default_factory=dict, compare=False)
    """the key of a share or a grant -> the projects whose walls it goes through"""
    caps: dict = field(default_factory=dict)
    """cap -> (at_most, unless)"""
    capped: set = field(default_factory=set)
    """(project, cap)"""

    @classmethod
    def read(cls, conn):
        def rows(columns, table):
            return conn.execute(f"select {columns} from acs.{table}").fetchall()

        def given(columns, table):
            found = rows(f"project_id, party_id, {columns}, valid_from, valid_until", table)
            return {row[:-3]: (row[-3], moments(row[-2:])) for row in found}

        org = super().read(conn)
        places = rows("project_id, parent_id, inherit_p, wall_group_id", "projects")
        org.projects = {row[0]: Place(*row[1:]) for row in places}
        org.shares = given("access_level", "project_shares")
        org.grants = given("privilege, min_rights", "permissions")
        for table, key in ("project_shares", ""), ("permissions", ", privilege"):
            walls = (
                "array(select project_id from acs.projects where wall_mark = any (passed_walls))"
            )
            found = rows(f"project_id, party_id{key}, {walls}", table)
            org.passes |= {row[:-1]: set(row[-1]) for row in found}
        org.privileges = {name for (name,) in rows("privilege", "privileges")}
        org.inclusions = set(rows("privilege, child_privilege", "privilege_hierarchy"))
        org.caps = {row[0]: row[1:] for row in rows("cap, at_most, unless", "caps")}
        org.capped = set(rows("project_id, unnest(caps)", "projects"))
        return org

    def path(self, project):
        """From the project up to the top."""
        path = []
        while project is not None:
            if project in path:
                raise partygraph.Cycle
            path.append(project)
            project = self.projects[project].parent
        return path

    def included(self, privilege):
        found = {privilege}
        while more := {child for parent, child in self.inclusions if parent in found} - found:
            found |= more
        return found

    def held(self):
        """(user, project) -> every privilege now."""
        return self.under_caps(self.given())

    def given(self):
        """The same before caps, worked out from the top down."""
        rights, names = self.rights(), {level: name for name, level in LEVELS.items()}
        given = defaultdict(list)
        for (project, party), (level, when) in self.shares.items():
            given[project].append(((project, party), names[level], 1, when))
        for (project, party, privilege), terms in self.grants.items():
            given[project].append(((project, party, privilege), privilege, *terms))
        held = {}
        for user, project in product(filter(self.active, self.users), self.projects):
            has, outside = set(), set()
            for step in reversed(self.path(project)):
                place = self.projects[step]
                has = has if place.inherits else set()
                if place.wall is not None and (place.wall, user) not in rights:
                    has, outside = set(), outside | {step}
                for key, privilege, needed, when in given[step]:
                    hers = key[1] == user or rights.get((key[1], user), 0) >= needed
                    if hers and NOW in when and outside <= self.passes.get(key, set()):
                        has |= self.included(privilege)
            if has:
                held[user, project] = has
        return held

    def under_caps(self, given):
        held = dict(given)
        for (user, project), (capped, cap) in product(given, self.capped):
            at_most, unless = self.caps[cap]
            if capped in self.path(project) and unless not in given.get((user, capped), ()):
                kept = {name for each in at_most for name in self.included(each)}
                held[user, project] = held[user, project] & kept
        return {pair: has for pair, has in held.items() if has}

    def place(self, changes):
        """One statement's project -> Place."""
        rebuilt = {p for p in changes if changes[p].wall != self.projects.get(p, Place()).wall}
        self.passes = {key: walls - rebuilt for key, walls in self.passes.items()}
        self.projects.update(changes)
        for project in changes:
            self.path(project)

    def give(self, table, key, terms, through):
        getattr(self, table)[key] = terms
        self.passes[key] = {p for p in self.path(key[0]) if through and self.projects[p].wall}

    def delete_project(self, project, subtree):
        gone = {other for other in self.projects if project in self.path(other)}
        if len(gone) > 1 and not subtree:
            raise partygraph.InUse
        self.projects = {key: place for key, place in self.projects.items() if key not in gone}
        self.capped = {pair for pair in self.capped if pair[0] not in gone}
        self._take_back(lambda project, party: project in gone)

    def delete_party(self, party):
        if any(place.wall == party for place in self.projects.values()):
            raise partygraph.InUse
        super().delete_party(party)
        self._take_back(lambda project, holder: holder == party)

    def _take_back(self, chosen):
        self.shares = {key: terms for key, terms in self.shares.items() if not chosen(*key)}
        self.grants = {key: terms for key, terms in self.grants.items() if not chosen(*key[:2])}

    def include(self, privilege, child):
        if privilege in self.included(child):
            raise partygraph.Cycle
        self.inclusions.add((privilege, child))

    def exclude(self, inclusion):
        if inclusion in BUILT_IN:
            raise partygraph.Unchangeable
        self.inclusions.remove(inclusion)

    def renew_privilege(self, privilege):
        """Delete it, and declare another of the same name."""
        if privilege in LEVELS:
            raise partygraph.Unchangeable
        if any(key[2] == privilege for key in self.grants):
            raise partygraph.InUse
        if any(privilege in [*at_most, unless] for at_most, unless in self.caps.values()):
            raise partygraph.InUse
        self.inclusions = {pair for pair in self.inclusions if privilege not in pair}

    def assert_access(self, conn):
        """Every way to ask about projects gives what a walk gives."""
        for project in self.projects:
            self.path(project)
        assert not any(parent in self.included(child) for parent, child in self.inclusions)
        held = self.held()
        expected = sorted(
            (*pair, max(LEVELS[name] for name in has & LEVELS.keys()))
            for pair, has in held.items()
            if has & LEVELS.keys()
        )
        for query in LEVEL_QUERIES:
            assert sorted(conn.execute(query)) == expected, query
        had = {row[:2] for row in expected}
        tops = [row for row in expected if (row[0], self.projects[row[1]].parent) not in had]
        assert sorted(conn.execute(TOP_QUERY)) == tops
        expected = sorted((*pair, name) for pair, has in held.items() for name in has)
        for query in PRIVILEGE_QUERIES:
            assert sorted(conn.execute(query)) == expected, query
        with conn.transaction(force_rollback=True):
            found = {way: set() for way in POLICY_WAYS}
            for user in self.users:
                conn.execute("select acs.set_current_user(%s)", [user])
                for way, *answer in conn.execute(POLICY_QUERY):
                    found[way].add((user, *answer))
            for way, answers in found.items():
                assert answers == set(expected), way


ALL = "array(select project_id from acs.projects)"
LEVEL_QUERIES = [
    "select user_id, project_id, access_level from acs.authorized_projects",
    *(
        f"select user_id, project_id, access_level from {source}"
        for source in [
            "acs.users, acs.projects, acs_project.access_level(project_id, user_id) access_level"
            " where access_level > 0",
            f"acs.users, acs_project.batch_access_level({ALL}, user_id) where access_level > 0",
            "acs.users, acs_project.projects_of(user_id)",
            "acs.users, acs_project.projects_of(user_id, page_size => 100)",
            "acs.projects, acs_project.users(project_id)",
            "acs.users, acs.projects, lateral (select granted_p, level as access_level"
            " from acs_project.explain(project_id, user_id) limit 1) e where granted_p",
        ]
    ),
]
TOP_QUERY = (
    "select user_id, project_id, access_level from acs.users, acs_project.shared_with(user_id)"
)
PRIVILEGE_QUERIES = [
    f"select user_id, project_id, privilege from {source}"
    for source in [
        "acs.authorized_privileges",
        "acs.users, acs.projects, acs.privileges"
        " where acs_permission.permission_p(project_id, user_id, privilege)",
        f"acs.users, acs.privileges, acs_permission.batch_permission_p({ALL}, user_id, privilege)"
        " where permission_p",
        "acs.users, acs.projects,"
        " unnest(acs_permission.privileges_of(project_id, user_id)) privilege",
        "acs.users, acs.privileges, acs_permission.projects_of(user_id, privilege)",
        "acs.users, acs.privileges,"
        " acs_permission.projects_of(user_id, privilege, page_size => 100)",
        "acs.projects, acs.privileges, acs_permission.users(project_id, privilege)",
    ]
]


def listed(value, holds, *kinds):
    test = ", ".join([f"'{holds}'", "privilege", *kinds])
    return f"{value} in (select acs.policy_values(array[{test}]))"


# Each way by which row security comes to its answer for the current user. `a` is the parent.
POLICY_WAYS = {
    "probe": "acs.policy_probe(p.project_key, array['key', privilege, p.kind])",
    "ids": listed("p.project_id::text", "project", "''"),
    "keys": listed("p.project_key", "key", "p.kind"),
    "by parent": listed("a.project_key", "parent", "p.kind", "a.kind")
    + " or "
    + listed("p.project_key", "row", "p.kind", "a.kind"),
}
POLICY_QUERY = " union all ".join(
    f"""select '{way}', p.project_id, privilege
        from acs.projects p left join acs.projects a on a.project_id = p.parent_id, acs.privileges
        where {condition}"""
    for way, condition in POLICY_WAYS.items()
)


class ProjectMachine(AccessMachine):
    model = Projects

    def populate(self, draw):
        super().populate(draw)
        for privilege in OWN:
            self.acs.permission.new_privilege(privilege)
            self.org.privileges.add(privilege)
        for user, group in product([0, 1], draw(st.lists(picks, min_size=2, max_size=2))):
            self.new_membership(group, user, "membership_rel", Terms(rights=1 + user))
        self.new_project(None, True)
        # Chance alone seldom builds three storeys.
        for parent in 0, 1, draw(picks), draw(perhaps):
            self.new_project(parent, True)
        self.set_inherit(draw(picks))
        self.restrict_to(draw(picks), draw(picks))
        for _ in range(3):
            self.give_pass(draw(picks), draw(picks), 0, draw(privileges), draw(periods))
            self.add_child(draw(privileges), draw(privileges))
            self.share(draw(picks), draw(picks), draw(st.booleans()), draw(levels), draw(periods))
            self.grant(
                draw(picks), draw(picks), draw(st.integers(0, 2)), draw(privileges), draw(periods)
            )

    def project(self, number):
        return None if number is None else pick(self.org.projects, number)

    def _place(self, project, in_database, **changed):
        self.change(
            lambda org: org.place({project: org.projects[project]._replace(**changed)}),
            lambda: in_database(project, *changed.values()),
        )

    @precondition(lambda self: len(self.org.projects) < 6)
    @rule(parent=perhaps, inherits=st.booleans())
    def new_project(self, parent, inherits):
        project, parent = self.acs.new_id(), self.project(parent)
        self.change(
            lambda org: org.place({project: Place(parent, inherits)}),
            lambda: self.acs.project.new(
                f"project{project}", project_id=project, parent_id=parent, inherit_p=inherits
            ),
        )

    @rule(project=picks, subtree=st.booleans(), parent=perhaps)
    def replace_project(self, project, subtree, parent):
        project = self.project(project)
        self.change(
            lambda org: org.delete_project(project, subtree),
            lambda: self.acs.project.delete(project, subtree_p=subtree),
        )
        while len(self.org.projects) < 4:
            self.new_project(parent if self.org.projects else None, True)

    @rule(project=picks, parent=perhaps)
    def move(self, project, parent):
        self._place(self.project(project), self.acs.project.move, parent=self.project(parent))

    @rule(project=picks)
    def set_inherit(self, project):
        project = self.project(project)
        inherits = not self.org.projects[project].inherits
        self._place(project, self.acs.project.set_inherit, inherits=inherits)

    @rule(project=picks, group=perhaps)
    def restrict_to(self, project, group):
        wall = None if group is None else self.group(group)
        self._place(self.project(project), self.acs.project.restrict_to, wall=wall)

    @rule(rows=st.lists(st.tuples(picks, perhaps, st.booleans(), perhaps), min_size=2, max_size=3))
    def upsert_places(self, rows):
        """One statement that adds a project, and rearranges others around it."""
        new = self.acs.new_id()
        ids = [*sorted(self.org.projects), *[new] * (len(self.org.projects) < 7)]
        places = {new: Place()} if new in ids else {}
        for project, parent, inherits, wall in rows:
            places[pick(ids, project)] = Place(
                None if parent is None else pick(ids, parent),
                inherits,
                None if wall is None else self.group(wall),
            )
        statement = """
            insert into acs.projects (project_key, project_id, parent_id, inherit_p, wall_group_id)
            select 'project' || p.id, p.*
            from unnest(%s::bigint[], %s::bigint[], %s::boolean[], %s::bigint[]) p (id)
            on conflict (project_id) do update set (parent_id, inherit_p, wall_group_id)
                = (excluded.parent_id, excluded.inherit_p, excluded.wall_group_id)"""
        columns = [list(places), *map(list, zip(*places.values(), strict=True))]
        self.change(lambda org: org.place(places), lambda: self.conn.execute(statement, columns))

    def _give(self, in_database, period, table, key, value, through):
        """A period that starts later is a renewal, which has rules of its own."""
        if key in getattr(self.org, table) and period[0]:
            period = None, period[1]
        self.change(
            lambda org: org.give(table, key, (value, moments(period)), through),
            lambda: in_database(
                valid_from=period[0], valid_until=period[1], through_wall_p=through
            ),
        )

    @rule(project=picks, party=picks, with_group=st.booleans(), level=levels, period=periods)
    def share(self, project, party, with_group, level, period, through=False):
        ends = self.project(project), (self.group if with_group else self.user)(party)
        self._give(
            lambda **when: self.acs.project.share(*ends, level, **when),
            *(period, "shares", ends, level, through),
        )

    @precondition(lambda self: self.org.shares)
    @rule(share=picks)
    def unshare(self, share):
        ends = pick(self.org.shares, share)
        self.change(lambda org: org.shares.pop(ends), lambda: self.acs.project.unshare(*ends))

    @rule(project=picks, party=picks, to=st.integers(0, 2), privilege=privileges, period=periods)
    def grant(self, project, party, to, privilege, period, through=False):
        """`to` is 0 for a user, 1 for a group and 2 for its moderators."""
        key = self.project(project), (self.group if to else self.user)(party), privilege
        self._give(
            lambda **when: self.acs.permission.grant_permission(*key, min_rights=to or 1, **when),
            *(period, "grants", key, to or 1, through),
        )

    @rule(project=picks, party=picks, to=st.integers(0, 2), privilege=privileges, period=periods)
    def give_pass(self, project, party, to, privilege, period):
        """Behind a wall, if there is one."""
        ids, places = sorted(self.org.projects), self.org.projects
        behind = [p for p in ids if any(places[step].wall for step in self.org.path(p))]
        project = ids.index(pick(behind or ids, project))
        if privilege in LEVELS and to < 2:
            self.share(project, party, to, LEVELS[privilege], period, through=True)
        else:
            self.grant(project, party, to, privilege, period, through=True)

    @precondition(lambda self: self.org.grants)
    @rule(grant=picks)
    def revoke(self, grant):
        key = pick(self.org.grants, grant)
        self.change(
            lambda org: org.grants.pop(key), lambda: self.acs.permission.revoke_permission(*key)
        )

    @rule(privilege=privileges, child=privileges)
    def add_child(self, privilege, child):
        self.change(
            lambda org: org.include(privilege, child),
            lambda: self.acs.permission.add_child(privilege, child),
        )

    @rule(inclusion=picks, own=st.booleans())
    def remove_child(self, inclusion, own):
        pair = pick((own and self.org.inclusions - BUILT_IN) or self.org.inclusions, inclusion)
        self.change(lambda org: org.exclude(pair), lambda: self.acs.permission.remove_child(*pair))

    @rule(privilege=privileges)
    def renew_privilege(self, privilege):
        verbs = self.acs.permission
        self.change(
            lambda org: org.renew_privilege(privilege),
            lambda: (verbs.delete_privilege(privilege), verbs.new_privilege(privilege)),
        )

    @invariant()
    def every_check_list_and_view_gives_the_same_projects(self):
        self.org.assert_access(self.conn)

    @invariant()
    def paths_children_and_explanations_of_privileges_equal_a_walk(self):
        query = """
            select p.project_id, array(select project_id from acs_project.path(p.project_id)),
                   array(select project_id from acs_project.children(p.project_id))
            from acs.projects p order by 1"""
        places = sorted(self.org.projects.items())
        assert self.conn.execute(query).fetchall() == [
            (p, self.org.path(p)[::-1], [child for child, place in places if place.parent == p])
            for p, _ in places
        ]
        query = """
            select distinct user_id, project_id
            from acs.users, acs.projects, acs_project.explain(project_id, user_id, 'export')
            where granted_p or obstacle is null or explanation is null"""
        assert set(self.conn.execute(query)) == {
            pair for pair, has in self.org.held().items() if "export" in has
        }
