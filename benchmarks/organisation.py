"""A fictional organisation of any size, the same on every run."""

import random
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from psycopg import Connection

SEED = 1
LEVELS = 9
FIRST_ID = 1000
ACCESS_LEVELS = (10, 20, 30, 40, 50)


class Copy(NamedTuple):
    """Rows for one table, in COPY's text format."""

    target: str
    data: bytes

    def send(self, conn: Connection[Any]) -> None:
        with conn.cursor().copy(f"copy {self.target} from stdin") as copy:
            copy.write(self.data)


def _copy(target: str, rows: Iterable[tuple[object, ...]]) -> Copy:
    return Copy(target, "".join("\t".join(map(str, row)) + "\n" for row in rows).encode())


@dataclass(frozen=True)
class Organisation:
    """Everything follows the number of users. `skewed` adds a group of everyone, and makes half
    the items public."""

    user_count: int
    skewed: bool = False

    @property
    def users(self) -> range:
        return range(FIRST_ID, FIRST_ID + self.user_count)

    @property
    def groups(self) -> range:
        """The first is the root."""
        return range(self.users.stop, self.users.stop + self.user_count // 10)

    @property
    def projects(self) -> range:
        return range(self.groups.stop, self.groups.stop + self.user_count // 5)

    @property
    def items(self) -> range:
        return range(self.projects.stop, self.projects.stop + self.user_count * 10)

    @property
    def busy_user(self) -> int:
        """A direct member of 2,000 groups, or of a fifth of them if that is fewer."""
        return self.items.stop

    @property
    def idle_user(self) -> int:
        """In no group but that of everyone, and named by no item or share."""
        return self.items.stop + 1

    @property
    def everyone(self) -> int:
        """The group that every user has joined directly, if skewed."""
        return self.items.stop + 2

    def reserve_ids(self, owner: Connection[Any]) -> None:
        owner.execute("select setval('acs.id_seq', %s)", [self.everyone])

    def directory(self) -> dict[str, list[Copy]]:
        """All but the items, in the stages in which it is loaded."""
        users = [*self.users, self.busy_user, self.idle_user]
        groups = [*self.groups, *[self.everyone] * self.skewed]
        return {
            "users": [
                _copy(
                    "acs.parties (party_id, object_type, email)",
                    ((u, "user", f"user{u}@example.org") for u in users),
                ),
                _copy(
                    "acs.persons (person_id, first_names, last_name)",
                    ((u, "User", u) for u in users),
                ),
                _copy(
                    "acs.users (user_id, user_state, email_verified_p)",
                    ((u, "authorized", True) for u in users),
                ),
            ],
            "groups": [
                _copy(
                    "acs.parties (party_id, group_p, object_type)",
                    ((g, True, "group") for g in groups),
                ),
                _copy(
                    "acs.groups (group_id, group_name, join_policy)",
                    ((g, f"Group {g}", "closed") for g in groups),
                ),
                _copy("acs.composition_rels (group_id, component_id)", self._edges()),
            ],
            "memberships": [
                _copy("acs.membership_rels (group_id, member_id, rights)", self._memberships())
            ],
            "shares": [
                _copy(
                    "acs.projects (project_id, project_key)", ((p, f"p{p}") for p in self.projects)
                ),
                _copy("acs.project_shares (project_id, party_id, access_level)", self._shares()),
            ],
        }

    def levels(self) -> list[range]:
        """The groups by depth: each level is larger than the one above by the same factor."""
        factor = 1.0
        while sum(factor**depth for depth in range(LEVELS)) < len(self.groups):
            factor += 0.0001
        levels, start = [], self.groups.start
        for depth in range(LEVELS - 1):
            levels.append(range(start, start := start + int(factor**depth)))
        return [*levels, range(start, self.groups.stop)]

    def _edges(self) -> Iterator[tuple[int, int]]:
        rng, levels = random.Random(SEED), self.levels()
        for above, level in pairwise(levels):
            for group in level:
                parents = 2 if len(above) > 1 and rng.random() < 0.05 else 1
                yield from ((parent, group) for parent in rng.sample(above, parents))

    def _memberships(self) -> list[tuple[int, int, int]]:
        rng = random.Random(SEED + 1)
        pairs = [(g, u) for u in self.users for g in rng.sample(self.groups, rng.randint(1, 5))]
        busy = rng.sample(self.groups, min(2000, len(self.groups) // 5))
        pairs += [(g, self.busy_user) for g in busy]
        rows = [(g, u, 2 if rng.random() < 0.1 else 1) for g, u in pairs]
        if self.skewed:
            rows += [(self.everyone, u, 1) for u in [*self.users, self.busy_user, self.idle_user]]
        rng.shuffle(rows)  # No index gets its keys in order.
        return rows

    def _shares(self) -> Iterator[tuple[int, int, int]]:
        rng = random.Random(SEED + 2)
        for project in self.projects:
            pairs = zip(rng.sample(self.groups, 3), rng.sample(self.users, 3), strict=True)
            for group, user in pairs:
                party = user if rng.random() < 0.1 else group
                yield project, party, rng.choice(ACCESS_LEVELS)
            if self.skewed and project % 200 == 0:
                yield project, self.everyone, 10

    def load(self, owner: Connection[Any]) -> None:
        """Fill an empty installation, through its triggers. Leaves ANALYZE to the caller."""
        self.reserve_ids(owner)
        for stage in self.directory().values():
            for copy in stage:
                copy.send(owner)
        self.load_items(owner)

    def load_items(self, owner: Connection[Any]) -> None:
        values = {
            "user": self.users.start,
            "users": len(self.users),
            "group": self.groups.start,
            "groups": len(self.groups),
            "item": self.items.start,
            "items": len(self.items),
            "public": 0.5 if self.skewed else 0.0,
        }
        owner.execute("select setseed(%s)", [1 / (SEED + 1)])
        with _indexed_afterwards(owner, ["acs.items", "acs.revisions"]):
            for start in self.items[::100_000]:
                batch = {"start": start, "stop": min(start + 100_000, self.items.stop)}
                owner.execute(_ITEMS, values | batch)
                owner.execute(_SHOWN, values | batch)


# Created over three years; most are last altered within weeks, and a few much later.
_ITEMS = """
insert into acs.items (item_id, author_id, assigned_user_id, assigned_group_id, created_at,
                       altered_at, solved_p, deleted_p, public_p, last_revision, item_text)
select id, %(user)s + floor(random() * %(users)s),
       case when random() < 0.5 then %(user)s + floor(random() * %(users)s) end,
       case when random() < 0.8 then %(group)s + floor(random() * %(groups)s) end,
       timestamptz '2022-01-01 00:00Z' + age * interval '26280 hours',
       timestamptz '2022-01-01 00:00Z' + (age + (1 - age) * random() ^ 20) * interval '26280 hours',
       random() < 0.7, random() < 0.01, random() < %(public)s, 1 + (mod(id, 5) = 0)::integer,
       'Item ' || id || ' of the benchmark, with a line of text about as long as a title'
from generate_series(%(start)s::bigint, %(stop)s - 1) id,
     lateral (select (id - %(item)s)::float8 / %(items)s) a (age)
"""

_SHOWN = """
insert into acs.revisions (item_id, revision_number, event_type, user_id)
select id, 2, 'shown to user', %(user)s + floor(random() * %(users)s)
from generate_series(%(start)s::bigint, %(stop)s - 1) id where mod(id, 5) = 0
"""


@contextmanager
def _indexed_afterwards(owner: Connection[Any], tables: list[str]) -> Iterator[None]:
    """Build secondary indexes and check foreign keys after the load, as pg_restore does."""
    steps = owner.execute(
        """
        select format('drop index %%s', indexrelid::regclass), pg_get_indexdef(indexrelid)
        from pg_index where indrelid = any (%(tables)s::regclass[]) and not indisunique
        union all
        select format('alter table %%s drop constraint %%I', conrelid::regclass, conname),
               format('alter table %%s add constraint %%I %%s', conrelid::regclass, conname,
                      pg_get_constraintdef(oid))
        from pg_constraint where conrelid = any (%(tables)s::regclass[]) and contype = 'f'
        """,
        {"tables": tables},
    ).fetchall()
    for drop, _ in steps:
        owner.execute(drop)
    yield
    for _, restore in steps:
        owner.execute(restore)
