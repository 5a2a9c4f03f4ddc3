"""Two ways to make transactions collide. A change is a function of an Acs.

`Race` interleaves two changes in a fixed order, and `storm` lets several connections make random
ones. A further feature passes them its own changes and checks from a file of its own.
"""

import random
import time
from concurrent.futures import ThreadPoolExecutor, wait

import psycopg
from psycopg import IsolationLevel

import partygraph
from model.governance import Governance
from support.effort import EFFORT

LEVELS = {
    "read committed": [IsolationLevel.READ_COMMITTED],
    "repeatable read": [IsolationLevel.REPEATABLE_READ],
    "serializable": [IsolationLevel.SERIALIZABLE],
}
LEVELS["mixed"] = [level for levels in LEVELS.values() for level in levels]

# An isolation level for the second change of a Race, and whether the two overlap.
SCHEDULES = [
    (IsolationLevel.READ_COMMITTED, True),
    (IsolationLevel.REPEATABLE_READ, True),
    (IsolationLevel.SERIALIZABLE, False),
]

# Every lock goes through one of these.
LOCKS = ["hold", "seize", "lock_parties"]


def take_locks_out(conn, locks=LOCKS):
    """Replace locking functions with ones that do nothing, to show that a test needs them."""
    for name in locks:
        query = "select pg_get_function_arguments(%s::regproc)"
        (arguments,) = conn.execute(query, [f"acs_private.{name}"]).fetchone()
        conn.execute(
            f"create or replace function acs_private.{name}({arguments}) returns void"
            " language plpgsql as 'begin end'"
        )


def assert_sound(conn):
    """No cycle, and every index equal to its recomputation."""
    assert partygraph.Acs(conn).check_indexes() == []


def assert_equals_a_walk(conn):
    """The same by a walk in Python; and no group holds what its type or its rule forbids."""
    org = Governance.read(conn)
    org.assert_indexed(conn)
    org.assert_access(conn)
    assert org.misfits() == []
    assert not {relation[0] for relation in [*org.seats, *org.edges]} & org.rules.keys()


def finish(connection, change):
    """Make the change and commit. Returns None, or the refusal after rolling back."""
    try:
        with partygraph.translate_errors():
            change(partygraph.Acs(connection))
            connection.commit()
    except partygraph.Error as error:
        connection.rollback()
        return error
    return None


class Race:
    """Two connections, and an autocommit one that watches them."""

    def __init__(self, conn, connect):
        self.conn, self.first, self.second = conn, connect(), connect()
        for connection in self.first, self.second:
            connection.execute("set statement_timeout = '20s'")
            connection.commit()
        self.waited = False

    def __call__(self, first, second, level, *, overlap=True, first_level=None):
        """Returns the refusal of the second change, or None when it committed.

        The second transaction begins; the first makes its change; the second starts its own; the
        first commits; the second ends. With `overlap` false the first commits a step earlier, so
        only the second's snapshot is behind. `self.waited` says whether the second was blocked.
        """
        self.first.isolation_level = first_level or IsolationLevel.READ_COMMITTED
        self.second.isolation_level = level
        self.second.execute("select")
        first(partygraph.Acs(self.first))
        if not overlap:
            self.first.commit()
        with ThreadPoolExecutor(1) as pool:
            outcome = pool.submit(finish, self.second, second)
            self.waited = False
            while not self.waited and not wait([outcome], timeout=0.002).done:
                self.waited = self._blocked()
            finish(self.first, lambda acs: None)
            return outcome.result()

    def _blocked(self):
        query = "select pg_blocking_pids(%s) <> '{}'"
        return self.conn.execute(query, [self.second.info.backend_pid]).fetchone()[0]


def storm(server, dsn, changes, checks, levels, *, writers=4, transactions=25):
    """Each writer commits transactions of random changes, called as `change(acs, random)`.

    Meanwhile each check is called again and again with a connection that has a fresh snapshot.
    Returns each transaction's refusal, or None. An error that is not partygraph's ends the test.
    """
    with psycopg.connect(server.dsn(), autocommit=True) as admin:
        name = psycopg.conninfo.conninfo_to_dict(dsn)["dbname"]
        admin.execute(f"alter database {name} set deadlock_timeout = '10ms'")

    def write(number):
        chance = random.Random(number if EFFORT == 1 else None)

        def transaction(acs):
            acs.connection.execute("select")
            for change in chance.choices(changes, k=chance.randint(1, 2)):
                time.sleep(chance.random() / 300)
                change(acs, chance)

        with psycopg.connect(dsn) as connection:
            connection.isolation_level = levels[number % len(levels)]
            return [finish(connection, transaction) for _ in range(transactions * EFFORT)]

    with ThreadPoolExecutor(writers) as pool, psycopg.connect(dsn) as watcher:
        watcher.isolation_level = IsolationLevel.REPEATABLE_READ
        runs = [pool.submit(write, number) for number in range(writers)]
        running = True
        while running:
            running = wait(runs, timeout=0.05).not_done
            for check in checks:
                check(watcher)
            watcher.rollback()
    return [outcome for run in runs for outcome in run.result()]
