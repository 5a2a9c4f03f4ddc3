"""Checks and lists beside joins, shares and moves, with autovacuum on."""

import itertools
import random
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

from psycopg import errors

from benchmarks.cases import items, membership, projects
from benchmarks.lab import ALL_CORES, APPLICATION, Site, pin
from benchmarks.organisation import SEED
from benchmarks.results import Result
from benchmarks.timing import Disagreement, Figure, Inputs, Statement

ISOLATIONS = ["read committed", "repeatable read"]
CHANGES_A_SECOND = 25  # By each writer.
_IN_FLIGHT = 30  # At most this many rows of a table belong to changes not yet taken back.
_SIZES = """
select oid::regclass::text, pg_total_relation_size(oid) from pg_class
where relkind = 'r' and relnamespace::regnamespace::text in ('acs', 'acs_private')
"""
_MOVE_GROUP = """
with gone as (delete from acs.composition_rels where group_id = %s and component_id = %s)
insert into acs.composition_rels (group_id, component_id) values (%s, %s)
"""

Reads = dict[str, tuple[Statement, Inputs]]
Times = dict[str, list[float]]


def _reads(site: Site) -> Reads:
    users = [(user,) for user in site.sample("users", 2000)]
    asked: dict[str, tuple[str, Inputs]] = {
        "member_p": ("select acs_group.member_p($1, $2)", membership.questions(site, 2000)),
        "permission_p": (projects.PERMISSION, projects.questions(site, 2000)),
        "first page of projects": (projects.FIRST_PAGE, users),
        "first page of items": (items.FIRST_PAGE, users),
    }
    return {work: (Statement(site.app, query), inputs) for work, (query, inputs) in asked.items()}


def _read(reads: Reads, seconds: float, times: Times) -> Times:
    """Ask each question in turn, without a pause."""
    end = time.monotonic() + seconds
    for turn in itertools.count():
        if time.monotonic() > end:
            break
        for work, (ask, inputs) in reads.items():
            start = time.perf_counter()
            ask(*inputs[turn % len(inputs)])
            times[work].append(time.perf_counter() - start)
    return times


class Writer:
    """Makes changes and takes each back, so that the data stays as large as it was.

    Each writer has its own half of the things that it changes. They meet in what is around those.
    """

    def __init__(self, site: Site, number: int) -> None:
        self.isolation, self.counts = ISOLATIONS[number], Counter[str]()
        self._conn = site.lab.connect(site.name, APPLICATION)
        self._conn.execute(f"set default_transaction_isolation = '{self.isolation}'")
        self._rng, who = random.Random(SEED + number), site.organisation
        self._pick: Callable[[range], int] = lambda ids: self._rng.choice(ids[number::2])
        self._users, self._groups, self._tree = who.users, who.levels(), who.project_levels()
        self._due = time.monotonic()

    def run(self, stop: threading.Event) -> None:
        pin(0, ALL_CORES)
        changes = [self._join, self._share, self._move_project, self._move_group]
        while not stop.is_set():
            self._rng.choices(changes, [10, 10, 2, 1])[0]()

    def _ids(self, query: str, *values: int) -> list[int]:
        return [row[0] for row in self._conn.execute(query, values)]

    def _change(self, query: str, *values: int) -> None:
        self._due = max(self._due + 1 / CHANGES_A_SECOND, time.monotonic())
        time.sleep(max(0, self._due - time.monotonic()))
        self.counts["changes"] += 1
        while True:
            try:
                self._conn.execute(query, values)
                return
            except (errors.SerializationFailure, errors.DeadlockDetected):
                self.counts["retries"] += 1

    def _join(self) -> None:
        pair = self._rng.choice(self._groups[-1]), self._pick(self._users)
        taken = "select rel_id from acs.membership_rels where group_id = %s and member_id = %s"
        if not self._ids(taken, *pair):
            self._change("select acs_group.add_member(%s, %s)", *pair)
            self._change("select acs_group.remove_member(%s, %s)", *pair)

    def _share(self) -> None:
        pair = self._pick(self._rng.choice(self._tree[1:])), self._rng.choice(self._groups[-2])
        taken = "select 1 from acs.project_shares where project_id = %s and party_id = %s"
        if not self._ids(taken, *pair):
            self._change("select acs_project.share(%s, %s, 30)", *pair)
            self._change("select acs_project.unshare(%s, %s)", *pair)

    def _move_project(self) -> None:
        project = self._pick(self._tree[-2])
        [home] = self._ids("select parent_id from acs.projects where project_id = %s", project)
        for parent in self._rng.choice(self._tree[-3]), home:
            self._change("select acs_project.move(%s, %s)", project, parent)

    def _move_group(self) -> None:
        group, other = self._pick(self._groups[-1]), self._rng.choice(self._groups[-2])
        homes = self._ids(
            "select group_id from acs.composition_rels where component_id = %s", group
        )
        if other not in homes:
            for old, new in (homes[0], other), (other, homes[0]):
                self._change(_MOVE_GROUP, old, group, new, group)


def _sizes(site: Site) -> dict[str, int]:
    return dict(site.owner.execute(_SIZES).fetchall())


def _rows(site: Site) -> dict[str, int]:
    return {table: site.column(f"select count(*) from {table}")[0] for table in _sizes(site)}


def _count(value: int) -> Figure:
    return Figure.of([value])


def mixed(site: Site) -> Iterator[Result]:
    reads, seconds = _reads(site), site.lab.options.duration
    _read(reads, min(seconds / 20, 10), defaultdict(list))
    idle = _read(reads, seconds / 6, defaultdict(list))
    writers = [Writer(site, number) for number in range(len(ISOLATIONS))]
    stop, rows_before = threading.Event(), _rows(site)
    site.lab.configure(autovacuum=True)
    with ThreadPoolExecutor() as pool:
        running = [pool.submit(writer.run, stop) for writer in writers]
        try:
            loaded = _read(reads, seconds / 2, defaultdict(list))
            half_way, rows_half_way = _sizes(site), _rows(site)
            _read(reads, seconds / 2, loaded)
        finally:
            stop.set()
            site.lab.configure(autovacuum=False)
        for future in running:
            future.result()
    sizes, rows = _sizes(site), _rows(site)

    for work, times in loaded.items():
        what = f"{work} during {seconds:g} s of changes, 99th percentile"
        yield Result(what, Figure.of(times), "no changes", Figure.of(idle[work]), unit="p99")
    for writer in writers:
        retries, changes = (_count(writer.counts[name]) for name in ("retries", "changes"))
        yield Result(f"retries at {writer.isolation}", retries, "changes made", changes, unit="")

    for table in sorted(rows):
        first, second = (
            rows_half_way[table] - rows_before[table],
            rows[table] - rows_half_way[table],
        )
        if second > _IN_FLIGHT:
            work = f"rows that {table} gained in the second half"
            yield Result(work, _count(second), "the first half", _count(max(first, 1)), unit="")
    for table in sorted(sizes, key=lambda table: half_way[table] - sizes[table])[:3]:
        now, then = _count(sizes[table]), _count(half_way[table])
        yield Result(f"space of {table} at the end", now, "half-way", then, unit="B")
    if site.owner.execute("select from acs.check_indexes() limit 1").rowcount:
        raise Disagreement("the indexes differ from a recomputation after the mixed load")
    site.tidy()
