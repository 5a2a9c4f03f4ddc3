"""The server, and one loaded database for each data set."""

import hashlib
import os
import platform
import random
import re
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import psycopg
from psycopg import Connection

from benchmarks import organisation, tenants
from benchmarks.organisation import SEED, Organisation, indexed_afterwards
from partygraph import cli
from partygraph.schema import sources
from partygraph.server import OWNER, SUPERUSER, Server

ORGANISATIONS = {
    "tenth": Organisation(10_000),
    "usual": Organisation(100_000),
    "skewed": Organisation(100_000, skewed=True),
    "tenfold": Organisation(1_000_000),
    "nested_tenth": Organisation(10_000, nested=True),
    "nested": Organisation(100_000, nested=True),
}
A_TENTH_OF = {"usual": "tenth", "tenfold": "usual", "nested": "nested_tenth"}
DATA_SETS = [*ORGANISATIONS, "tenants", "kubernetes", "empty"]
# "usual_released" is the usual data in the release that the present code is compared with.
RELEASED = "_released"
RELEASE, _RELEASE_MIGRATIONS = "0.2.0", ["partygraph_0001.sql", "partygraph_0002.sql"]
APPLICATION = "application"
ALL_CORES = os.sched_getaffinity(0) if sys.platform == "linux" else {0}
ONE_CORE = {max(ALL_CORES)}

# A modest server on solid-state storage. fsync, synchronous_commit and JIT keep their defaults.
SETTINGS = {
    "shared_buffers": "2GB",
    "work_mem": "16MB",
    "maintenance_work_mem": "512MB",
    "max_wal_size": "8GB",
    "random_page_cost": 1.1,
}
_NOT_REPLACEABLE = re.compile(r"^create materialized view [^;]*;", re.M)
# No trigger reads the log's indexes, or those on expressions, which serve searches.
_UNREAD_IN_A_LOAD = "indrelid = 'acs_private.audit_entries'::regclass or indexprs is not null"


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def pin(process: int, cores: set[int]) -> None:
    """Keep a process, or with 0 this thread, on these cores, where the system allows it.

    A client and its backend take turns, so they are given one core. Waking another can take longer
    than the query, above all on a virtual machine, and would pull every ratio towards 1.
    """
    if sys.platform == "linux":
        os.sched_setaffinity(process, cores)


class Site:
    """One data set. `app` is a role equipped by acs.grant_access, and runs every contender."""

    def __init__(self, lab: "Lab", database: str) -> None:
        self.lab, self.database, self.name = lab, database, database.removesuffix(RELEASED)
        self.owner = lab.connect(database, OWNER)
        self.app = lab.connect(database, APPLICATION)
        pin(self.app.info.backend_pid, ONE_CORE)

    @property
    def organisation(self) -> Organisation:
        return self.lab.organisation(self.name)

    @property
    def nested(self) -> bool:
        return self.name in ORGANISATIONS and self.organisation.nested

    def released(self) -> "Site":
        """The same flat data in the last release."""
        return self.lab.site(self.name + RELEASED)

    def column(self, query: str, *values: object) -> list[Any]:
        return [row[0] for row in self.owner.execute(query, values or None)]

    def sample(self, table: str, count: int) -> list[int]:
        """Ids of "users", "groups", "projects" or "items", drawn with replacement.

        A smaller sample is the start of a larger one.
        """
        ids = (
            getattr(self.organisation, table)
            if self.name in ORGANISATIONS
            else self.column(f"select {table[:-1]}_id from acs.{table} order by 1")
        )
        return random.Random(f"{SEED} {table}").choices(ids, k=count)

    def questions(
        self, table: str, granted: str, count: int, user: int | None = None
    ) -> list[tuple[int, int]]:
        """(id, user) pairs: every other one from the user's `granted` ids, the rest at random."""
        rng, ids_of = random.Random(SEED), cache(lambda who: sorted(self.column(granted, who)))
        users = self.sample("users", count) if user is None else [user] * count
        pairs = list(zip(self.sample(table, count), users, strict=True))
        for place in range(0, count, 2):
            if ids := ids_of(users[place]):
                pairs[place] = rng.choice(ids), users[place]
        return pairs

    def provide(self, name: str, script: str) -> None:
        """Run the script that builds baseline.`name`, unless this database has the result."""
        table, stamp = f"baseline.{name}", _digest(script)
        if self.column("select obj_description(to_regclass(%s), 'pg_class')", table) != [stamp]:
            with self.owner.transaction():
                self.owner.execute(f"drop table if exists {table} cascade")
                self.owner.execute(script)
                self.owner.execute(f"comment on table {table} is '{stamp}'")
                self.owner.execute(f"grant all on {table} to {APPLICATION}")
            self.owner.execute(f"vacuum (freeze, analyze) {table}")

    def tidy(self) -> None:
        """Do what autovacuum and the checkpointer would, so that neither runs during a race."""
        with psycopg.connect(self.lab.server.dsn(self.database), autocommit=True) as admin:
            admin.execute("vacuum")
            admin.execute("checkpoint")


