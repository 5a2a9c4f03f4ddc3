"""Groups, memberships and constraints as plain Python, answered by walking the graph."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

import partygraph


def year(number):
    return datetime(number, 1, 1, tzinfo=UTC)


# Periods start and end only at BOUNDS, so one moment between each two stands for all of time.
BOUNDS = [year(2000), year(2010), year(2200), year(2300)]
NOW = year(2100)
MOMENTS = [year(1990), year(2005), NOW, year(2200), year(2300)]
PERIODS = [
    (start, end)
    for start in [None, *BOUNDS]
    for end in [None, *BOUNDS]
    if start is None or end is None or start < end
]
STATES = ["approved", "needs approval", "banned", "rejected", "deleted"]
PLAIN = "membership_rel"


class Seat(NamedTuple):
    """What identifies a direct membership."""

    group: int
    member: int
    rel_type: str = PLAIN


class Terms(NamedTuple):
    """What can change about it."""

    state: str = "approved"
    rights: int = 1
    valid_from: datetime | None = None
    valid_until: datetime | None = None

    def moments(self):
        """When it would count if there were no constraints."""
        return {
            moment
            for moment in MOMENTS
            if self.state == "approved"
            and (self.valid_from is None or self.valid_from <= moment)
            and (self.valid_until is None or moment < self.valid_until)
        }

    def current(self):
        """Approved, and not over yet."""
        return any(moment >= NOW for moment in self.moments())


class Constraint(NamedTuple):
    group: int
    required: int
    rel_type: str = PLAIN
    required_rel_type: str = PLAIN


@dataclass
class Organisation:
    """A change that the database must refuse raises the same partygraph error here."""

    groups: set = field(default_factory=set)
    users: set = field(default_factory=set)
    edges: set = field(default_factory=set)
    """(container, component)"""
    seats: dict = field(default_factory=dict)
    """Seat -> Terms"""
    constraints: set = field(default_factory=set)
    lineage: dict = field(default_factory=lambda: {PLAIN: [PLAIN]})
    """Membership type -> its supertypes and itself"""

    @classmethod
    def read(cls, conn):
        """What the base tables hold; no index is read."""
        seats = conn.execute(
            "select group_id, member_id, rel_type, member_state, rights, valid_from, valid_until"
            " from acs.membership_rels"
        )
        constraints = conn.execute(
            "select group_id, required_group_id, rel_type, required_rel_type"
            " from acs.group_constraints"
        )
        return cls(
            groups={row[0] for row in conn.execute("select group_id from acs.groups")},
            users={row[0] for row in conn.execute("select user_id from acs.users")},
            edges=set(conn.execute("select group_id, component_id from acs.composition_rels")),
            seats={Seat(*row[:3]): Terms(*row[3:]) for row in seats},
            constraints={Constraint(*row) for row in constraints},
            lineage=dict(conn.execute("select rel_type, lineage from acs.rel_types").fetchall()),
        )

    def around(self, group, avoiding=None):
        """The group itself and every group that contains it, by paths that avoid one group."""
        found, todo = set(), [group]
        while todo:
            inner = todo.pop()
            if inner not in found and inner != avoiding:
                found.add(inner)
                todo += [outer for outer, component in self.edges if component == inner]
        return found

    def inside(self, group):
        """The group itself and every group in it."""
        return {inner for inner in self.groups if group in self.around(inner)}

    def has_cycle(self):
        return any(inner in self.around(outer) for outer, inner in self.edges)

    def wanted(self):
        """Seat -> the moments at which it counts before constraints."""
        return {seat: terms.moments() for seat, terms in self.seats.items()}

    def in_force(self):
        """Seat -> the moments at which it counts."""
        wanted = self.wanted()
        needs = {seat: self._needs(seat, wanted) for seat in wanted}
        counts = {seat: set() for seat in wanted}
        while True:
            grown = {
                seat: {
                    moment
                    for moment in wanted[seat]
                    if all(any(moment in counts[other] for other in need) for need in needs[seat])
                }
                for seat in wanted
            }
            if grown == counts:
                return counts
            counts = grown

    def _needs(self, seat, seats):
        """For each constraint that the seat does not meet by itself, the seats that would."""
        needs = [
            {
                other
                for other in seats
                if other.member == seat.member
                and rule.required_rel_type in self.lineage[other.rel_type]
                and rule.required in self.around(other.group, avoiding=rule.group)
            }
            for rule in self.constraints
            if rule.group in self.around(seat.group)
            and rule.rel_type in self.lineage[seat.rel_type]
        ]
        return [need for need in needs if seat not in need]

    def rights(self, moment=NOW):
        """(group, party) -> 1 or 2, for every member at any depth."""
        rights = {}
        for seat, moments in self.in_force().items():
            for group in self.around(seat.group) if moment in moments else ():
                held = self.seats.get(seat, Terms()).rights if group == seat.group else 1
                rights[group, seat.member] = max(held, rights.get((group, seat.member), 0))
        return rights

    def _refuse_suspending(self, promised):
        """Each of these seats must count at the first moment, from now on, that it is promised."""
        counts = self.in_force()
        for seat, moments in promised.items():
            coming = [moment for moment in moments if moment >= NOW]
            if coming and seat in self.seats and min(coming) not in counts[seat]:
                raise partygraph.RequirementNotMet

    def add_seats(self, rows):
        """One statement's (Seat, Terms) pairs."""
        for seat, terms in rows:
            if seat.group == seat.member:
                raise partygraph.Cycle
            if seat in self.seats:
                raise partygraph.Duplicate
            self.seats[seat] = terms
        self._refuse_suspending({seat: terms.moments() for seat, terms in rows})

    def change_seats(self, changes):
        """Seat -> new Terms. Approving or renewing a seat is checked like adding it."""
        admitted = [seat for seat in changes if not self.seats[seat].current()]
        self.seats.update(changes)
        self._refuse_suspending({seat: changes[seat].moments() for seat in admitted})

    def remove_seats(self, seats):
        self.seats = {seat: terms for seat, terms in self.seats.items() if seat not in seats}

    def add_edges(self, edges):
        before = self.in_force()
        if len(set(edges) - self.edges) < len(edges):
            raise partygraph.Duplicate
        self.edges |= set(edges)
        if self.has_cycle():
            raise partygraph.Cycle
        self._refuse_suspending(before)

    def remove_edges(self, edges):
        self.edges -= set(edges)

    def add_constraint(self, constraint):
        if constraint.group == constraint.required:
            raise partygraph.InvalidValue
        before = self.in_force()
        self.constraints.add(constraint)
        self._refuse_suspending(before)

    def remove_constraint(self, constraint):
        self.constraints.discard(constraint)

    def add_group(self, group, parent=None):
        self.groups.add(group)
        if parent is not None:
            self.add_edges([(parent, group)])
            self.add_constraint(Constraint(group, parent))

    def add_user(self, user):
        self.users.add(user)

    def delete_party(self, party):
        self._settle_seats(party)
        self.groups.discard(party)
        self.users.discard(party)
        self.edges = {edge for edge in self.edges if party not in edge}
        self.constraints = {rule for rule in self.constraints if party not in rule[:2]}
        self.remove_seats({seat for seat in self.seats if party in seat[:2]})

    def _settle_seats(self, party):
        """The constraints that go with a group hand back no seat that they had taken."""
        freed = [self.inside(rule.group) for rule in self.constraints if party in rule[:2]]
        counts = self.in_force()
        for seat, terms in self.seats.items():
            lost = [moment for moment in terms.moments() - counts[seat] if moment >= NOW]
            if lost and any(seat.group in groups for groups in freed):
                if NOW in counts[seat]:
                    self.seats[seat] = terms._replace(valid_until=min(lost))
                else:
                    self.seats[seat] = terms._replace(state="needs approval")

    def assert_indexed(self, conn):
        """Both indexes say what a walk says, about the past and the future too."""
        assert not self.has_cycle()
        components = conn.execute(
            "select group_id, container_id, component_id from acs.group_component_map"
        )
        assert sorted(components) == sorted(
            (group, outer, inner) for outer, inner in self.edges for group in self.around(outer)
        )
        members = conn.execute(
            "select group_id, container_id, member_id, rel_type,"
            " array(select m from unnest(%s::timestamptz[]) m where in_force @> m)"
            " from acs.group_member_index",
            [MOMENTS],
        )
        assert sorted(members) == sorted(
            (group, *seat, sorted(moments))
            for seat, moments in self.in_force().items()
            for group in self.around(seat.group)
        )
