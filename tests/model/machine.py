"""Makes every kind of change to the database and to an Organisation, and compares the two.

To cover a further feature, as access.py does: subclass Organisation with its facts, subclass
GroupMachine with that as `model`, add rules that call `self.change` and invariants, and pass the
subclass to `run`. The rules here then go on reshaping the groups underneath it.
"""

import copy
from functools import partial
from itertools import product

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import partygraph
from model.organisation import PERIODS, PLAIN, STATES, Constraint, Organisation, Seat, Terms
from support.effort import EFFORT
from support.organisations import add_rel_types, insert_edges, insert_seats

picks = st.sampled_from(range(60))
"""Stands for one of whatever exists when the rule runs; see `pick`."""
periods = st.just((None, None)) | st.sampled_from(PERIODS)
rel_types = st.sampled_from([PLAIN, PLAIN, PLAIN, "employee", "manager"])
terms = st.builds(
    lambda state, rights, period: Terms(state, rights, *period),
    st.sampled_from(["approved"] * 8 + STATES),
    st.sampled_from([1, 2]),
    periods,
)
pairs = st.tuples(picks, picks)


def pick(things, number):
    return sorted(things)[number % len(things)]


def run(machine, conn, examples=8, steps=25):
    """Run a machine on an autocommit connection. Each example is rolled back."""
    add_rel_types(conn)
    run_state_machine_as_test(
        lambda: machine(conn),
        settings=settings(
            max_examples=examples * EFFORT,
            stateful_step_count=steps,
            derandomize=EFFORT == 1,
            # Shrinking a failure takes minutes, so it waits for an effort of 50.
            phases=[Phase.generate] if EFFORT < 50 else [Phase.generate, Phase.shrink],
            database=None,
            deadline=None,
            report_multiple_bugs=False,
            suppress_health_check=list(HealthCheck),
        ),
    )


