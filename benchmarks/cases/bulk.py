"""COPY through the triggers, beside COPY of every row that it leaves behind."""

import time
from collections.abc import Iterator
from typing import Any

from psycopg import Connection

from benchmarks.lab import APPLICATION, Site
from benchmarks.organisation import Copy
from benchmarks.results import Result, at_most
from benchmarks.timing import Disagreement, Figure

Stages = dict[str, list[Copy]]


def _timed(site: Site, conn: Connection[Any], stages: Stages) -> dict[str, tuple[float, int]]:
    """For each stage, its seconds and the id of its transaction."""
    done = {}
    for name, copies in stages.items():
        site.lab.admin.execute("checkpoint")
        start = time.perf_counter()
        with conn.transaction():
            [(xid,)] = conn.execute("select pg_current_xact_id()::xid::text::bigint")
            for copy in copies:
                copy.send(conn)
        done[name] = time.perf_counter() - start, xid
    return done


def _twins(owner: Connection[Any], first_xids: dict[str, int]) -> Stages:
    """Empty twins of our tables, with their indexes and nothing else, and the rows that each stage
    wrote, in the order in which they lie."""
    stages: Stages = {name: [] for name in first_xids}
    ends = [*list(first_xids.values())[1:], 2**32]
    tables = owner.execute(
        """select oid::regclass::text, 'baseline.' || relname, relpersistence = 'u' from pg_class
           where relkind = 'r' and relnamespace::regnamespace::text in ('acs', 'acs_private')"""
    ).fetchall()
    for table, twin, unlogged in tables:
        owner.execute(
            f"create {'unlogged' * unlogged} table {twin} (like {table} including indexes)"
        )
        for (name, first), end in zip(first_xids.items(), ends, strict=True):
            written = (
                f"select * from {table} where xmin::text::bigint between {first} and {end - 1}"
            )
            with owner.cursor().copy(f"copy ({written}) to stdout") as copy:
                if data := b"".join(copy):
                    stages[name].append(Copy(twin, data))
    return stages


def bulk_load(site: Site) -> Iterator[Result]:
    stages = site.organisation.directory()
    ours, theirs = [], []
    for round_ in range(3 if site.name == "tenth" else 1):
        with site.lab.install("bulk") as owner, site.lab.connect("bulk", APPLICATION) as app:
            site.organisation.reserve_ids(owner)
            ours.append(_timed(site, app, stages))
            if round_ == 0 and owner.execute("select from acs.check_indexes() limit 1").rowcount:
                raise Disagreement("the indexes differ from a recomputation after a bulk load")
            twins = _twins(owner, {name: xid for name, (_, xid) in ours[-1].items()})
            theirs.append(_timed(site, owner, twins))
    site.lab.drop("bulk")

    users = f"{site.organisation.user_count:,} users"
    for work, names in [
        (f"bulk load of the memberships of {users}", ["memberships"]),
        (f"bulk load of {users}, with groups, memberships and shares", list(stages)),
    ]:
        mine, plain = (
            Figure.of([sum(run[name][0] for name in names) for run in runs])
            for runs in (ours, theirs)
        )
        yield Result(work, mine, "COPY of the same final rows", plain, at_most(1.5))
