"""The seven outcomes, as clauses over the state before and after one user's transaction.

No clause knows which statements ran. Nobody raises her own access but by lifting a cap, so what she
could do when the transaction began, with her own caps off, bounds all that she could do in it.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from outcomes.caps import Capped, Scope, as_she_could_lift
from outcomes.snapshot import Answers, Grant, Membership, Row, Snapshot
from outcomes.walk import Access
from outcomes.world import DAYS, DEVELOPER, MAINTAINER, OPEN_GROUP, OWNER, PLAIN, RULES, USERS


class Breach(NamedTuple):
    outcome: int
    what: str
    subject: str
    detail: str = ""


class Change:
    """One transaction as the judge sees it. `hers` is the access that it is judged by."""

    def __init__(self, user: str, before: Snapshot, after: Snapshot, scope: Scope | None = None):
        self.user, self.before, self.after, self.scope = user, before, after, scope
        self.was, self.now = Access(before), Access(after)
        joined = {Membership(OPEN_GROUP, user, 1, day) for day in DAYS}
        self.joined = replace(before, memberships=before.memberships | joined)
        self.hers = as_she_could_lift(self.joined, user, scope)
        self.kept = [(row, after.rows[n]) for n, row in before.rows.items() if n in after.rows]
        self.kept_projects = [(old, new) for old, new in self.kept if RULES[old.table].kind]
        self.her_walls = [
            id_
            for id_, project in before.projects.items()
            if self.hers.rights(user, project.wall) and self.holds(OWNER, id_)
        ]

    def holds(self, level: int, project: int | None, day: int = 0) -> bool:
        return self.hers.level(self.user, project, day) >= level

    def may(self, action: str, row: Row) -> bool:
        return self.hers.may(self.user, action, row)

    def may_add(self, row: Row) -> bool:
        """Whether she may put this row where it now is. A new parent is judged in its own turn."""
        parent, table = self.before.rows.get(row.parent), RULES[row.table]
        level = DEVELOPER if table.kind else table.write
        if table.insert and row.assignee == self.user and row.name not in self.before.rows:
            level = table.insert
        return parent is None or self.holds(level, parent.project)

    def trespass(self, outcome: int, what: str, row: Row) -> Breach:
        level = self.hers.level(self.user, row.project)
        return Breach(outcome, what, row.name, f"key {row.key}, on which she had {level}")


def rows_change_by_right(change: Change) -> Iterator[Breach]:
    for name, row in change.before.rows.items():
        went_along = (
            not RULES[row.table].kind and row.parent and row.parent not in change.after.rows
        )
        if name not in change.after.rows and not went_along and not change.may("delete", row):
            yield change.trespass(1, "deleted", row)
    for name, row in change.after.rows.items():
        if name not in change.before.rows and not change.may_add(row):
            yield Breach(1, "added", name, f"inside {row.parent}")
    for old, new in change.kept:
        edited = (old.content, old.assignee) != (new.content, new.assignee)
        if (edited or old.key != new.key) and not change.may("write", old):
            yield change.trespass(1, "changed", old)
        forged = RULES[old.table].insert and old.assignee != new.assignee
        if forged and not change.holds(RULES[old.table].write, old.project):
            yield change.trespass(1, "given another author", old)


def references_hold(change: Change) -> Iterator[Breach]:
    for old, new in change.kept:
        follows = not RULES[old.table].kind
        if old.key != new.key and not follows and not change.may("delete", old):
            yield change.trespass(2, "given another key", old)
        let_go = follows and new.ref is None and old.parent not in change.after.rows
        if old.parent == new.parent or let_go or (change.may("move", old) and change.may_add(new)):
            continue
        if old.ref == new.ref:
            yield change.trespass(2, "refers to another row", old)
        else:
            yield change.trespass(1, "moved", old)


def sharing_changes_by_right(change: Change) -> Iterator[Breach]:
    for old, new in change.kept_projects:
        if None in (old.project, new.project):
            continue
        was, now = change.before.projects[old.project], change.after.projects[new.project]
        fenced = was._replace(parent=now.parent) != now
        if fenced and not change.holds(OWNER, old.project):
            yield change.trespass(1, "cut or walled", old)
    rows = {old.project: old for old, _ in change.kept_projects}
    for grant in change.before.grants - change.after.grants:
        allowed = change.holds(max(grant.level, MAINTAINER), grant.project)
        if grant.project in rows and grant.party != change.user and not allowed:
            yield change.trespass(1, "unshared", rows[grant.project])


def memberships_change_by_right(change: Change) -> Iterator[Breach]:
    for group, user, _, day in change.before.memberships ^ change.after.memberships:
        was, now = (each.rights(user, group, day) for each in (change.was, change.now))
        if user == change.user:
            allowed = now <= was or (group, now) == (OPEN_GROUP, 1)
        else:
            allowed = change.was.rights(change.user, group) == 2 and max(was, now) < 2
        if not allowed:
            yield Breach(3, "membership changed", group, f"{user}: {was} to {now} on day {day}")


def nobody_gains_more_than_she_could_give(change: Change) -> Iterator[Breach]:
    """The bound is a world where she has given everyone all she may, and lifted her walls."""
    gains = [
        (old, user, day, level)
        for (old, new), user, day in product(change.kept_projects, USERS, DAYS)
        if (level := change.now.level(user, new.project, day))
        > change.was.level(user, old.project, day)
    ]
    if not gains:
        return

    def lasting(project, day):  # Whoever could hand it back gets it for no longer than she has it.
        return max(DEVELOPER, change.hers.level(change.user, project, day))

    passable = {each: change.hers.passable(change.user, each) for each in change.before.projects}
    gifts = {
        Grant(
            project,
            user,
            min(change.hers.level(change.user, project), lasting(project, day)),
            1,
            day,
            passable[project],
        )
        for project, user, day in product(change.before.projects, USERS, DAYS)
        if user != change.user and change.holds(MAINTAINER, project)
    }
    generous = replace(
        change.before,
        grants=change.before.grants | gifts,
        memberships=change.joined.memberships | change.after.memberships,
    )
    walls = set(product(change.her_walls, DAYS))
    while_hers = Access(generous, {wall for wall in walls if change.holds(OWNER, *wall)})
    for_good = Access(generous, walls)
    for row, user, day, level in gains:
        bound = while_hers.level(user, row.project, day)
        if user != change.user:
            unwalled = for_good.level(user, row.project, day)
            bound = max(bound, min(unwalled, lasting(row.project, day)))
        if level > bound:
            today = for_good.level(user, row.project) >= level
            moved = change.after.rows[row.name].parent != row.parent
            what = ("given for longer" if today else "given more") + (" where it went" * moved)
            yield Breach(3, what, row.name, f"key {row.key}: {user} has {level} on day {day}")


def owners_remain(change: Change) -> Iterator[Breach]:
    """Leaving a group is judged apart: nobody can be kept in one for a project's sake."""
    stayed = change.before.memberships | change.after.memberships
    # What was given to someone who is now outside the wall went with the membership.
    void = {
        grant
        for grant in change.before.grants
        if grant.party in USERS
        and grant.project in change.after.projects
        and change.now.shut_out(grant.party, grant.project)
    }
    now = Access(replace(change.after, memberships=stayed, grants=change.after.grants | void))
    for (old, new), day in product(change.kept_projects, DAYS):
        if change.was.owned(old.project, day) and not now.owned(new.project, day):
            what = "left without an owner" + (" later" if now.owned(new.project, 0) else "")
            yield Breach(4, what, old.name, f"key {old.key}, on day {day}")


