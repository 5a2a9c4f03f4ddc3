"""Whom the running code works for. It is kept in a context variable, and not on a connection."""

import functools
import inspect
from collections.abc import Callable, Sequence
from contextvars import ContextVar, Token
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.exceptions import PermissionDenied
from django.db import router

from partygraph.calls.declare import DEFAULT
from partygraph.calls.scope import Scope
from partygraph.contrib import statements
from partygraph.contrib.statements import NOBODY_ID, SYSTEM_ID

F = TypeVar("F", bound=Callable[..., Any])

Who: TypeAlias = int | str
"""A partygraph id, or the primary key of a Django user as text."""

Source: TypeAlias = Callable[[], Who]
"""Asked before each statement, since a request's user changes at log-in and log-out."""


class Named(NamedTuple):
    ask: Source
    scopes: list[Scope]
    """Those of this block, and of the blocks around it."""


source: ContextVar[Named | None] = ContextVar("partygraph_source", default=None)

served: ContextVar[set[Who] | None] = ContextVar("partygraph_served", default=None)
"""Those for whom the present request has run a statement."""

STRANGER = ""
"""Someone who is logged in and is no Django user. No identity has this subject."""


class NoIdentity(RuntimeError):
    """A protected table was used with nobody named, and would have seemed empty."""


def issuer() -> str:
    return str(getattr(settings, "PARTYGRAPH_ISSUER", "django"))


def home() -> str:
    """The alias of the database that has the users, and so partygraph."""
    return str(router.db_for_write(get_user_model()))


def who_is(user: Any) -> Who:
    """`request.user` may be any object, and its key then says nothing about a user."""
    if not getattr(user, "is_authenticated", True):
        return NOBODY_ID
    if not isinstance(user, get_user_model()):
        return STRANGER
    key = getattr(user, get_user_model()._meta.pk.attname)  # A subclass may have another pk.
    return NOBODY_ID if key is None else str(key)


def current() -> Who | None:
    if (named := source.get()) is None:
        return None
    token = source.set(None)  # Loading a lazy user runs statements of its own.
    try:
        who = named.ask()
    finally:
        source.reset(token)
    if (everyone := served.get()) is not None:
        everyone.add(who)
    return who


def scopes() -> list[Scope]:
    return named.scopes if (named := source.get()) else []


def is_bound() -> bool:
    """Whether someone is named from whom rows may be hidden."""
    return current() not in (None, SYSTEM_ID)


class Block:
    """A `with` block, or a decorator of a function or a coroutine function."""

    def __init__(self, ask: Source, own_scopes: Callable[[], list[Scope]] = list) -> None:
        self._ask, self._own_scopes = ask, own_scopes
        self._token: Token[Named | None] | None = None

    def __enter__(self) -> None:
        if self._token is not None:
            raise RuntimeError("this block is open already: make a new one for each `with`")
        self._token = source.set(Named(self._ask, scopes() + self._own_scopes()))

    def __exit__(self, *_: object) -> None:
        token, self._token = self._token, None
        if token is not None:
            source.reset(token)

    def __call__(self, function: F) -> F:
        if inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function):
            raise TypeError("a generator would run after the block had ended")

        def blocking(*args: Any, **kwargs: Any) -> Any:
            with Block(self._ask, self._own_scopes):
                return function(*args, **kwargs)

        async def awaiting(*args: Any, **kwargs: Any) -> Any:
            with Block(self._ask, self._own_scopes):
                return await function(*args, **kwargs)

        wrapper = awaiting if inspect.iscoroutinefunction(function) else blocking
        return cast(F, functools.wraps(function)(wrapper))


def acting_as(
    user: Any = None,
    *,
    party_id: int | None = None,
    within: Sequence[int] = DEFAULT,
    at_most: Sequence[str] = DEFAULT,
) -> Block:
    """Work for a Django user, or for the partygraph user with this id, such as a service account.

    Protected tables then have that user's rows, and changes are checked against their rights.
    `within` and `at_most` limit them, and any block inside, to those projects and privileges.
    """
    if party_id is not None and user is None:
        who: Who = statements.user_id(party_id)
    elif party_id is None and who_is(user) != STRANGER:
        who = who_is(user)
    else:
        raise TypeError("acting_as takes either a Django user or party_id=")
    scope = Scope.of(within, at_most)
    return Block(lambda: who, lambda: [scope] if scope else [])


def narrow_scope(*, within: Sequence[int] = DEFAULT, at_most: Sequence[str] = DEFAULT) -> None:
    """Limit the rest of this request or block, as where a token has been authenticated."""
    if source.get() is None or current() == SYSTEM_ID:
        raise NoIdentity("a scope needs a user: call narrow_scope in a request, or in acting_as")
    if scope := Scope.of(within, at_most):
        scopes().append(scope)


def as_system() -> Block:
    """Work for the application itself, which sees every row and may make any change."""
    return Block(lambda: SYSTEM_ID, _refuse_in_scope)


def _refuse_in_scope() -> list[Scope]:
    if scopes():
        raise PermissionDenied("as_system() would widen the scope around it")
    return []


def behind_the_scenes() -> Block:
    """as_system for this module's own checks, which a scope must not blind."""
    return Block(lambda: SYSTEM_ID)
