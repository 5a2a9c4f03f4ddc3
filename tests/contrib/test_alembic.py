"""A project made by `alembic init`, with env.py changed as docs/how-to/sqlalchemy.md asks."""

import io
import subprocess

import psycopg
import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from psycopg.conninfo import conninfo_to_dict

from partygraph import Acs
from partygraph.installer import status

REVISIONS = [
    """install()
    op.execute("create table notes (id int primary key, author bigint references acs.users)")
    op.execute("insert into notes values (1)")
    op.execute("select acs.protect_as_projects('notes', 'id', 'note')")
    op.execute("select acs_project.share(acs_project.id(id::text, 'note'),"
               " acs_user.ensure('shop', id::text), 50) from notes")
    op.execute("update notes set id = id * 2")""",
    """install()
    with op.get_context().autocommit_block():
        op.execute("create index concurrently by_author on notes (author)")
    op.execute("update notes set id = id + 10")""",
    """with op.get_context().autocommit_block():
        op.execute("delete from notes")""",
]

METADATA = sa.MetaData()
sa.Table("users", METADATA, sa.Column("user_id", sa.BigInteger, primary_key=True), schema="acs")
sa.Table(
    "notes",
    METADATA,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("author", sa.BigInteger, sa.ForeignKey("acs.users.user_id")),
    sa.Index("by_author", "author"),
)


@pytest.fixture
def project(tmp_path, empty_dsn):
    def make(driver="psycopg", ours=True):
        config = Config(tmp_path / "alembic.ini", output_buffer=io.StringIO())
        folder = tmp_path / "migrations"
        command.init(config, str(folder), "async" if driver == "asyncpg" else "generic")
        config = Config(output_buffer=config.output_buffer, attributes={"metadata": METADATA})
        config.set_main_option("script_location", str(folder))
        url = "postgresql+{}://{user}@/{dbname}?host={host}&port={port}"
        config.set_main_option("sqlalchemy.url", url.format(driver, **conninfo_to_dict(empty_dsn)))

        env = (folder / "env.py").read_text()
        env = env.replace(
            "target_metadata = None", "target_metadata = config.attributes['metadata']"
        )
        if ours:
            env = "from partygraph.contrib.sqlalchemy.alembic import configure\n" + env.replace(
                "context.configure(", "configure(include_schemas=True, "
            )
        (folder / "env.py").write_text(env)
        for number, body in enumerate(REVISIONS, 1):
            last = f"r{number - 1}" if number > 1 else None
            (folder / "versions" / f"r{number}.py").write_text(
                "from alembic import op\n"
                "from partygraph.contrib.sqlalchemy.alembic import install\n"
                f"revision, down_revision = 'r{number}', {last!r}\n"
                f"def upgrade():\n    {body}\n"
            )
        return config

    return make


def notes(dsn):
    """As the user to whom the first revision gave them."""
    with psycopg.connect(dsn) as conn, Acs(conn).as_user(Acs(conn).user.ensure("shop", "1")):
        return conn.execute("select id from notes").fetchall()


@pytest.mark.parametrize("driver", ["psycopg", "asyncpg"])
def test_revisions_install_twice_and_change_protected_rows(project, empty_dsn, driver, tmp_path):
    config = project(driver)
    command.upgrade(config, "r2")
    assert status(empty_dsn).current
    with pytest.raises(CommandError, match="notes is protected"):
        command.upgrade(config, "r3")
    assert notes(empty_dsn) == [(12,)]

    (tmp_path / "migrations" / "versions" / "r3.py").unlink()
    command.check(config)  # Autogenerate finds nothing to do,
    with psycopg.connect(empty_dsn) as conn:
        conn.execute("create schema theirs create table stray ()")
    with pytest.raises(CommandError, match="stray"):  # but does look in other schemas.
        command.check(config)


def test_the_offline_script_does_the_same(project, empty_dsn, server):
    config = project()
    command.upgrade(config, "r2", sql=True)
    psql = [server.bin / "psql", "-Xq", "-v", "ON_ERROR_STOP=1", empty_dsn]
    subprocess.run(psql, input=config.output_buffer.getvalue().encode(), check=True, timeout=300)
    assert status(empty_dsn).current
    assert notes(empty_dsn) == [(12,)]


def test_install_refuses_an_env_whose_data_migrations_would_do_nothing(project, empty_dsn):
    with pytest.raises(CommandError, match=r"in env\.py"):
        command.upgrade(project(ours=False), "r1")
    assert status(empty_dsn).applied == []
