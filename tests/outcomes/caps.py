"""Access under caps. A row's caps are taken from its columns, so drift shows as a wrong answer."""

from collections.abc import Collection
from typing import NamedTuple

from outcomes.snapshot import Row, Snapshot
from outcomes.walk import Access
from outcomes.world import CAPS, LEVELS, OWNER, RULES


class Scope(NamedTuple):
    """`within` is None for everywhere, and `at_most` a level."""

    user: str
    within: tuple[int, ...] | None
    at_most: int

    def arguments(self) -> str:
        within = "" if self.within is None else f", within => array{list(self.within)}"
        name = next(name for name, level in LEVELS.items() if level == self.at_most)
        return f"{within}, at_most => '{{{name}}}'"

    def ceiling(self, path: Collection[int]) -> int:
        inside = path and (self.within is None or set(path) & set(self.within))
        return self.at_most if inside else 0


class Capped(Access):
    """The caps on the projects in `off` are overlooked."""

    def __init__(self, snapshot: Snapshot, off: Collection[int] = (), scope: Scope | None = None):
        super().__init__(snapshot)
        self.uncapped, self.scope = Access(snapshot), scope
        self.caps = {(project, cap) for project, cap in snapshot.caps if project not in off}

    def over(self, project: int | None) -> set[tuple[int, str]]:
        path = set(self.path(project))
        return {(capped, cap) for capped, cap in self.caps if capped in path}

    def ceiling(self, user: str, project: int | None, day: int = 0) -> int:
        scoped = self.scope and self.scope.user == user
        most = self.scope.at_most if scoped else OWNER
        binding = [
            CAPS[cap].at_most
            for capped, cap in self.over(project)
            if min(most, self.uncapped.level(user, capped, day)) < CAPS[cap].unless
        ]
        if scoped:
            binding.append(self.scope.ceiling([*self.path(project)]))
        return min(binding, default=OWNER)

    def level(self, user: str, project: int | None, day: int = 0) -> int:
        level = self.uncapped.level(user, project, day)
        return level and min(level, self.ceiling(user, project, day))

    def may(self, user: str, action: str, row: Row) -> bool:
        needed = getattr(RULES[row.table], action)
        return self.uncapped.may(user, action, row) and self.ceiling(user, row.project) >= needed


def as_she_could_lift(state: Snapshot, user: str, scope: Scope | None = None) -> Capped:
    """Without the caps of the projects that she owns."""
    access = Capped(state, state.projects, scope)
    return Capped(state, {id_ for id_, _ in state.caps if access.level(user, id_) == OWNER}, scope)