class GroupMachine(RuleBasedStateMachine):
    model = Organisation

    def __init__(self, conn):
        super().__init__()
        self.conn, self.acs = conn, partygraph.Acs(conn)
        conn.execute("begin")
        self.org = self.model.read(conn)

    def teardown(self):
        self.conn.execute("rollback")

    def change(self, in_model, in_database):
        """Run `in_model(org)` and `in_database()`: both succeed, or both refuse in the same way.

        Returns whether the change was made.
        """
        after = copy.deepcopy(self.org)
        try:
            in_model(after)
        except partygraph.Error as refusal:
            # A change that breaks two rules may be refused for either.
            with pytest.raises((type(refusal), type(refusal.__context__ or refusal))):
                self._send(in_database)
            return False
        self._send(in_database)
        self.org = after
        return True

    def _send(self, in_database):
        with partygraph.translate_errors(), self.conn.transaction():
            in_database()

    def group(self, number):
        return pick(self.org.groups, number)

    def user(self, number):
        return pick(self.org.users, number)

    def party(self, number):
        """Mostly a user; now and then a group."""
        return self.user(number) if number < 54 else self.group(number)

    def rel_id(self, seat):
        query = "select rel_id from acs.membership_rels"
        query += " where (group_id, member_id, rel_type) = (%s, %s, %s)"
        return self.conn.execute(query, seat).fetchone()[0]

    @initialize(data=st.data())
    def start(self, data):
        self.populate(data.draw)

    def populate(self, draw):
        for _ in range(5):
            self.new_group(None)
        for _ in range(2):
            self.new_user()
        # Chance alone seldom seats someone under a constraint.
        club, team, board = range(3)
        self.new_composition(club, team)
        self.add_constraint(board, club, PLAIN, PLAIN)
        for group, user in product([team, board], [0, 1]):
            self.new_membership(group, user, PLAIN, draw(terms))
        for ends in draw(st.lists(pairs, min_size=2, max_size=5)):
            self.new_composition(*ends)
        for ends in draw(st.lists(pairs, max_size=2)):
            self.add_constraint(*ends, PLAIN, PLAIN)
        for ends in draw(st.lists(pairs, min_size=2, max_size=6)):
            self.new_membership(*ends, PLAIN, draw(terms))

    @precondition(lambda self: len(self.org.groups) < 7)
    @rule(parent=st.none() | picks)
    def new_group(self, parent):
        group = self.acs.new_id()
        parent = None if parent is None else self.group(parent)
        self.change(
            lambda org: org.add_group(group, parent),
            lambda: self.acs.group.new("Group", group_id=group, parent_id=parent),
        )

    @precondition(lambda self: len(self.org.users) < 3)
    @rule()
    def new_user(self):
        user = self.acs.new_id()
        statement = "select acs_user.new(%s, 'Test', 'User', user_id => %s)"
        self.change(
            lambda org: org.add_user(user),
            lambda: self.conn.execute(statement, [f"user{user}@example.org", user]),
        )

    @precondition(lambda self: len(self.org.groups) > 4)
    @rule(group=picks, plain=st.booleans())
    def delete_group(self, group, plain):
        group = self.group(group)
        delete = partial(self.conn.execute, "delete from acs.groups where group_id = %s", [group])
        self.change(
            lambda org: org.delete_party(group),
            delete if plain else lambda: self.acs.group.delete(group),
        )

    @precondition(lambda self: len(self.org.users) > 2)
    @rule(user=picks)
    def delete_user(self, user):
        user = self.user(user)
        self.change(lambda org: org.delete_party(user), lambda: self.acs.person.delete(user))

    @rule(outer=picks, inner=picks)
    def new_composition(self, outer, inner):
        edge = self.group(outer), self.group(inner)
        foretold = self.acs.group.can_add_component_p(*edge)
        assert foretold == self.change(
            lambda org: org.add_edges([edge]), lambda: self.acs.composition.new(*edge)
        )

    @rule(edges=st.lists(pairs, min_size=2, max_size=3))
    def insert_compositions(self, edges):
        edges = [(self.group(outer), self.group(inner)) for outer, inner in edges]
        self.change(lambda org: org.add_edges(edges), lambda: insert_edges(self.conn, edges))

    @precondition(lambda self: self.org.edges)
    @rule(edge=picks)
    def remove_component(self, edge):
        edge = pick(self.org.edges, edge)
        self.change(
            lambda org: org.remove_edges([edge]), lambda: self.acs.group.remove_component(*edge)
        )

    @rule(group=picks)
    def delete_compositions_of(self, group):
        group = self.group(group)
        statement = "delete from acs.composition_rels where %s in (group_id, component_id)"
        self.change(
            lambda org: org.remove_edges([edge for edge in org.edges if group in edge]),
            lambda: self.conn.execute(statement, [group]),
        )

    @rule(group=picks, party=picks, rel_type=rel_types, terms=terms)
    def new_membership(self, group, party, rel_type, terms):
        seat = Seat(self.group(group), self.party(party), rel_type)
        foretold = self.acs.group.can_add_member_p(seat.group, seat.member, rel_type=rel_type)
        made = self.change(
            lambda org: org.add_seats([(seat, terms)]),
            lambda: self.acs.membership.new(
                seat.group,
                seat.member,
                rel_type=rel_type,
                member_state=terms.state,
                rights=terms.rights,
                valid_from=terms.valid_from,
                valid_until=terms.valid_until,
            ),
        )
        if terms.moments() == Terms().moments():
            assert foretold == made

    @rule(rows=st.lists(st.tuples(picks, picks, rel_types, terms), min_size=2, max_size=4))
    def copy_memberships(self, rows):
        rows = {Seat(self.group(g), self.party(p), kind): given for g, p, kind, given in rows}
        rows = [row for row in rows.items() if row[0] not in self.org.seats]
        self.change(lambda org: org.add_seats(rows), lambda: insert_seats(self.conn, rows))

    @rule(group=picks, party=picks, again=st.booleans())
    def add_member(self, group, party, again):
        seat = Seat(self.group(group), self.party(party))
        if again and self.org.seats:
            seat = Seat(*pick(self.org.seats, group)[:2])

        def in_model(org):
            if seat not in org.seats:
                org.add_seats([(seat, Terms())])
            elif org.seats[seat].state == "banned":
                raise partygraph.IllegalState
            elif not org.seats[seat].current():
                org.change_seats({seat: Terms()})

        self.change(in_model, lambda: self.acs.group.add_member(seat.group, seat.member))

    @precondition(lambda self: self.org.seats)
    @rule(seat=picks)
    def remove_member(self, seat):
        ends = pick(self.org.seats, seat)[:2]
        gone = {s for s, held in self.org.seats.items() if s[:2] == ends and held.state != "banned"}
        self.change(lambda org: org.remove_seats(gone), lambda: self.acs.group.remove_member(*ends))

    @precondition(lambda self: self.org.seats)
    @rule(seat=picks)
    def delete_membership(self, seat):
        seat = pick(self.org.seats, seat)
        self.change(
            lambda org: org.remove_seats({seat}),
            lambda: self.acs.membership.delete(self.rel_id(seat)),
        )

    def _update(self, number, method, *args, **changed):
        seat = pick(self.org.seats, number)
        self.change(
            lambda org: org.change_seats({seat: org.seats[seat]._replace(**changed)}),
            lambda: getattr(self.acs.membership, method)(self.rel_id(seat), *args),
        )

    @precondition(lambda self: self.org.seats)
    @rule(seat=picks, state=st.sampled_from(["approved"] * 3 + STATES))
    def set_state(self, seat, state):
        method = ["approve", "unapprove", "ban", "reject", "deleted"][STATES.index(state)]
        self._update(seat, method, state=state)

    @precondition(lambda self: self.org.seats)
    @rule(seat=picks, rights=st.sampled_from([1, 2]))
    def set_rights(self, seat, rights):
        self._update(seat, "set_rights", rights, rights=rights)

    @precondition(lambda self: self.org.seats)
    @rule(seat=picks, period=periods)
    def set_period(self, seat, period):
        self._update(seat, "set_period", *period, valid_from=period[0], valid_until=period[1])

    @rule(user=picks, terms=terms)
    def update_all_memberships_of(self, user, terms):
        user = self.user(user)
        statement = (
            "update acs.membership_rels"
            " set (member_state, rights, valid_from, valid_until) = (%s, %s, %s, %s)"
            " where member_id = %s"
        )
        self.change(
            lambda org: org.change_seats({s: terms for s in org.seats if s.member == user}),
            lambda: self.conn.execute(statement, [*terms, user]),
        )

    @rule(group=picks, required=picks, rel_type=rel_types, required_rel_type=rel_types)
    def add_constraint(self, group, required, rel_type, required_rel_type):
        new = Constraint(self.group(group), self.group(required), rel_type, required_rel_type)
        self.change(
            lambda org: org.add_constraint(new),
            lambda: self.acs.group.add_constraint(
                *new[:2], rel_type=rel_type, required_rel_type=required_rel_type
            ),
        )

    @precondition(lambda self: self.org.constraints)
    @rule(constraint=picks)
    def remove_constraint(self, constraint):
        old = pick(self.org.constraints, constraint)
        self.change(
            lambda org: org.remove_constraint(old),
            lambda: self.acs.group.remove_constraint(
                *old[:2], rel_type=old.rel_type, required_rel_type=old.required_rel_type
            ),
        )

    @invariant()
    def the_tables_hold_what_the_model_holds(self):
        assert self.model.read(self.conn) == self.org

    @invariant()
    def the_indexes_equal_a_walk(self):
        self.org.assert_indexed(self.conn)

    @invariant()
    def every_check_list_and_view_gives_the_same_members(self):
        rights = self.org.rights()
        expected = sorted((*pair, held) for pair, held in rights.items())
        for query in (
            "select group_id, party_id, acs_group.rights(group_id, party_id)"
            " from acs.groups, acs.parties where acs_group.member_p(group_id, party_id)",
            "select group_id, member_id, rights from acs.groups, acs_group.members(group_id)",
            "select group_id, party_id, rights from acs.parties, acs_group.groups_of(party_id)",
            "select group_id, party_id, level from acs.groups, acs.parties,"
            " lateral (select * from acs_group.explain(group_id, party_id) limit 1) e"
            " where granted_p",
        ):
            assert sorted(self.conn.execute(query)) == expected
        assert sorted(self.conn.execute("table acs.group_distinct_member_map")) == sorted(rights)

    @rule()
    def check_indexes_finds_nothing(self):
        assert self.acs.check_indexes() == []
