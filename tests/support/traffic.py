"""Writers that keep changing every layer, and remember what was confirmed to them."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

import psycopg

import partygraph
from concurrency import group_changes
from concurrency.frame import LEVELS, assert_sound
from support.audit import assert_adds_up
from support.processes import eventually


def start(acs):
    ids = group_changes.start(acs)
    acs.project.share(acs.project.new("site"), ids.A, 30)
    acs.role.new("chief")
    acs.status.new("away", False)
    acs.connection.execute("create table public.receipts (project_id bigint)")
    return ids


def share(acs, chance):
    level = chance.choice([10, 30, 50])
    acs.project.share(acs.project.id("site"), *group_changes.groups(acs, chance), level)


def come_or_go(acs, chance):
    user = group_changes.user(acs, chance)
    if not acs.status.unassign(user):
        acs.status.change(user, "away")


CHANGES = [*group_changes.CHANGES, share, share, come_or_go]


class Traffic:
    """Each transaction makes a random change, and creates a project that the host refers to."""

    def __init__(self, dsn, writers=3):
        self.dsn, self.confirmed = dsn, []
        self._stop = threading.Event()
        self._pool = ThreadPoolExecutor(writers)
        self._runs = [self._pool.submit(self._write, number) for number in range(writers)]

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._stop.set()
        self._pool.shutdown()
        for run in self._runs:
            run.result()

    def wait_for_commits(self, count):
        target = len(self.confirmed) + count
        eventually(lambda: len(self.confirmed) >= target or any(r.done() for r in self._runs))

    def assert_nothing_lost_or_half_done(self, conn):
        receipts = {row[0] for row in conn.execute("table public.receipts")}
        projects = conn.execute("select project_id from acs.projects where kind = 'receipt'")
        assert set(self.confirmed) <= receipts == {row[0] for row in projects}
        assert_sound(conn)
        assert_adds_up(conn, partygraph.Acs(conn).audit_feed())

    def _write(self, number):
        chance = random.Random(number)
        conn = psycopg.connect(self.dsn)
        conn.isolation_level = LEVELS["mixed"][number % 3]
        acs = partygraph.Acs(conn)
        while not self._stop.is_set():
            try:
                conn.rollback()  # Here, since it can be cancelled or cut off as well.
                with partygraph.translate_errors():
                    project = acs.project.new(str(acs.new_id()), kind="receipt")
                    chance.choice(CHANGES)(acs, chance)
                    conn.execute("insert into public.receipts values (%s)", [project])
                    conn.commit()
                self.confirmed.append(project)
            except psycopg.Error as error:
                if conn.broken:
                    break
                if not isinstance(error, partygraph.Error | psycopg.errors.QueryCanceled):
                    conn.close()
                    raise
        conn.close()
