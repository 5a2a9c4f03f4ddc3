"""Objects of any kind, the indexes and database roles."""

from typing import Any, Literal, NamedTuple

from partygraph.calls.declare import DEFAULT, C, Package, sql_function


class IndexProblem(NamedTuple):
    index_name: str
    problem: str
    entry: dict[str, Any]


class ObjectName(NamedTuple):
    object_id: int
    kind: Literal["user", "person", "group", "project", "item", "role", "status"]
    name: str


class Directory(Package[C]):
    sql_schema = "acs"

    @sql_function
    def new_id(self) -> int:
        """Draw an id for any `new`, so that the same call made twice creates one row."""

    @sql_function
    def party_name(self, party_id: int | None) -> str | None:
        """The name of a person or group; None for an unknown id."""

    @sql_function
    def fold(self, value: str) -> str:
        """The form in which e-mail addresses and screen names are compared."""

    @sql_function
    def check_indexes(self) -> list[IndexProblem]:
        """The stored rows that differ from a recomputation; none when all is sound."""

    @sql_function
    def rebuild_indexes(self) -> int:
        """Mend what check_indexes finds, and return the number of rows written or removed."""

    @sql_function
    def grant_access(self, role_name: str, level: Literal["policy", "read", "write"]) -> None:
        """Give an existing database role exactly one tier, in place of what it had."""

    @sql_function
    def revoke_access(self, role_name: str) -> None:
        """Take from a database role every privilege on partygraph's objects."""

    @sql_function
    def object_names(
        self,
        object_ids: list[int],
        *,
        change_id: int | None = DEFAULT,
        former_name: str | None = DEFAULT,
    ) -> list[ObjectName]:
        """What each of these ids stands for, or stood for at that entry of the log."""

    @sql_function
    def headcount(self, object_id: int, *, min_level: int = DEFAULT) -> int:
        """How many active users are in the group, have the project or may see the item."""
