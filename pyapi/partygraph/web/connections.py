"""The console's pool of connections."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from flask import current_app
from psycopg_pool import ConnectionPool

from partygraph.api import Acs


def _configure(connection: psycopg.Connection[Any]) -> None:
    # One snapshot for a whole page, and for a change with the checks and counts around it.
    connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ


class Connections:
    """Connects at the first request, so that a server may fork after the application is made."""

    def __init__(self, dsn: str) -> None:
        self.pool = ConnectionPool(
            dsn,
            kwargs={"autocommit": True, "client_encoding": "utf8", "prepare_threshold": None},
            configure=_configure,
            check=ConnectionPool.check_connection,
            min_size=1,
            max_size=8,
            timeout=10,
            open=False,
        )
        self.close = weakref.finalize(self, self.pool.close)


@contextmanager
def connect(*, read_only: bool = False) -> Iterator[Acs]:
    """The wrapper on an autocommit connection. `read_only` holds for its transaction blocks."""
    pool = current_app.extensions["partygraph"].pool
    pool.open()
    with pool.connection() as connection:
        connection.read_only = read_only
        yield Acs(connection)
