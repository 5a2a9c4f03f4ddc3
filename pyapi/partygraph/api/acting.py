"""Making changes as a user, who may do only what a rule allows."""

from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import (
    AbstractAsyncContextManager,
    AbstractContextManager,
    asynccontextmanager,
    contextmanager,
    nullcontext,
)
from typing import Any, overload

from psycopg import AsyncConnection, Connection
from psycopg.pq import TransactionStatus

from partygraph.calls.block import setting_block
from partygraph.calls.declare import DEFAULT, C, Package, Steps, procedure, sql_function, wait
from partygraph.calls.scope import WHOLE, Scope
from partygraph.errors import IllegalState

_SETTINGS = [f"partygraph.{name}" for name in ("acting", "actor_id", "current_user", "scope")]


def _between_transactions(connection: Connection[Any] | AsyncConnection[Any]) -> bool:
    idle = connection.info.transaction_status == TransactionStatus.IDLE
    return connection.autocommit and idle and not connection.pgconn.pipeline_status


# The actor would end with the transaction, and the rest of the block would run unchecked. Inside
# its transaction() psycopg refuses commit() and rollback().
@contextmanager
def _guarded(connection: Any, block: Any) -> Iterator[None]:
    own_transaction = _between_transactions(connection)
    with block, nullcontext() if own_transaction else connection.transaction():
        yield


@asynccontextmanager
async def _async_guarded(connection: Any, block: Any) -> AsyncIterator[None]:
    own_transaction = _between_transactions(connection)
    async with block, nullcontext() if own_transaction else connection.transaction():
        yield


def acting_block(connection: Any, user_id: int | None, within: Any, at_most: Any) -> Any:
    scope = Scope.of(within, at_most) or WHOLE
    call = "acs.act_as(%s, %s::bigint[], %s::text[])"
    block = setting_block(connection, _SETTINGS, call, user_id, *scope)
    guard = _async_guarded if isinstance(connection, AsyncConnection) else _guarded
    return guard(connection, block)


class Acting(Package[C]):
    sql_schema = "acs"

    @overload
    def acting_as(
        self: "Acting[Connection[Any]]",
        user_id: int,
        *,
        within: Sequence[int] = DEFAULT,
        at_most: Sequence[str] = DEFAULT,
    ) -> AbstractContextManager[None]: ...
    @overload
    def acting_as(
        self: "Acting[AsyncConnection[Any]]",
        user_id: int,
        *,
        within: Sequence[int] = DEFAULT,
        at_most: Sequence[str] = DEFAULT,
    ) -> AbstractAsyncContextManager[None]: ...
    def acting_as(
        self, user_id: int, *, within: Sequence[int] = DEFAULT, at_most: Sequence[str] = DEFAULT
    ) -> Any:
        """A `with` or `async with` block whose changes are checked against this user's rights.

        On an autocommit connection outside a transaction the block is a transaction, and
        otherwise a savepoint. So an error undoes it, and nothing in it can commit or roll back.
        `within` and `at_most` limit the user to those projects and privileges until it ends.
        """
        return acting_block(self.connection, user_id, within, at_most)

    @sql_function
    def _act_as(
        self, user_id: int, *, within: Sequence[int] = DEFAULT, at_most: Sequence[str] = DEFAULT
    ) -> None:
        """The call alone, whether or not a transaction is there to stay in."""

    @procedure
    def act_as(
        self, user_id: int, *, within: Sequence[int] = DEFAULT, at_most: Sequence[str] = DEFAULT
    ) -> Steps[None]:
        """Check changes until the transaction ends. Refused where there is none to stay in."""
        if _between_transactions(self.connection):
            raise IllegalState("act_as would end with its own statement: use `with acting_as(…)`")
        yield from wait(self._act_as(user_id, within=within, at_most=at_most))

    @sql_function
    def can_see_p(
        self, object_id: int | None, user_id: int | None, *, details_p: bool = DEFAULT
    ) -> bool:
        """Whether the user may be told the object's name or, with `details_p`, open its page."""
