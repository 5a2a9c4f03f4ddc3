"""Projects' own roles, among all that moves and deletes projects."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant, rule

import partygraph
from model.access import moments
from model.machine import pick, picks
from model.projects import ProjectMachine, Projects, periods, privileges


def home(privilege):
    return int(privilege[4:].partition("/")[0]) if privilege.startswith("acs:") else None


class Roles(Projects):
    def known(self, privilege, project):
        return project in self.projects and home(privilege) in [None, *self.path(project)]

    def require(self, names, project):
        if not all(self.known(name, project) for name in names):
            raise partygraph.NotFound

    def define(self, role, includes):
        self.require(includes, home(role))
        self.privileges.add(role)
        self.inclusions = {pair for pair in self.inclusions if pair[0] != role}
        for child in includes:
            self.include(role, child)

    def _drop_strays(self):
        self.privileges = {p for p in self.privileges if home(p) in [None, *self.projects]}
        self.grants = {k: terms for k, terms in self.grants.items() if self.known(k[2], k[0])}
        self.inclusions = {
            (role, child)
            for role, child in self.inclusions
            if home(role) is None or self.known(child, home(role))
        }

    def place(self, changes):
        super().place(changes)
        self._drop_strays()

    def delete_project(self, project, subtree):
        super().delete_project(project, subtree)
        self._drop_strays()


class RoleMachine(ProjectMachine):
    model = Roles

    def populate(self, draw):
        super().populate(draw)
        for project in 0, 1, 2, draw(picks):
            self.define(project, "a", [draw(privileges)], [draw(picks)])
            self.grant_role(draw(picks), draw(picks), project, (None, None))
        self.move(2, draw(picks))

    def roles(self):
        return {name for name in self.org.privileges if home(name)}

    @rule(
        project=picks,
        name=st.sampled_from("ab"),
        parts=st.lists(privileges, max_size=2),
        roles=st.lists(picks, max_size=1),
    )
    def define(self, project, name, parts, roles):
        project = self.project(project)
        includes = parts + [pick(self.roles(), number) for number in roles if self.roles()]
        self.change(
            lambda org: org.define(f"acs:{project}/{name}", includes),
            lambda: self.acs.permission.define(project, name, includes),
        )

    @rule(project=picks, user=picks, role=picks, period=periods)
    def grant_role(self, project, user, role, period):
        key = self.project(project), self.user(user), pick(self.roles() or {"guest"}, role)
        period = None, period[1]
        self.change(
            lambda org: (
                org.require([key[2]], key[0]),
                org.give("grants", key, (1, moments(period)), False),
            ),
            lambda: self.acs.permission.grant_permission(*key, valid_until=period[1]),
        )

    @invariant()
    def each_project_lists_the_roles_at_or_above_it(self):
        query = """select project_id, privilege
                   from acs.projects, acs_permission.list_privileges(project_id => project_id)"""
        org = self.org
        assert set(self.conn.execute(query)) == {
            (p, name) for p in org.projects for name in org.privileges if org.known(name, p)
        }
