"""Row security for the application's own tables."""

from collections.abc import Sequence
from contextlib import (
    AbstractAsyncContextManager,
    AbstractContextManager,
)
from typing import Any, NamedTuple, overload
from uuid import UUID

from psycopg import AsyncConnection, Connection

from partygraph.api.acting import acting_block
from partygraph.calls.block import setting_block
from partygraph.calls.declare import DEFAULT, C, Package, sql_function
from partygraph.calls.statement import Json

_Columns = str | list[str] | None


class ProtectionPlan(NamedTuple):
    statements: list[str]
    warnings: list[str]


class RowExplanation(NamedTuple):
    allowed_p: bool
    explanation: str


class RowSecurity(Package[C]):
    sql_schema = "acs"

    @overload
    def as_user(
        self: "RowSecurity[Connection[Any]]",
        user_id: int | None,
        *,
        within: Sequence[int] = DEFAULT,
        at_most: Sequence[str] = DEFAULT,
    ) -> AbstractContextManager[None]: ...
    @overload
    def as_user(
        self: "RowSecurity[AsyncConnection[Any]]",
        user_id: int | None,
        *,
        within: Sequence[int] = DEFAULT,
        at_most: Sequence[str] = DEFAULT,
    ) -> AbstractAsyncContextManager[None]: ...
    def as_user(
        self,
        user_id: int | None,
        *,
        within: Sequence[int] = DEFAULT,
        at_most: Sequence[str] = DEFAULT,
    ) -> Any:
        """A `with` or `async with` block in which this is the current user; None is nobody.

        Blocks nest. On an autocommit connection outside a transaction the block is a transaction;
        otherwise it commits nothing, and a commit inside it leaves no user set. With `within` or
        `at_most` it is `acting_as`, since changes must obey a scope too.
        """
        if within is not DEFAULT or at_most is not DEFAULT:
            return acting_block(self.connection, user_id, within, at_most)
        return setting_block(
            self.connection, ["partygraph.current_user"], "acs.set_current_user(%s)", user_id
        )

    @sql_function
    def set_current_user(
        self,
        user_id: int | None,
        *,
        within: Sequence[int] = DEFAULT,
        at_most: Sequence[str] = DEFAULT,
    ) -> None:
        """Name the user until the transaction ends. In autocommit mode, use `as_user`."""

    @sql_function
    def current_user_id(self) -> int | None:
        """The user named for this transaction, if active."""

    @sql_function
    def trust_jwt(self, *, claim: str = DEFAULT, issuer: str | None = DEFAULT) -> None:
        """Where no user is named, take the one whose external id is this JWT claim."""

    @sql_function
    def distrust_jwt(self) -> None:
        """Ignore JWT claims again."""

    @sql_function
    def trust_issuer(self, issuer: str, *, claim: str = DEFAULT) -> None:
        """Where no user is named, take the one whose subject at this issuer is this JWT claim."""

    @sql_function
    def distrust_issuer(self, issuer: str) -> bool:
        """Ignore this issuer's claims. False if it was not trusted."""

    @sql_function
    def current_subjects(self, issuer: str) -> list[str]:
        """The current user's subjects at this issuer."""

    @sql_function
    def current_system_p(self) -> bool:
        """Whether the system is the current user."""

    @sql_function
    def protect(
        self,
        target: str,
        *,
        group_column: _Columns = DEFAULT,
        project_column: _Columns = DEFAULT,
        owner_column: _Columns = DEFAULT,
        item_column: _Columns = DEFAULT,
        key_column: _Columns = DEFAULT,
        kind: str | list[str] = DEFAULT,
        read_level: int = DEFAULT,
        write_level: int | None = DEFAULT,
        read_rights: int = DEFAULT,
        write_rights: int | None = DEFAULT,
        strict_writes: bool = DEFAULT,
        read_privilege: str | None = DEFAULT,
        write_privilege: str | None = DEFAULT,
        delete_level: int | None = DEFAULT,
        delete_privilege: str | None = DEFAULT,
        delete_rights: int | None = DEFAULT,
        owner_issuer: str | None = DEFAULT,
        read_by_key: bool = DEFAULT,
        insert_privilege: str | None = DEFAULT,
    ) -> list[str]:
        """Put row security on a table, named as in SQL. Returns the warnings."""

    @sql_function
    def protect_as_projects(
        self,
        target: str,
        key_column: str,
        kind: str,
        *,
        parent_column: _Columns = DEFAULT,
        parent_kind: _Columns = DEFAULT,
        name_column: str | None = DEFAULT,
        read_privilege: str = DEFAULT,
        write_privilege: str = DEFAULT,
        create_privilege: str = DEFAULT,
        move_privilege: str = DEFAULT,
        delete_privilege: str = DEFAULT,
        cap_columns: dict[str, str] | None = DEFAULT,
        creator_privilege: str | None = DEFAULT,
    ) -> list[str]:
        """Make each row a project of this kind, and protect it by that. Returns the warnings."""

    @sql_function
    def protect_again(self, target: str, *, rule: dict[str, Any] | None = DEFAULT) -> list[str]:
        """Write the table's policies anew, by the rule that it has. Returns the warnings."""

    @sql_function
    def unprotect(self, target: str) -> bool:
        """Remove what `protect` added, and say whether there was any."""

    @sql_function
    def explain_row(
        self, target: str, key: str, user_id: int, *, action: str = DEFAULT
    ) -> RowExplanation:
        """Whether the user may read, write or delete the row with this key, and why."""

    @sql_function
    def table_family(self, target: str) -> list[str]:
        """The table, then its partitions and children."""

    @sql_function
    def policy_condition(
        self,
        target: str,
        column_name: str,
        holds: str,
        *,
        at_least: int | None = DEFAULT,
        kind: str = DEFAULT,
        row_name: str | None = DEFAULT,
        privilege: str | None = DEFAULT,
        issuer: str | None = DEFAULT,
    ) -> str:
        """The SQL that `protect` writes for one column."""

    @sql_function
    def protection_plan(self, target: str, rule: dict[str, Any] | None) -> ProtectionPlan:
        """What protecting the table by this rule would run; with None, what `unprotect` would."""

    @sql_function
    def adopt_rows(
        self,
        kind: str,
        keys: list[str],
        parent_kinds: list[str | None],
        parent_keys: list[str | None],
        names: list[str | None] | None,
        mode: str,
        *,
        above: list[str | None] | None = DEFAULT,
        caps: Json = DEFAULT,
    ) -> None:
        """For `protection_plan`: give each of a table's rows a project under its parent's."""

    @sql_function
    def policy_values(
        self, test: list[str], *, type_name: str = DEFAULT, reach_p: bool = DEFAULT
    ) -> list[str]:
        """For policies: the values with which a column passes the test."""

    @sql_function
    def policy_probe(self, value: str, test: list[str], *, secret: UUID | None = DEFAULT) -> bool:
        """For policies: whether one value passes the test."""

    @sql_function
    def row_scan(self, test: list[str]) -> UUID:
        """For policies: start one query's use of `row_check`."""

    @sql_function
    def row_check(self, value: str, test: list[str], secret: UUID) -> bool | None:
        """For policies: whether one value passes the test, or None once a list is cheaper."""

    @sql_function
    def row_admits_p(self, row_values: list[str], tests: list[str]) -> bool:
        """For policies: whether the current user is inside the walls of a row's projects."""

    @sql_function
    def new_row_p(self, row_address: str) -> bool:
        """For policies: whether this is the ctid of a row that is not stored yet."""

    @sql_function
    def policy_scan(
        self, step: str, *, tests: list[str] | None = DEFAULT, target: str | None = DEFAULT
    ) -> bool:
        """For policies: note how a query reads the table."""

    @sql_function
    def current_group_ids(self, *, min_rights: int = DEFAULT) -> list[int]:
        """The current user's groups."""

    @sql_function
    def current_permission_p(self, project_key: str, kind: str, privilege: str) -> bool:
        """Whether the current user has the privilege on the project with this key."""

    @sql_function
    def current_project_ids(self, *, min_level: int = DEFAULT) -> list[int]:
        """The current user's projects."""

    @sql_function
    def current_project_keys(self, *, kind: str = DEFAULT, min_level: int = DEFAULT) -> list[str]:
        """The keys of the current user's projects of one kind."""

    @sql_function
    def current_project_integer_keys(
        self, *, kind: str = DEFAULT, min_level: int = DEFAULT
    ) -> list[int]:
        """Those keys that are integers."""

    @sql_function
    def current_project_uuid_keys(
        self, *, kind: str = DEFAULT, min_level: int = DEFAULT
    ) -> list[UUID]:
        """Those keys that are UUIDs."""

    @sql_function
    def current_item_rights(self, item_id: int) -> int:
        """The current user's rights on the item: 0, 1 or 2."""

    @sql_function
    def current_role_names(self) -> list[str]:
        """The current user's roles."""

    @sql_function
    def current_role_p(self, role_name: str) -> bool:
        """Whether the current user holds the role."""