class Options(NamedTuple):
    """`scale` shrinks the generated data. `duration` is that of the mixed load, in seconds."""

    kubernetes: Path
    scale: float = 1
    duration: float = 30


class Lab:
    def __init__(self, server: Server, options: Options, stack: ExitStack) -> None:
        self.server, self.options, self._stack = server, options, stack
        pin(0, ONE_CORE)
        self.tenants = tenants.Tenants(options.scale)
        self.sites: dict[str, Site] = {}
        self.admin = self.connect("postgres", SUPERUSER)
        if not self.admin.execute("select from pg_roles where rolname = 'application'").rowcount:
            self.admin.execute(f"create role {APPLICATION} login")
        self.configure(autovacuum=False, fsync=True, full_page_writes=True)

    def organisation(self, name: str) -> Organisation:
        full = ORGANISATIONS[name]
        return replace(full, user_count=round(full.user_count * self.options.scale))

    def configure(self, **settings: bool) -> None:
        for name, value in settings.items():
            self.admin.execute(f"alter system set {name} = {value}")
        self.admin.execute("select pg_reload_conf()")

    def connect(self, database: str, user: str) -> Connection[Any]:
        conn = psycopg.connect(self.server.dsn(database, user), autocommit=True)
        return self._stack.enter_context(closing(conn))

    def machine(self) -> str:
        version = self.admin.info.parameter_status("server_version") or ""
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
        return (
            f"{os.cpu_count()} cores ({_processor()}), {memory:.0f} GB of memory, "
            f"{platform.system()}, PostgreSQL {version.split()[0]}, "
            f"Python {platform.python_version()}"
        )

    def install(self, database: str) -> Connection[Any]:
        """An empty installation in place of any database of this name; its owner's connection."""
        self.drop(database)
        self.server.create_database(database)
        owner = self.connect(database, OWNER)
        with owner.transaction():
            owner.execute(_release() if database.endswith(RELEASED) else sources.schema_sql())
            owner.execute("select acs.grant_access(%s, 'write')", [APPLICATION])
            owner.execute(f"create schema baseline; grant all on schema baseline to {APPLICATION}")
        return owner

    def drop(self, database: str) -> None:
        self.admin.execute(f"drop database if exists {database} with (force)")

    def site(self, database: str) -> Site:
        self.prepare([database])
        return self.sites[database]

    def reconnect(self) -> None:
        """So that no case inherits the plans, prepared statements or failure of another."""
        for database, site in self.sites.items():
            site.app.close()
            site.owner.close()
            self.sites[database] = Site(self, database)

    def prepare(self, databases: Iterable[str]) -> None:
        """Load these data sets, two at a time, but for those that a kept server has already."""
        wanted = [name for name in dict.fromkeys(databases) if name not in self.sites]
        if missing := [name for name in wanted if not self._reuse(name)]:
            missing.sort(key=lambda name: name not in ("tenfold", "nested"))  # The longest first.
            self.configure(fsync=False, full_page_writes=False)
            try:
                with ThreadPoolExecutor(2) as pool:
                    list(pool.map(self._load, missing))
            finally:
                self.configure(fsync=True, full_page_writes=True)
            os.sync()
        self.sites |= {name: Site(self, name) for name in wanted}

    def _stamp(self, database: str) -> str:
        tables = _release() if database.endswith(RELEASED) else _source()[0]
        generator = tenants.__file__ if database == "tenants" else organisation.__file__
        data = Path(generator).read_text("utf-8")
        return _digest(f"{tables}{data}{self.options.scale}")

    def _reuse(self, database: str) -> bool:
        """Give a database that has the same tables the present functions, views and triggers."""
        stored = self.admin.execute(
            "select shobj_description(oid, 'pg_database') from pg_database where datname = %s",
            [database],
        ).fetchone()
        if stored != (self._stamp(database),):
            return False
        if database.endswith(RELEASED):
            return True
        try:
            with psycopg.connect(self.server.dsn(database, OWNER)) as owner:
                owner.execute(sources.framed(_source()[1]))
        except psycopg.ProgrammingError as error:
            say(f"The kept {database} cannot be brought up to date: {error.diag.message_primary}")
            return False
        return True

    def _plan_by_default(self, database: str) -> None:
        """Undo those of SETTINGS that a query's plan depends on."""
        defaults = """select name, boot_val from pg_settings
                      where name = any (%s) and context = 'user'"""
        for name, value in self.admin.execute(defaults, [list(SETTINGS)]).fetchall():
            self.admin.execute(f"alter database {database} set {name} = {value}")

    def _load(self, database: str) -> None:
        say(f"Loading {database}")
        pin(0, ALL_CORES)
        start, stamp = time.monotonic(), self._stamp(database)
        name, folder = database.removesuffix(RELEASED), self.options.kubernetes
        with self.install(database) as owner:
            if name in ORGANISATIONS:
                with indexed_afterwards(owner, _UNREAD_IN_A_LOAD, "true"):
                    self.organisation(name).load(owner)
            elif name == "tenants":
                self.tenants.load(owner)
                self._plan_by_default(database)
            elif name == "kubernetes" and cli.main(
                ["import", str(folder), "--dsn", owner.info.dsn]
            ):
                raise SystemExit(f"{folder} could not be imported")
        with self.connect(database, SUPERUSER) as admin:
            admin.execute("vacuum (analyze)")
            admin.execute("checkpoint")
            admin.execute(f"comment on database {database} is '{stamp}'")
        say(f"Loaded {database} in {time.monotonic() - start:.0f} s")


@contextmanager
def open_lab(keep: Path | None, options: Options) -> Iterator[Lab]:
    with Server(keep, SETTINGS) as server, ExitStack() as stack:
        yield Lab(server, options, stack)


def _source() -> tuple[str, str]:
    """The SQL that can be run only once, and that which can replace what is installed."""
    # The list of what is installed would take every loaded row for a built-in one.
    files = sources.source_files(sources.folder("sql"))
    files = [path for path in files if path.name != "99_installed_objects.sql"]
    tables, logic = (
        "\n".join(f.read_text("utf-8") for f in files if (f.parent.name == "tables") == wanted)
        for wanted in (True, False)
    )
    return tables + "".join(_NOT_REPLACEABLE.findall(logic)), _NOT_REPLACEABLE.sub("", logic)


def _release() -> str:
    folder = sources.folder("migrations") / "sql"
    return "\n".join((folder / name).read_text("utf-8") for name in _RELEASE_MIGRATIONS)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return names[0] if names else platform.machine()
