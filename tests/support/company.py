"""A small company for the tests of projects and row security."""


class Company:
    """Engineering holds Backend (Ann) and Frontend (Bob); Cat is in Sales; Dan is in nothing."""

    def __init__(self, conn):
        self.conn = conn
        self.engineering, self.backend, self.frontend, self.sales = map(
            self.group, ["Engineering", "Backend", "Frontend", "Sales"]
        )
        self.ann, self.bob, self.cat, self.dan = map(self.user, ["Ann", "Bob", "Cat", "Dan"])
        self.backend_edge = self.nest(self.engineering, self.backend)
        self.nest(self.engineering, self.frontend)
        self.ann_rel = self.join(self.backend, self.ann)
        self.join(self.frontend, self.bob)
        self.join(self.sales, self.cat)
        self.site = self.value("select acs_project.new('site')")

    def value(self, query, *values):
        return self.conn.execute(query, values or None).fetchone()[0]

    def user(self, name):
        return self.value("select acs_user.new(%s, %s, 'Test')", f"{name}@example.org", name)

    def group(self, name):
        return self.value("select acs_group.new(%s, group_key => %s)", name, name.lower())

    def nest(self, group, component):
        return self.value("select composition_rel.new(%s, %s)", group, component)

    def join(self, group, member, rights=1):
        return self.value("select membership_rel.new(%s, %s, rights => %s)", group, member, rights)
