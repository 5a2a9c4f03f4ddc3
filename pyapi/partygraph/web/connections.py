"""The console's pool of connections."""

import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from flask import abort, current_app, request, session
from psycopg_pool import ConnectionPool

from partygraph.api import Acs

_MOST = 8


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
            max_size=_MOST,
            timeout=10,
            open=False,
        )
        self.close = weakref.finalize(self, self.pool.close)
        self._shares: dict[object, threading.Semaphore] = {}

    @contextmanager
    def turn(self, asker: object) -> Iterator[None]:
        """Keeps one asker to half of the connections, so that the slow cannot hold up the rest."""
        share = self._shares.setdefault(asker, threading.Semaphore(_MOST // 2))
        if not share.acquire(timeout=self.pool.timeout):
            abort(503, "Earlier requests of this kind are still running. Try again in a moment.")
        try:
            yield
        finally:
            share.release()


@contextmanager
def connect(*, read_only: bool = False) -> Iterator[Acs]:
    """The wrapper on an autocommit connection. `read_only` holds for its transaction blocks."""
    connections = current_app.extensions["partygraph"]
    connections.pool.open()
    # Everyone's downloads count as one asker.
    asker = "files" if "csv" in request.values else session.get("user_id")
    with connections.turn(asker), connections.pool.connection() as connection:
        connection.read_only = read_only
        yield Acs(connection)
