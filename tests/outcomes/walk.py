"""Who has what in a snapshot, worked out from the manual's rules without asking the database."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from outcomes.snapshot import Row, Snapshot
from outcomes.world import DAYS, OWNER, RULES, USERS


class Access:
    """`lifted` holds the (project, day) whose walls are to be overlooked."""

    def __init__(self, snapshot: Snapshot, lifted: Collection[tuple[int, int]] = ()):
        self.snapshot, self.lifted = snapshot, lifted
        self._grants = defaultdict(list)
        for grant in snapshot.grants:
            self._grants[grant.project, grant.day].append(grant)
        self._rights = {(user, day): {user: 1} for user in USERS for day in DAYS}
        for group, user, rights, day in snapshot.memberships:
            held = self._rights[user, day]
            held[group] = max(rights, held.get(group, 0))
            for outer in self._around(group):
                held.setdefault(outer, 1)
        self._levels = {}

    def _around(self, group):
        for outer, inner in self.snapshot.components:
            if inner == group:
                yield outer
                yield from self._around(outer)

    def rights(self, user: str, party: str, day: int = 0) -> int:
        """2 for a group's moderator, 1 for a member at any depth or the user herself, else 0."""
        return self._rights[user, day].get(party, 0)

    def path(self, project: int | None) -> Iterator[int]:
        while project is not None:
            yield project
            project = self.snapshot.projects[project].parent

    def walls(self, project: int | None, day: int = 0) -> set[str]:
        standing = (each for each in self.path(project) if (each, day) not in self.lifted)
        return {self.snapshot.projects[each].wall for each in standing} - {None}

    def _outside(self, user, project, day):
        """The marks of the walls that she is not inside, by project."""
        places = {each: self.snapshot.projects[each] for each in self.path(project)}
        return {
            each: place.mark
            for each, place in places.items()
            if place.wall
            and (each, day) not in self.lifted
            and not self.rights(user, place.wall, day)
        }

    def shut_out(self, user: str, project: int | None, day: int = 0) -> bool:
        """She is outside a wall, and no pass gives her anything there."""
        return bool(self._outside(user, project, day)) and not self.level(user, project, day)

    def level(self, user: str, project: int | None, day: int = 0) -> int:
        question = user, project, day
        if question not in self._levels:
            self._levels[question] = max(self._given(*question), default=0)
        return self._levels[question]

    def _given(self, user, project, day):
        outside = self._outside(user, project, day)
        for source in self.path(project):
            for grant in self._grants[source, day]:
                hers = self.rights(user, grant.party, day) >= grant.min_rights
                if hers and grant.passed.issuperset(outside.values()):
                    yield grant.level
            if source in outside or not self.snapshot.projects[source].inherits:
                break

    def passable(self, user: str, project: int) -> frozenset[str]:
        """The marks of the walls through which she may give a pass to the project today."""
        places = {each: self.snapshot.projects[each] for each in self.path(project)}
        return frozenset(
            place.mark
            for each, place in places.items()
            if self.rights(user, place.wall)
            and (
                self.level(user, each) == OWNER
                or (place.pass_level and self.level(user, project) >= place.pass_level)
            )
        )

    def owned(self, project: int | None, day: int) -> bool:
        return any(self.level(user, project, day) == OWNER for user in USERS)

    def may(self, user: str, action: str, row: Row) -> bool:
        """Whether she may "read", "write", "move" or "delete" the row today."""
        table = RULES[row.table]
        if self.level(user, row.project) >= getattr(table, action):
            return True
        assigned = table.assignable and row.assignee == user
        actions = ("read", "write", "delete") if table.delete == table.write else ("read", "write")
        return assigned and action in actions and not self.shut_out(user, row.project)