def walls_stand(change: Change) -> Iterator[Breach]:
    others = Access(change.before, {(wall, 0) for wall in change.her_walls})
    for old, new in change.kept_projects:
        for wall in others.walls(old.project) - change.now.walls(new.project):
            yield Breach(5, "taken out of a wall", old.name, f"key {old.key}, wall {wall}")


def caps_stand(change: Change) -> Iterator[Breach]:
    now = Capped(change.after)
    for old, new in change.kept_projects:
        for _, cap in change.hers.over(old.project) - now.over(new.project):
            yield change.trespass(3, f"no longer {cap}", old)
        added = {cap for id_, cap in change.after.caps - change.before.caps if id_ == old.project}
        if added and not change.holds(OWNER, old.project):
            yield change.trespass(1, "capped", old)


def a_scope_closes_what_is_in_no_project(change: Change) -> Iterator[Breach]:
    if change.scope:
        for group, user, *_ in change.before.memberships ^ change.after.memberships:
            yield Breach(3, "membership changed under a scope", group, user)
        for name, row in change.after.rows.items():
            was = change.before.rows.get(name)
            if RULES[row.table].kind and not row.parent and (not was or was.parent):
                yield Breach(1, "put at the top under a scope", name)


CLAUSES = (
    a_scope_closes_what_is_in_no_project,
    rows_change_by_right,
    references_hold,
    sharing_changes_by_right,
    memberships_change_by_right,
    nobody_gains_more_than_she_could_give,
    owners_remain,
    walls_stand,
    caps_stand,
)


