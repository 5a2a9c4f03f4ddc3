"""Time an upgrade and the repair after it, at the benchmark's size, and show whom they hold up."""

import argparse
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg

import partygraph
from old_release import COMMITS, OldRelease
from partygraph import cli
from partygraph.server import Server

SETTINGS = {"shared_buffers": "2GB", "work_mem": "16MB", "maintenance_work_mem": "512MB"}

# Run by the old release, whose own benchmark knows how to fill its tables.
LOAD = """
import sys, psycopg, partygraph
from benchmarks.organisation import Organisation
partygraph.install(sys.argv[1])
with psycopg.connect(sys.argv[1], autocommit=True) as owner:
    Organisation(int(sys.argv[2])).load(owner)
    owner.execute("create table documents as select project_id from acs.projects")
    owner.execute("create table unrelated as select acs_project.new('mine') as project_id")
    owner.execute("select acs_project.share(project_id, 1000, 10) from unrelated")
    owner.execute("insert into documents table unrelated")
    partygraph.Acs(owner).protect("documents", project_column="project_id")
    if hasattr(partygraph.Acs, "protect_as_projects"):
        owner.execute("create table folders (id int primary key, parent_id int references folders)")
        owner.execute("create index on folders (parent_id)")
        owner.execute(
            "insert into folders select n, nullif(n / 10, 0) from generate_series(1, %s::int) n",
            [sys.argv[2]],
        )
        with partygraph.Acs(owner).as_user(1000):
            partygraph.Acs(owner).protect_as_projects(
                "folders", "id", "folder", parent_column="parent_id"
            )
"""

PROBES = {
    "a check": "select acs_user.active_p(1000)",
    "a check on a project": "select acs_project.access_level(project_id, 1000) from unrelated",
    "a change": "select acs_group.delete(acs_group.new('Probe'))",
    "a protected table": "select acs.set_current_user(1000); select count(*) from documents",
    "a table of projects": "select acs.set_current_user(1000); table folders limit 1",
    "another table of the host's": "table unrelated",
}

LOCKS = """
select relnamespace::regnamespace::text from pg_locks join pg_class on oid = relation
where granted and mode = 'AccessExclusiveLock' and relkind in ('r', 'p', 'v')
"""


def probe(dsn: str, query: str, done: threading.Event) -> str:
    """Repeat the query, as an application would, until the upgrade is over."""
    longest, outcomes = 0.0, Counter[str]()
    with psycopg.connect(dsn, autocommit=True) as conn:
        while not done.wait(0.02):
            start = time.monotonic()
            try:
                cursor = conn.execute(query)
                cursor.nextset()
                outcomes[str(cursor.fetchone())] += 1
            except psycopg.Error as error:
                outcomes[f"{error.sqlstate} {error.diag.message_primary}"] += 1
            longest = max(longest, time.monotonic() - start)
    return f"waited at most {longest:.2f} s; outcomes: {dict(outcomes)}"


def watch_locks(dsn: str, done: threading.Event) -> Counter[str]:
    """The most tables and views of each schema that were seen locked against reading."""
    most = Counter[str]()
    with psycopg.connect(dsn, autocommit=True) as conn:
        while not done.wait(0.1):
            most |= Counter(schema for (schema,) in conn.execute(LOCKS))
    return most


def upgrade(dsn: str) -> str:
    return f"{', '.join(partygraph.install(dsn)) or 'Nothing'} applied"


def repair(dsn: str) -> str:
    """It rewrites the policies and triggers of the earlier release."""
    return f"check --repair ended with status {cli.main(['check', '--repair', '--dsn', dsn])}"


def measure(dsn: str, step: Callable[[str], str], queries: dict[str, str]) -> None:
    done = threading.Event()
    with ThreadPoolExecutor(len(queries) + 1) as pool:
        probes = {name: pool.submit(probe, dsn, query, done) for name, query in queries.items()}
        locks = pool.submit(watch_locks, dsn, done)
        start = time.monotonic()
        try:
            outcome = step(dsn)
            print(f"{outcome} in {time.monotonic() - start:.1f} s")
        finally:
            done.set()
    print("Tables and views locked against reading, by schema:", dict(locks.result()))
    for name, probed in probes.items():
        print(f"{name}: {probed.result()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, default=100_000, help="default: the usual 100000")
    parser.add_argument("--release", choices=COMMITS, default=[*COMMITS][-1])
    arguments = parser.parse_args()
    with Server(settings=SETTINGS) as server, tempfile.TemporaryDirectory() as folder:
        dsn = server.create_database("upgraded")
        print(f"Loading {arguments.users:,} users with release {arguments.release}", flush=True)
        OldRelease(arguments.release, Path(folder)).python("-c", LOAD, dsn, arguments.users)
        with psycopg.connect(server.dsn("upgraded"), autocommit=True) as admin:
            admin.execute("vacuum (analyze)")
            admin.execute("checkpoint")
            queries = PROBES.copy()
            if not admin.execute("select from pg_tables where tablename = 'folders'").rowcount:
                del queries["a table of projects"]
        for step in upgrade, repair:
            measure(dsn, step, queries)


if __name__ == "__main__":
    main()
