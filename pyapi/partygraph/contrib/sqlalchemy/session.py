"""A session that belongs to one user, and names them in each of its transactions."""

import enum
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from sqlalchemy import event, orm
from sqlalchemy.exc import InvalidRequestError

from partygraph.calls.declare import DEFAULT
from partygraph.calls.scope import Scope
from partygraph.contrib import statements
from partygraph.contrib.sqlalchemy import writes
from partygraph.contrib.statements import NOBODY_ID, SYSTEM_ID


class _Special(enum.Enum):
    SYSTEM = enum.auto()
    MISSING = enum.auto()


SYSTEM = _Special.SYSTEM
"""As a session's user: the application itself, which sees every row and may make any change."""

_NAME = sa.text(statements.name(":id")).bindparams(sa.bindparam("id", type_=sa.BigInteger))
_NARROW = sa.text(statements.narrow(":within", ":at_most"))
_ENDS = re.compile(r"\s*(commit|end|rollback|abort)\b(?!.*\b(to|prepared)\b)", re.I | re.S)
_END_HERE = "the user ends with the transaction: end it with the session's commit() or rollback()"


def in_autocommit(connection: sa.Connection) -> bool:
    return bool(getattr(connection.connection.dbapi_connection, "autocommit", False))


class Session(orm.Session):
    """Protected tables have this user's rows, and changes are checked against their rights.

    Give `user_id`, which may be None for nobody or SYSTEM. Or give `identity`, an issuer and a
    subject, whose user is created if need be. `within` and `at_most` limit the user to those
    projects and privileges. For async use, pass this class as `sync_session_class`.
    """

    def __init__(
        self,
        *args: Any,
        user_id: int | _Special | None = _Special.MISSING,
        identity: tuple[str, str] | None = None,
        within: Sequence[int] = DEFAULT,
        at_most: Sequence[str] = DEFAULT,
        **kwargs: Any,
    ) -> None:
        self._who: int | tuple[str, str]
        if (user_id is _Special.MISSING) == (identity is None):
            raise TypeError("give the session either user_id (an id, None or SYSTEM) or identity")
        if identity is not None:
            if isinstance(identity, str) or len(identity) != 2 or None in identity:
                raise TypeError("identity is a pair of an issuer and a subject")
            self._who = str(identity[0]), str(identity[1])
        elif user_id is None or user_id is SYSTEM:
            self._who = NOBODY_ID if user_id is None else SYSTEM_ID
        else:
            self._who = statements.user_id(user_id)
        self._scope = Scope.of(within, at_most)
        if self._scope and user_id is SYSTEM:
            raise TypeError("a scope needs a user, and SYSTEM is none")
        self._borrowed: set[sa.Connection] = set()
        self._begun: list[sa.RootTransaction | None] = []
        self._checked = sa.util.IdentitySet()
        super().__init__(*args, **kwargs)

    def get_bind(self, *args: Any, **kwargs: Any) -> sa.Engine | sa.Connection:
        if self.is_active and not all(each and each.is_active for each in self._begun):
            raise InvalidRequestError(_END_HERE)
        bind = super().get_bind(*args, **kwargs)
        if isinstance(bind, sa.Connection):
            # Another session may have used it since, as where a test shares its connection.
            if bind in self._borrowed and _usable(bind):
                self._name(bind)
            self._borrowed.add(bind)
        return bind

    def _name(self, connection: sa.Connection) -> None:
        if in_autocommit(connection):
            raise InvalidRequestError("under AUTOCOMMIT there is no transaction to name a user in")
        user_id = self._who
        if isinstance(user_id, tuple):
            if connection in self._borrowed:
                connection.execute(_NAME, {"id": None})
            user_id = connection.execute(sa.select(sa.func.acs_user.ensure(*user_id))).scalar_one()
        if user_id != SYSTEM_ID:
            if unsafe := writes.survey(connection).why_unsafe():
                raise InvalidRequestError(unsafe)
            writes.count_batches(connection)
        if connection.execute(_NAME, {"id": user_id}).first() is None:
            raise InvalidRequestError("this transaction's user has already been named by hand")
        if self._scope and user_id != NOBODY_ID:
            connection.execute(_NARROW, self._scope._asdict())


def _usable(connection: sa.Connection) -> bool:
    return connection.in_transaction() and not connection.invalidated


@event.listens_for(Session, "after_begin")
def _on_begin(session: Session, transaction: orm.SessionTransaction, bind: sa.Connection) -> None:
    if transaction.nested:
        return
    try:
        session._name(bind)
    except BaseException:
        bind.invalidate()  # The session keeps the connection, and must not go on with no user.
        raise
    session._begun.append(bind.get_transaction())


@event.listens_for(Session, "do_orm_execute")
def _on_execute(state: orm.ORMExecuteState) -> None:
    if isinstance(state.statement, sa.TextClause) and _ENDS.match(state.statement.text):
        raise InvalidRequestError(_END_HERE)


@event.listens_for(Session, "after_transaction_end")
def _on_end(session: Session, transaction: orm.SessionTransaction) -> None:
    """A transaction that was begun outside the session outlives it, but not with its user."""
    if transaction.parent is None:
        session._begun.clear()
        while session._borrowed:
            if _usable(connection := session._borrowed.pop()):
                # This fails in a transaction that has failed, where nothing else can run either.
                with suppress(sa.exc.DBAPIError):
                    connection.execute(_NAME, {"id": None})


@event.listens_for(Session, "before_flush")
def _on_flush(session: Session, *_: object) -> None:
    if session._who != SYSTEM_ID:
        session._checked = session.deleted
        writes.check_deletes(session, session._checked)


@event.listens_for(orm.Mapper, "before_delete")
def _on_orphan(mapper: object, connection: object, row: object) -> None:
    """A row that is deleted for having lost its parent is not known before the flush."""
    session = orm.object_session(row)
    if isinstance(session, Session) and session._who != SYSTEM_ID and row not in session._checked:
        writes.check_deletes(session, [row])
