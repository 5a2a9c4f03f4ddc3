"""Invitations, links, and making one user of two."""

from datetime import datetime
from typing import NamedTuple

from partygraph.calls.declare import DEFAULT, C, Package, sql_function


class StandIn(NamedTuple):
    user_id: int
    token: str


class StandIns(Package[C]):
    sql_schema = "acs_user"

    @sql_function
    def new_invitation(
        self, *, email: str | None = DEFAULT, valid_until: datetime | None = DEFAULT
    ) -> StandIn:
        """A stand-in to add to groups and share with, and the token that you mail."""

    @sql_function
    def accept(self, token: str, user_id: int) -> None:
        """Give the user what the invitation has. LoginRefused for a bad, used or expired token."""

    @sql_function
    def new_link(
        self, *, name: str | None = DEFAULT, valid_until: datetime | None = DEFAULT
    ) -> StandIn:
        """A stand-in for anyone who has the token. Share with it, and delete it to revoke it."""

    @sql_function
    def id_by_link(self, token: str) -> int | None:
        """The link to name as the current user. None if it is unknown, ended or revoked."""

    @sql_function
    def merge(self, user_id: int, into_user_id: int) -> None:
        """Move what the first account has to the second, and close the first."""
