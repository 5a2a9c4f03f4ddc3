"""Names the present identity before each statement on one of Django's connections.

The database forgets its user when a transaction ends, and Django has no transaction unless asked.
So a statement outside one gets its own. That holds however long a connection lives, and for
whichever thread or task uses it.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import Context, copy_context
from dataclasses import dataclass, field
from functools import cache
from itertools import chain
from typing import Any, Self, TypeVar
from weakref import WeakKeyDictionary

import psycopg
from django.core.exceptions import ImproperlyConfigured
from django.db import connections
from psycopg.pq import TransactionStatus
from psycopg.rows import tuple_row

from partygraph import Acs
from partygraph.calls.retry import ATTEMPTS
from partygraph.contrib import statements
from partygraph.contrib.django import identity, refusals
from partygraph.contrib.django.identity import STRANGER, NoIdentity, Who
from partygraph.contrib.django.wrapping import wrap
from partygraph.contrib.statements import NOBODY_ID, SYSTEM_ID, Survey

R = TypeVar("R")

USER_ID = "coalesce(acs_user.id_by_identity(%s, %s), acs_user.erased_id(%s, %s), 0)"
_NAME_BY_ID = statements.name("%s")
_NAME_BY_KEY = statements.name(USER_ID)
_READS = {"fetchone", "fetchmany", "fetchall", "scroll", "__next__"}
_NARROW = statements.narrow("%s", "%s")
_MAY_CHANGE_SCHEMA = re.compile(
    r"^\s*(create|alter|drop|rollback)\b|\bacs\.(un)?protect\w*\s*\(", re.IGNORECASE | re.MULTILINE
)


@dataclass
class Known:
    """What a connection has found out. Each request and each block starts afresh."""

    source: identity.Named | None
    survey: Survey
    rules: dict[str, Any] = field(default_factory=dict)


_known: WeakKeyDictionary[object, Known] = WeakKeyDictionary()
_named_in_transaction: WeakKeyDictionary[object, bool] = WeakKeyDictionary()
_declared_for: WeakKeyDictionary[object, tuple[Who | None, Context]] = WeakKeyDictionary()


def _fetch(raw: psycopg.Connection[Any], query: str, values: list[Any] | None = None) -> Any:
    with psycopg.Cursor(raw, row_factory=tuple_row) as cursor:
        return cursor.execute(query, values, prepare=False).fetchone()


def _know(raw: psycopg.Connection[Any]) -> Known:
    found, source = _known.get(raw), identity.source.get()
    if found is None or found.source is not source:
        found = _known[raw] = Known(source, Survey(*_fetch(raw, statements.SURVEY)))
    return found


def known(using: str) -> Known:
    connection = connections[using]
    if connection.vendor != "postgresql":
        return Known(None, Survey(False, None, []))
    connection.ensure_connection()
    connection.validate_no_broken_transaction()
    with connection.wrap_database_errors:
        return _know(connection.connection)


def forget(using: str) -> None:
    """To be called after a change to the schema."""
    if (raw := connections[using].connection) is not None:
        _known.pop(raw, None)


def arguments(who: Who) -> list[str]:
    """The values for USER_ID."""
    return [identity.issuer(), who if isinstance(who, str) else STRANGER] * 2


def _name(raw: psycopg.Connection[Any], who: Who | None) -> int | None:
    _named_in_transaction[raw] = True
    if isinstance(who, str):
        row = _fetch(raw, _NAME_BY_KEY, arguments(who))
    else:
        row = _fetch(raw, _NAME_BY_ID, [who])
    if row is None:
        raise ImproperlyConfigured(
            "this transaction's user was named by hand: under Django, use acting_as and as_system "
            "from partygraph.contrib.django in place of as_user, act_as and set_current_user"
        )
    if row[0] not in (None, NOBODY_ID, SYSTEM_ID):
        for scope in identity.scopes():
            _fetch(raw, _NARROW, list(scope))
    return None if row[0] is None else int(row[0])


def _refuse_protected(statement: str, survey: Survey, reason: str) -> None:
    if table := statements.table_used(statement, survey.tables):
        raise NoIdentity(f"{table} is protected, and {reason}")


@contextmanager
def _named(raw: psycopg.Connection[Any], query: Any, who: Who | None) -> Iterator[None]:
    if isinstance(query, psycopg.sql.Composable):
        query = query.as_string(raw)
    statement = query.decode(errors="replace") if isinstance(query, bytes) else str(query)
    try:
        with _naming_for(raw, statement, who):
            yield
    except psycopg.errors.InsufficientPrivilege as error:
        refusals.mark(error, error, refusals.DeniedCall)
        raise
    if _MAY_CHANGE_SCHEMA.search(statement):
        _known.pop(raw, None)


@contextmanager
def _naming_for(raw: psycopg.Connection[Any], statement: str, who: Who | None) -> Iterator[None]:
    status = raw.info.transaction_status
    if status == TransactionStatus.IDLE:
        _named_in_transaction.pop(raw, None)
    if raw.closed or status == TransactionStatus.INERROR or statements.EXEMPT.fullmatch(statement):
        yield
        return

    survey = _know(raw).survey
    if who is None or not survey.ready:
        reason = "nobody is named: use acting_as(user), as_system() or `manage.py as_system`"
        _refuse_protected(statement, survey, reason if survey.ready else "`migrate` has not run")
        if _named_in_transaction.get(raw) and survey.ready:
            _name(raw, None)  # Each time, since a rollback to a savepoint brings back its user.
        yield
        return

    if who != SYSTEM_ID and (unsafe := survey.why_unsafe()):
        raise ImproperlyConfigured(f'{unsafe}, or name one in OPTIONS as "assume_role"')
    alone = raw.autocommit and status != TransactionStatus.INTRANS
    with raw.transaction() if alone else nullcontext():
        if _name(raw, who) == NOBODY_ID != who:
            reason = f"the Django user {who} has no partygraph user: `migrate` makes the missing"
            if who == STRANGER:
                reason = "request.user is no Django user: use acting_as(…) in the view"
            _refuse_protected(statement, survey, reason)
        yield


class _Naming:
    """Mixed into the connection's cursors, so that get_acs() and raw psycopg are covered too."""

    def execute(self: Any, query: Any, *args: Any, **kwargs: Any) -> Any:
        with _named(self.connection, query, identity.current()):
            return super().execute(query, *args, **kwargs)  # type: ignore[misc]

    def executemany(self: Any, query: Any, *args: Any, **kwargs: Any) -> Any:
        with _named(self.connection, query, identity.current()):
            return super().executemany(query, *args, **kwargs)  # type: ignore[misc]

    def stream(self: Any, query: Any, *args: Any, **kwargs: Any) -> Iterator[Any]:
        with _named(self.connection, query, identity.current()):
            yield from super().stream(query, *args, **kwargs)  # type: ignore[misc]

    @contextmanager
    def copy(self: Any, statement: Any, *args: Any, **kwargs: Any) -> Iterator[Any]:
        with (
            _named(self.connection, statement, identity.current()),
            super().copy(statement, *args, **kwargs) as copy,  # type: ignore[misc]
        ):
            yield copy


