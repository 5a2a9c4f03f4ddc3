"""Caps that are defined, set and lifted while all else about projects changes, and scopes."""

from hypothesis import strategies as st
from hypothesis.stateful import invariant, rule

import partygraph
from model.machine import pick, picks
from model.projects import (
    LEVEL_QUERIES,
    LEVELS,
    POLICY_QUERY,
    POLICY_WAYS,
    PRIVILEGE_QUERIES,
    ProjectMachine,
    privileges,
)

CAPS = {"archived": (["reporter"], None), "trashed": ([], "owner"), "draft": ([], "developer")}
names = st.sampled_from(sorted(CAPS))
scopes = st.tuples(
    st.none() | st.lists(picks, max_size=2), st.none() | st.lists(privileges, max_size=3)
)
SCOPE = "select acs.set_current_user(%s, %s::bigint[], %s::text[])"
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
        for _ in range(3):
            self.ask_under_scopes(draw(picks), [draw(scopes)])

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

    @rule(user=picks, scopes=st.lists(scopes, min_size=1, max_size=2))
    def ask_under_scopes(self, user, scopes):
        """Each narrows the last. Others keep all, and a view knows no scope."""
        org, given = self.org, self.org.given()
        user = pick({holder for holder, _ in given} or org.users, user)
        places, kept = set(org.projects), set(org.privileges)
        with self.conn.transaction(force_rollback=True):
            for within, at_most in scopes:
                within = [0] if within is None else [self.project(each) for each in within]
                self.conn.execute(SCOPE, [user, within, ["*"] if at_most is None else at_most])
                if within != [0]:
                    places = {each for each in places if set(org.path(each)) & set(within)}
                if at_most is not None:
                    kept &= {name for each in at_most for name in org.included(each)}
            given = {pair: has & kept if pair[0] == user else has for pair, has in given.items()}
            held = {
                pair: has
                for pair, has in org.under_caps(given).items()
                if pair[0] != user or pair[1] in places
            }
            expected = {(*pair, name) for pair, has in held.items() for name in has}
            levels = {
                (*pair, max(LEVELS[name] for name in has & LEVELS.keys()))
                for pair, has in held.items()
                if has & LEVELS.keys()
            }
            for queries, answers in (PRIVILEGE_QUERIES, expected), (LEVEL_QUERIES, levels):
                for query in queries[1:]:
                    assert set(self.conn.execute(query)) == answers, query
            hers = {(way, *row[1:]) for way in POLICY_WAYS for row in expected if row[0] == user}
            assert set(self.conn.execute(POLICY_QUERY)) == hers

    @invariant()
    def the_review_lists_what_the_caps_leave(self):
        held = {(*pair, name) for pair, has in self.org.held().items() for name in has}
        assert set(self.conn.execute(REVIEW)) == held
