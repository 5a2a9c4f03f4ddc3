"""Makes the database's refusal of a user a PermissionDenied, besides what it would have been."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.utils import DatabaseErrorWrapper, IntegrityError, ProgrammingError
from psycopg.errors import InsufficientPrivilege

from partygraph.contrib.django.wrapping import wrap


class DeniedQuery(ProgrammingError, PermissionDenied):
    """From the ORM, from Django's cursors and from a commit."""


class DeniedRow(IntegrityError, PermissionDenied):
    """A row could not be created because it is there, out of the user's reach."""


class DeniedCall(InsufficientPrivilege, PermissionDenied):
    """From the wrapper, and from psycopg's own cursors."""


def mark(error: BaseException, cause: BaseException | None, denied: type[BaseException]) -> None:
    if message := refusal(cause):
        error.__class__, error.args = denied, (message,)


def refusal(error: BaseException | None) -> str | None:
    """What to tell the user. A role's missing grant is no refusal, and stays the site's error."""
    if not isinstance(error, InsufficientPrivilege):
        return None
    return None if "aclcheck" in (error.diag.source_function or "") else error.diag.message_primary


def _marked(leave: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return leave(*arguments)
    except ProgrammingError as error:
        mark(error, error.__cause__, DeniedQuery)
        raise


def attach() -> None:
    wrap(DatabaseErrorWrapper, "__exit__", _marked)