@cache
def _naming(factory: type) -> type:
    if issubclass(factory, _Naming):  # The connection comes from a pool.
        return factory
    return type(factory.__name__, (_Naming, factory), {})


def _declare(execute: Callable[..., Any], cursor: Any, query: Any, *args: Any, **more: Any) -> Any:
    if not issubclass(cursor.connection.cursor_factory, _Naming):  # It is not Django's.
        return execute(cursor, query, *args, **more)
    _declared_for[cursor] = identity.current(), copy_context()
    with _named(cursor.connection, query, identity.current()):
        return execute(cursor, query, *args, **more)


def _read(fetch: Callable[..., Any], cursor: Any, *args: Any, **more: Any) -> Any:
    """In a transaction, rows meet the policies as they are fetched, maybe after another block."""
    if cursor not in _declared_for or cursor.connection.info.transaction_status.name != "INTRANS":
        return fetch(cursor, *args, **more)
    who, context = _declared_for[cursor]
    return context.run(_named(cursor.connection, "fetch", who)(fetch), cursor, *args, **more)


def _rows(own: Callable[..., Any], cursor: Any) -> Any:
    batches = iter(lambda: cursor.fetchmany(cursor.itersize), [])
    return chain.from_iterable(batches) if cursor in _declared_for else own(cursor)


def attach(connection: Any, **_: Any) -> None:
    if connection.vendor != "postgresql":
        return
    raw = connection.connection
    raw.cursor_factory = _naming(raw.cursor_factory)
    # QuerySet.iterator() makes its cursor without any factory.
    wrap(psycopg.ServerCursor, "execute", _declare)
    wrap(psycopg.ServerCursor, "__iter__", _rows)
    for method in vars(psycopg.ServerCursor).keys() & _READS:
        wrap(psycopg.ServerCursor, method, _read)


class _Acs(Acs):
    def retry(self, work: Callable[[Self], R], *, attempts: int = ATTEMPTS) -> R:
        """Django begins a transaction only at its first query, and retry must not commit that."""
        if not self.connection.autocommit:
            self.connection.execute("show transaction_isolation")  # Now it is open, and refused.
        return super().retry(work, attempts=attempts)


def get_acs(using: str | None = None) -> Acs:
    """The wrapper on Django's connection: in any atomic block, and for the present identity."""
    connection = connections[using or identity.home()]
    connection.close_if_health_check_failed()
    connection.ensure_connection()
    return _Acs(connection.connection)
