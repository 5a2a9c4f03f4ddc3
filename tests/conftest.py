"""Fixtures for every test. Each pytest process has a private PostgreSQL of its own."""

import os
from contextlib import ExitStack, closing
from pathlib import Path

import psycopg
import pytest
from psycopg import sql
from pytest_postgresql import factories
from pytest_postgresql.executors import NoopExecutor

from partygraph.server import PORT, SUPERUSER, Server
from support.databases import FAST, Databases, Result, load_template, unique_name


@pytest.fixture(scope="session", autouse=True)
def _no_other_database(tmp_path_factory):
    """Keep every test away from the developer's own databases and from libpq's default socket."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("PG") or name in ("PARTYGRAPH_DSN", "DATABASE_URL"):
                patch.delenv(name)
        patch.setenv("PGHOST", str(tmp_path_factory.mktemp("no-server")))
        patch.setenv("PARTYGRAPH_DATA", str(tmp_path_factory.mktemp("embedded")))
        yield


@pytest.fixture(scope="session")
def server():
    """The shared server. `server.dsn()` is its superuser; `server.bin` holds psql and pg_dump."""
    with Server(settings=FAST) as server:
        server.create_database("partygraph")
        yield server


@pytest.fixture(scope="session")
def _executor(server):
    with psycopg.connect(server.dsn(), autocommit=True) as admin:
        admin.execute("create database blank_tmpl")
    return NoopExecutor(str(server.socket_folder), PORT, SUPERUSER, options="", dbname="blank")


_template = factories.postgresql_noproc(
    dbname="installed", depends_on="_executor", load=[load_template]
)


@pytest.fixture(scope="session")
def new_database(server, _template):
    """`new_database()` gives the DSN of a fresh installed database; `.drop(dsn)` drops it early."""
    return Databases(server, _template.template_dbname)


@pytest.fixture
def dsn(new_database):
    """A fresh installed database, as its owner, who is no superuser."""
    dsn = new_database()
    yield dsn
    new_database.drop(dsn)


@pytest.fixture
def empty_dsn(new_database):
    """A fresh database with nothing installed."""
    dsn = new_database(installed=False)
    yield dsn
    new_database.drop(dsn)


@pytest.fixture
def connect(dsn):
    """`connect(**kwargs)` is psycopg.connect on `dsn`, so not autocommit unless asked."""
    with ExitStack() as stack:
        yield lambda **kwargs: stack.enter_context(closing(psycopg.connect(dsn, **kwargs)))


@pytest.fixture
def conn(connect):
    """An autocommit connection as the owner."""
    return connect(autocommit=True)


@pytest.fixture
def acs(conn):
    """The wrapper on `conn`."""
    from partygraph import Acs

    return Acs(conn)


@pytest.fixture
def role(server, conn, connect):
    """`role("read")` is an autocommit connection as a new role, named in its `.info.user`.

    `role(None)` has been granted nothing.
    """

    def new_role(level):
        name = unique_name(f"app_{level}".lower())
        with psycopg.connect(server.dsn(), autocommit=True) as admin:
            admin.execute(sql.SQL("create role {} login").format(sql.Identifier(name)))
        if level is not None:
            conn.execute("select acs.grant_access(%s, %s)", [name, level])
        return connect(user=name, autocommit=True)

    return new_role


@pytest.fixture
def cli(dsn, monkeypatch, capsys):
    """`cli("members", "staff", "--json")` runs a command on `dsn` and gives (code, out, err)."""
    from partygraph.cli import main

    monkeypatch.setenv("PARTYGRAPH_DSN", dsn)

    def run(*argv):
        capsys.readouterr()
        try:
            code = main([str(argument) for argument in argv])
        except SystemExit as exit_:
            code = exit_.code
        return Result(code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def kubernetes_data():
    """The folder of the Kubernetes organisation's CSV files, which is kept outside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data" / "kubernetes-org"
    if not folder.is_dir():
        pytest.skip(f"{folder} is absent")
    return folder
