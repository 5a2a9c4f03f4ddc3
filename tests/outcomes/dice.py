"""Random choices for one user's transaction, loaded towards what is nearly or only just hers."""

from collections import defaultdict
from random import Random

from outcomes.caps import Scope
from outcomes.snapshot import Row, Snapshot
from outcomes.walk import Access
from outcomes.world import (
    DAYS,
    DEVELOPER,
    GROUPS,
    LATER,
    LEVELS,
    OWNER,
    PLAIN,
    RULES,
    SOON,
    TABLES,
    USERS,
    literal,
    project_sql,
)


class Dice:
    """It remembers the keys that the transaction has taken and freed, and comes back to them."""

    def __init__(
        self, random: Random, ids: dict[str, int], state: Snapshot, user: str, acting: bool
    ):
        self.random, self.ids, self.state, self.user = random, ids, state, user
        self.acting, self.access = acting, Access(state)
        self.taken, self.freed = defaultdict(list), defaultdict(list)
        nested = any(RULES[row.table].nested for row in state.rows.values())
        self.tables = {name: table for name, table in TABLES.items() if nested or not table.nested}

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def one_of(self, *choices):
        return self.random.choice(choices)

    def likely(self, choices, test):
        """Most often one that passes the test, if any does."""
        passing = [each for each in choices if test(each)]
        return self.random.choice(passing if passing and self.chance(0.85) else list(choices))

    def table(self) -> str:
        return self.random.choices(
            list(self.tables), [3 if t.kind else 1 for t in self.tables.values()]
        )[0]

    def project_table(self) -> str:
        return self.one_of(*(name for name, table in self.tables.items() if table.kind))

    def level(self, row: Row, day: int = 0) -> int:
        return self.access.level(self.user, row.project, day)

    def row(self, table: str, level: int = DEVELOPER, unlike: Row | None = None) -> Row:
        """Most often one on which she has that level, and often one at the edge of her rights."""
        rows = [row for row in self.state.rows.values() if row.table == table and row != unlike]
        if not rows or (self.taken[table] and self.chance(0.25)):
            return Row("", table, self.one_of(*self.taken[table] or [0]), None, None, None)
        edge = self.one_of(self._ending, self._ending, self._barely, self._holding_anothers)
        at_edge = [row for row in rows if self.level(row) >= level and edge(row, level)]
        if at_edge and self.chance(0.8):
            return self.one_of(*at_edge)
        return self.likely(rows, lambda row: self.level(row) >= level or row.assignee == self.user)

    def _ending(self, row, level):
        return self.level(row, DAYS[-1]) < level

    def _barely(self, row, level):
        return self.level(row) == level

    def _holding_anothers(self, row, level):
        return any(each.parent == row.name and self.level(each) < level for each in self.projects())

    def keys(self, table: str, level: int = DEVELOPER) -> str:
        return ", ".join(str(self.row(table, level).key) for _ in range(self.one_of(2, 3)))

    def place(self, table: str, level: int, moving: Row | None = None) -> Row:
        """Somewhere to put a row: most often a new place, inside the walls that it is in."""
        for _ in range(4):
            place = self.row(table, level)
            if not moving or (
                place.name not in (moving.name, moving.parent)
                and self.access.walls(moving.project) <= self.access.walls(place.project)
            ):
                break
        return place

    def parent(self, table: str, moving: Row | None = None) -> str:
        parent = self.place(TABLES[table].parent, TABLES[table].write, moving)
        return literal(None if self.chance(0.15) else parent.key)

    def new_key(self, table: str) -> int:
        reuse = self.freed[table] and self.chance(0.8)
        key = self.freed[table].pop() if reuse else self.random.randrange(100, 10_000)
        self.taken[table].append(key)
        return key

    def free(self, row: Row) -> int:
        self.freed[row.table].append(row.key)
        return row.key

    def projects(self) -> list[Row]:
        return [row for row in self.state.rows.values() if RULES[row.table].kind and row.project]

    def project(self, level: int = OWNER, test=None) -> str:
        """As SQL. `test` picks out the rows on which the verb would do something."""
        fitting = [row for row in self.projects() if test and test(row)]
        if fitting:
            row = self.likely(fitting, lambda row: self.level(row) >= level)
        else:
            row = self.row(self.one_of("folders", "folders", "documents", PLAIN), level)
        return project_sql(row.table, row.key)

    def scope(self) -> Scope:
        """Most often one that leaves her something to do."""
        rows = [self.likely(self.projects(), self.level) for _ in range(3)]
        within = tuple(self.one_of(*self.access.path(row.project)) for row in rows)
        level = self.one_of(OWNER, OWNER, OWNER, *LEVELS.values())
        return Scope(self.user, self.one_of(None, within, within[:1]), level)

    def someone(self, group: str | None = None) -> int:
        return self.ids[self.likely(USERS, lambda user: self.access.rights(user, group))]

    def party(self) -> int:
        return self.someone() if self.chance(0.7) else self.ids[self.one_of(*GROUPS)]

    def group(self, rights: int) -> str:
        return self.likely(GROUPS, lambda group: self.access.rights(self.user, group) >= rights)

    def period(self) -> str:
        """Named arguments, to follow others."""
        ends = [f", valid_until => {day}" for day in (SOON, SOON, LATER)]
        return self.one_of("", "", "", *ends, f", valid_from => {SOON}")
