"""One exception class for each `kind` in the view acs.error_codes."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, ClassVar

import psycopg


class Error(psycopg.DatabaseError):
    """A refusal by partygraph.

    One that comes from the database is also an instance of the class that psycopg would have
    raised, so handlers written for psycopg, Django or SQLAlchemy keep working.
    """

    sqlstates: ClassVar[tuple[str, ...]] = ()
    _hint: str | None = None

    def __init__(self, message: str = "", *, hint: str | None = None) -> None:
        super().__init__(message)
        self._hint = hint

    @property
    def message(self) -> str:
        """What went wrong, without the server's detail and context lines."""
        return self.diag.message_primary or str(self)

    @property
    def hint(self) -> str | None:
        """What to do about it."""
        return self._hint or self.diag.message_hint

    def __reduce__(self) -> str | tuple[Any, ...]:
        reduced = super().__reduce__()
        # A blended class has no importable name, so it is pickled as its two bases.
        if isinstance(reduced, tuple) and "_blended" in vars(type(self)):
            return (_restore, (*type(self).__bases__, *reduced[1]), *reduced[2:])
        return reduced


class NotFound(Error):
    """A change names an id, key or name that does not exist."""

    sqlstates = ("P0002",)


class InvalidValue(Error):
    """A value is missing or cannot be used."""

    sqlstates = ("22023", "22004", "23502", "23514")


class Duplicate(Error):
    """The address, name, key, id or relation is taken."""

    sqlstates = ("23505",)


class BrokenReference(Error):
    """A row would refer to one that does not exist."""

    sqlstates = ("23503",)


class InUse(Error):
    """Something that must be kept still refers to this."""

    sqlstates = ("23001",)


class Overlap(Error):
    """The period overlaps another."""

    sqlstates = ("23P01",)


class Cycle(Error):
    """A group would contain itself."""

    sqlstates = ("23G01",)


class RequirementNotMet(Error):
    """A member lacks a membership that a constraint requires."""

    sqlstates = ("23G02",)


class LastModerator(Error):
    """A guarded group would be left without a moderator."""

    sqlstates = ("23G03",)


class WrongType(Error):
    """The group does not take this kind of member or component."""

    sqlstates = ("23G04",)


class LimitExceeded(Error):
    """A documented limit would be passed."""

    sqlstates = ("54000",)


class NotAllowed(Error):
    """The actor or the database role may not do this."""

    sqlstates = ("42501",)


class IllegalState(Error):
    """The move is not possible from the present state."""

    sqlstates = ("55000",)


class StaleEdit(Error):
    """The text has changed since the revision that the edit names."""

    sqlstates = ("55G01",)


class ReplicaBehind(Error):
    """The replica has not yet replayed the write."""

    sqlstates = ("55G02",)


class Unchangeable(Error):
    """The column or table cannot be changed in this way."""

    sqlstates = ("0A000",)


class LoginRefused(Error):
    """The credentials or the token are not accepted."""

    sqlstates = ("28000",)


class ConcurrentChange(Error):
    """A concurrent transaction won; run this one again."""

    sqlstates = ("40001", "40P01")


KINDS = {sqlstate: kind for kind in Error.__subclasses__() for sqlstate in kind.sqlstates}


@cache
def _blend(kind: type, original: type) -> type[Error]:
    namespace = {"__module__": __name__, "__doc__": kind.__doc__, "_blended": True}
    return type(kind.__name__, (kind, original), namespace)


def _restore(kind: type, original: type, message: str) -> Error:
    return _blend(kind, original)(message)


def translate(error: psycopg.Error) -> psycopg.Error:
    """Return the error as its partygraph class, or unchanged when it has none."""
    kind = KINDS.get(error.sqlstate or "")
    if kind is None and isinstance(error, psycopg.DataError):
        # A value that PostgreSQL or psycopg could not even read: a NUL, a malformed address.
        kind = InvalidValue
    if kind is None or isinstance(error, Error):
        return error
    translated = _restore(kind, type(error), str(error))
    vars(translated).update(vars(error))
    return translated


@contextmanager
def translate_errors() -> Iterator[None]:
    """Raise partygraph's classes for the errors of your own statements and commits."""
    try:
        yield
    except psycopg.Error as error:
        translated = translate(error)
        if translated is error:
            raise
        raise translated.with_traceback(error.__traceback__) from None
