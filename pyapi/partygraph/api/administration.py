"""The site's administrators, what ends soon, and forms that act once."""

from datetime import datetime, timedelta
from typing import Literal, NamedTuple
from uuid import UUID

from partygraph.calls.declare import DEFAULT, C, Package, sql_function


class Ending(NamedTuple):
    kind: Literal["membership", "share", "role"]
    party_id: int
    object_id: int
    valid_until: datetime
    cursor: str


class Obstacle(NamedTuple):
    obstacle: Literal["expired", "wall", "user inactive"]
    reason: str


class Administration(Package[C]):
    sql_schema = "acs"

    @sql_function
    def set_administrators(self, group_id: int) -> None:
        """Make the members of this group the site's administrators."""

    @sql_function
    def administrators(self) -> int | None:
        """The administrators' group, or None."""

    @sql_function
    def administrator_p(self, user_id: int | None) -> bool:
        """Whether the user is active and a member of the administrators' group."""

    @sql_function
    def standing(self, user_id: int | None) -> list[str]:
        """A mark for each ground of administering, moderating or maintaining. A break ends it."""

    @sql_function
    def obstacle(
        self,
        object_id: int,
        party_id: int,
        *,
        valid_from: datetime | None = DEFAULT,
        valid_until: datetime | None = DEFAULT,
        through_wall_p: bool = DEFAULT,
    ) -> list[Obstacle]:
        """Why a share of this project, or a membership of this group, would give nothing."""

    @sql_function
    def ending_soon(
        self,
        manager_id: int,
        *,
        within: timedelta = DEFAULT,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[Ending]:
        """What ends next, by default within 30 days, among all that this user manages."""

    @sql_function
    def import_user_state(
        self,
        source_id: int,
        user_id: int,
        user_state: str | None,
        *,
        causes: list[str] | None = DEFAULT,
    ) -> str | None:
        """Move an account as a source of imports says; it reopens only what that source closed."""

    @sql_function
    def spend_nonce(self, nonce: UUID, *, keep_for: timedelta = DEFAULT) -> bool:
        """True the first time that it is given this value, so that a form acts once."""

    @sql_function
    def nonce_spent_p(self, nonce: UUID) -> bool:
        """Whether spend_nonce still remembers this value."""
