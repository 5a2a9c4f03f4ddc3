"""Caps that are defined, set and lifted while all else about projects changes."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant, rule

import partygraph
from model.machine import picks
from model.projects import ProjectMachine, privileges

CAPS = {"archived": (["reporter"], None), "trashed": ([], "owner"), "draft": ([], "developer")}
names = st.sampled_from(sorted(CAPS))
REVIEW = """select distinct user_id, object_id, included
            from acs.access_review join acs_private.privilege_closure on privilege = access
            where kind = 'project'"""


class CapMachine(ProjectMachine):
    def populate(self, draw):
        super().populate(draw)
        for cap, meaning in CAPS.items():
            self.define_cap(cap, *meaning)
            self.set_cap(draw(picks), cap, True)
        for user, level in enumerate([50, 30]):
            self.share(0, user, False, level, (None, None))

    @rule(cap=names, at_most=st.lists(privileges, max_size=2), unless=st.none() | privileges)
    def define_cap(self, cap, at_most, unless):
        self.change(
            lambda org: org.caps.update({cap: (at_most, unless)}),
            lambda: self.acs.permission.define_cap(cap, at_most, unless=unless),
        )

    @rule(project=picks, cap=names, on=st.booleans())
    def set_cap(self, project, cap, on):
        pair = self.project(project), cap
        self.change(
            lambda org: (org.capped.add if on else org.capped.discard)(pair),
            lambda: self.acs.project.set_cap(*pair, on),
        )

    @rule(cap=names)
    def renew_cap(self, cap):
        def in_model(org):
            if any(name == cap for _, name in org.capped):
                raise partygraph.InUse
            org.caps[cap] = [], None

        def in_database():
            self.conn.execute("delete from acs.caps where cap = %s", [cap])
            self.acs.permission.define_cap(cap, [])

        self.change(in_model, in_database)

    @invariant()
    def the_review_lists_what_the_caps_leave(self):
        held = {(*pair, name) for pair, has in self.org.held().items() for name in has}
        assert set(self.conn.execute(REVIEW)) == held
