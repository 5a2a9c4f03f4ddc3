"""The benchmarks' organisation, small enough to load in seconds."""

import psycopg
import pytest

from support.buffers import ORGANISATION, without_autovacuum


@pytest.fixture(scope="module")
def loaded(server, new_database):
    """The DSN of a database straight after its bulk load. The role `reader` may read it."""
    dsn = new_database()
    with psycopg.connect(server.dsn(), autocommit=True) as admin:
        if not admin.execute("select from pg_roles where rolname = 'reader'").rowcount:
            admin.execute("create role reader login")
    with psycopg.connect(dsn, autocommit=True) as owner:
        without_autovacuum(owner)
        ORGANISATION.load(owner)
        # One author has a quarter of all items, as a robot might.
        owner.execute(
            """insert into acs.items (author_id, assigned_user_id, item_text)
               select %(user)s, %(user)s, 'Alert' from generate_series(1, 10000)""",
            {"user": ORGANISATION.users[-1]},
        )
        owner.execute("select acs.grant_access('reader', 'read')")
    yield dsn
    new_database.drop(dsn)