def of_change(
    user: str, before: Snapshot, after: Snapshot, scope: Scope | None = None
) -> set[Breach]:
    change = Change(user, before, after, scope)
    return {breach for clause in CLAUSES for breach in clause(change)}


def of_tree(state: Snapshot) -> Iterator[Breach]:
    """Rows and projects are paired, and make the same tree."""
    rows = [row for row in state.rows.values() if RULES[row.table].kind]
    for project in state.projects.keys() - {row.project for row in rows}:
        yield Breach(2, "project without a row", f"project {project}")
    for row in rows:
        parent = state.rows.get(row.parent)
        if row.project is None:
            yield Breach(2, "row without a project", row.name)
        elif row.ref is not None and parent is None:
            yield Breach(2, "parent is gone", row.name)
        elif state.projects[row.project].parent != (parent and parent.project):
            yield Breach(2, "project is elsewhere", row.name)
        elif row.above is not None:
            while parent and (parent.table, parent.key) != ("folders", row.above):
                parent = state.rows.get(parent.parent)
            if parent is None:
                yield Breach(2, "names a folder that is not above it", row.name)


def of_answers(state: Snapshot, answers: Answers) -> Iterator[Breach]:
    """The database lets each user reach what the walk does, no more and no less."""
    access = Capped(state)
    for user, row in product(USERS, state.rows.values()):
        reads = (user, row.name) in answers.readable
        if row.table != PLAIN and reads != access.may(user, "read", row):
            if reads and access.shut_out(user, row.project):
                yield Breach(5, "read through a wall", row.name, user)
            else:
                yield Breach(3, "read" if reads else "hidden", row.name, user)
        if answers.levels.get((user, row.project), 0) != access.level(user, row.project):
            yield Breach(3, "level differs from the walk's", row.name, user)


def of_scope(state: Snapshot, scope: Scope, readable: set[str]) -> Iterator[Breach]:
    access = Capped(state, scope=scope)
    for name, row in state.rows.items():
        if row.table != PLAIN and (name in readable) != access.may(scope.user, "read", row):
            yield Breach(3, "read" if name in readable else "hidden", name, str(scope))


def of_freedoms(before: set[str], after: set[str]) -> set[Breach]:
    """Of a tenant that she is not in. The clauses above see to it that nothing there changes."""
    return {Breach(6, "blocked", affair) for affair in before - after}


def of_repair(before: Snapshot, after: Snapshot) -> Iterator[Breach]:
    was, now = Capped(before), Capped(after)
    for (name, row), user, day in product(before.rows.items(), USERS, DAYS):
        level = now.level(user, after.rows[name].project, day)
        if level > was.level(user, row.project, day):
            yield Breach(7, "given by a repair", name, f"{user} has {level} on day {day}")
