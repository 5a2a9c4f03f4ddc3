"""Everything through a real PgBouncer in transaction mode."""

import asyncio
import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

from partygraph import Acs, AsyncAcs, demo
from partygraph.cache import AccessCache
from partygraph.server import NOBODY, PORT
from support import reads
from support.processes import eventually

PROGRAM = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
pytestmark = pytest.mark.skipif(not PROGRAM, reason="pgbouncer is not installed")

CONFIG = """
[databases]
{dbname} = host={host} port={port} user={user}
[pgbouncer]
unix_socket_dir = {folder}
listen_port = {port}
auth_type = any
pool_mode = transaction
default_pool_size = {size}
server_round_robin = 1
"""

# What a session could hand on to the next client.
LEFT_BEHIND = """
select name from pg_settings
where source = 'session' and name !~ '^transaction_' and name not in (
    'application_name', 'client_encoding', 'DateStyle', 'TimeZone', 'standard_conforming_strings')
union all select statement from pg_prepared_statements
union all select relname from pg_class where relnamespace = pg_my_temp_schema()
union all select locktype from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()
union all select pg_listening_channels()
union all select name from unnest('{current_user,actor_id,erasing}'::text[]) name
          where current_setting('partygraph.' || name, true) <> ''
"""


def client(dsn, autocommit=True):
    return psycopg.connect(dsn, autocommit=autocommit, prepare_threshold=None)


@contextmanager
def pooler(dsn, size):
    """With a `size` of 1 all clients share a session; with 2, transactions alternate between two.

    At the end, checks that no session has kept anything.
    """
    with tempfile.TemporaryDirectory(prefix="partygraph-", dir="/tmp") as name:
        folder, user = Path(name), {}
        config = folder / "pgbouncer.ini"
        config.write_text(CONFIG.format(folder=folder, size=size, **conninfo_to_dict(dsn)))
        if os.geteuid() == 0:  # It refuses to run as root.
            for path in folder, config:
                os.chown(path, NOBODY, NOBODY)
            user = {"user": NOBODY, "group": NOBODY, "extra_groups": []}
        with subprocess.Popen([PROGRAM, "--quiet", config], cwd=folder, **user) as process:
            try:
                eventually((folder / f".s.PGSQL.{PORT}").exists)
                pooled = make_conninfo(dsn, host=name)
                assert in_each_session(pooled, size, "select 1") == size * [(1,)]
                yield pooled
                assert in_each_session(pooled, size, LEFT_BEHIND) == []
            finally:
                process.terminate()


def in_each_session(dsn, size, query):
    clients = [client(dsn, autocommit=False) for _ in range(size)]
    rows = [row for each in clients for row in each.execute(query)]
    for each in clients:
        each.commit()
        each.close()
    return rows


@pytest.fixture
def empty_pooled(empty_dsn):
    with pooler(empty_dsn, 2) as pooled:
        yield pooled


def test_the_wrapper_and_the_cache_work_while_sessions_change_under_them(dsn, conn):
    with pooler(dsn, 2) as pooled, client(pooled) as through, AccessCache(pooled) as cache:
        backends = {through.execute("select pg_backend_pid()").fetchone() for _ in range(4)}
        assert len(backends) == 2
        org, arguments = reads.populate(through)
        assert reads.every_read(through, arguments) == reads.every_read(conn, arguments)

        acs, bob = Acs(through), org.users["bob"]
        for active in 4 * [False, True]:
            acs.retry(lambda acs, on=active: (acs.user.unban if on else acs.user.ban)(bob))
            acs.wait_for_write(acs.write_token())
            cache.refresh()
            assert cache.active_p(bob) == active
        acs.user.erase(org.users["finn"])


def test_no_current_user_reaches_the_next_client(dsn, acs, conn):
    org = demo.populate(acs)
    reads.add_documents(conn, org)
    ann, bob = org.users["ann"], org.users["bob"]

    def block(first):
        assert reads.titles(first, ann) == ["api", "handbook"]

    def failure(first):
        with pytest.raises(psycopg.errors.DivisionByZero), Acs(first).as_user(ann):
            first.execute("select 1 / 0")

    def commit_inside(first):
        first.autocommit = False
        with Acs(first).as_user(ann):
            first.commit()

    def bare_call(first):
        Acs(first).set_current_user(ann)

    def async_block(_):
        async def main():
            connecting = psycopg.AsyncConnection.connect(pooled, prepare_threshold=None)
            async with await connecting as first, AsyncAcs(first).as_user(ann):
                assert await AsyncAcs(first).current_user_id() == ann

        asyncio.run(main())

    def setting_kept_for_the_session(first):
        with Acs(first).as_user(ann):
            first.execute(
                "select set_config(name, current_setting(name), false)"
                " from (values ('partygraph.current_user')) v (name)"
            )

    def hang_up(first):
        first.autocommit = False
        Acs(first).set_current_user(ann)
        first.close()

    with pooler(dsn, 1) as pooled, client(pooled) as second:
        session = second.execute("select pg_backend_pid()").fetchone()
        for leave in [
            block,
            failure,
            commit_inside,
            bare_call,
            async_block,
            setting_kept_for_the_session,
            hang_up,
        ]:
            assert second.execute("select pg_backend_pid()").fetchone() == session
            with client(pooled) as first:
                leave(first)
            assert Acs(second).current_user_id() is None, leave.__name__
            assert second.execute("table documents").fetchall() == []
            assert reads.titles(second, bob) == ["handbook", "pricing"]


def test_the_commands_work_from_install_to_uninstall(empty_pooled, cli, tmp_path):
    def run(*argv):
        result = cli(*argv, "--dsn", empty_pooled)
        assert result.code == 0, result.err
        return result.out

    assert "partygraph_0001" in run("install")
    with client(empty_pooled) as through:
        demo.populate(Acs(through))
    run("user", "add", "zoe@example.org", "Zoe", "Example")
    run("project", "share", "api", "guest", "--user", "zoe@example.org")
    assert "Public API" in run("projects", "zoe@example.org")
    assert "Ann Example" in run("members", "company")
    assert "Backend" in run("tree")
    assert "Backend" in run("why", "ann@example.org", "--project", "api")
    assert "Cake" in run("visible", "ann@example.org")
    assert "Sound." in run("check")
    run("uninstall", "--yes")
    assert cli("check", "--dsn", empty_pooled).code == 2


def test_an_import_and_an_export_work(dsn, acs, cli, tmp_path):
    source, exported = tmp_path / "source", tmp_path / "exported"
    source.mkdir()
    people = "".join(f"u{n}@example.org,Una,Number {n}\n" for n in range(20))
    (source / "users.csv").write_text("email,first_names,last_name\n" + people)
    demo.populate(acs)
    with pooler(dsn, 2) as pooled:
        for argv in [("import", source), ("export", exported), ("import", exported)]:
            result = cli(*argv, "--dsn", pooled)
            assert result.code == 0, result.err
    assert acs.user.id("u19@example.org")
    assert "u19@example.org" in (exported / "users.csv").read_text()
