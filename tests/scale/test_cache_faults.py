"""The cache among threads and processes, and without its database."""

import threading
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from partygraph import Acs, demo
from partygraph.cache import AccessCache
from partygraph.server import Server
from support.databases import load_schema
from support.processes import eventually, python

OTHERS = """
select pg_terminate_backend(pid, 10000) from pg_stat_activity
where datname = current_database() and usename = current_user and pid <> pg_backend_pid()
"""

FORK = """
import os, sys
from partygraph.cache import AccessCache

cache, ann = AccessCache(sys.argv[1], max_staleness=3600), int(sys.argv[2])
print(cache.active_p(ann), flush=True)
backend = cache._store._connection.info.backend_pid
input()
cache._store._lock.acquire()  # As if another thread were loading.
if os.fork() == 0:
    print(cache.active_p(ann), flush=True)
    cache.close()
    sys.exit()
os.wait()
cache._store._lock.release()
cache.refresh()
print(cache.active_p(ann), cache._store._connection.info.backend_pid == backend)
"""


def test_without_its_database_it_raises_and_later_recovers():
    with Server(settings={"fsync": "off"}) as server:
        dsn = server.create_database("shop")
        load_schema(dsn)
        with psycopg.connect(dsn) as conn:
            ann = Acs(conn).user.new("ann@example.org", "Ann", "Example")

        def raises():
            try:
                cache.active_p(ann)
            except psycopg.OperationalError:
                return True

        with AccessCache(dsn, max_staleness=0.05) as cache:
            assert cache.active_p(ann)
            server.stop()
            eventually(raises, seconds=10)
            assert raises() and cache.size == 0
            server.start()
            assert cache.active_p(ann)


def test_a_dropped_connection_is_replaced_and_nothing_is_kept_from_it(dsn, acs, conn):
    ann = demo.populate(acs).users["ann"]
    with AccessCache(dsn, max_staleness=3600) as cache:
        assert cache.active_p(ann)
        assert conn.execute(OTHERS).fetchall() == [(True,)]
        cache.refresh()
        assert cache.size == 0 and cache.active_p(ann)


def test_a_forked_child_starts_afresh_and_leaves_its_parent_connected(dsn, acs):
    ann = demo.populate(acs).users["ann"]
    with python(FORK, dsn, ann) as process:
        try:
            assert process.stdout.readline() == "True\n"
            acs.user.ban(ann)
            assert process.communicate("\n", timeout=60)[0] == "False\nFalse True\n"
        finally:
            process.kill()


@pytest.mark.parametrize("max_users", [2, 100])
def test_no_thread_brings_back_what_a_refresh_has_dropped(dsn, acs, max_users):
    org, done = demo.populate(acs), threading.Event()
    ann, sales = org.users["ann"], org.groups["sales"]

    def read():
        while not done.wait(0.0005):
            for user in org.users.values():
                assert cache.member_p(org.groups["company"], user)

    with (
        AccessCache(dsn, max_staleness=3600, max_users=max_users) as cache,
        ThreadPoolExecutor() as pool,
    ):
        readers = [pool.submit(read) for _ in range(3)]
        try:
            for member in 15 * [True, False]:
                (acs.group.add_member if member else acs.group.remove_member)(sales, ann)
                cache.refresh()
                assert cache.member_p(sales, ann) == member
        finally:
            done.set()
        for reader in readers:
            reader.result()
