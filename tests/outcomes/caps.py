"""Access under caps. A row's caps are taken from its columns, so drift shows as a wrong answer."""

from collections.abc import Collection

from outcomes.snapshot import Row, Snapshot
from outcomes.walk import Access
from outcomes.world import CAPS, OWNER, RULES


class Capped(Access):
    """The caps on the projects in `off` are overlooked."""

    def __init__(self, snapshot: Snapshot, off: Collection[int] = ()):
        super().__init__(snapshot)
        self.uncapped = Access(snapshot)
        self.caps = {(project, cap) for project, cap in snapshot.caps if project not in off}

    def over(self, project: int | None) -> set[tuple[int, str]]:
        path = set(self.path(project))
        return {(capped, cap) for capped, cap in self.caps if capped in path}

    def ceiling(self, user: str, project: int | None, day: int = 0) -> int:
        binding = [
            CAPS[cap].at_most
            for capped, cap in self.over(project)
            if self.uncapped.level(user, capped, day) < CAPS[cap].unless
        ]
        return min(binding, default=OWNER)

    def level(self, user: str, project: int | None, day: int = 0) -> int:
        level = self.uncapped.level(user, project, day)
        return level and min(level, self.ceiling(user, project, day))

    def may(self, user: str, action: str, row: Row) -> bool:
        needed = getattr(RULES[row.table], action)
        return self.uncapped.may(user, action, row) and self.ceiling(user, row.project) >= needed


def as_she_could_lift(state: Snapshot, user: str) -> Capped:
    """Without the caps of the projects that she owns."""
    access = Access(state)
    return Capped(state, {id_ for id_, _ in state.caps if access.level(user, id_) == OWNER})
