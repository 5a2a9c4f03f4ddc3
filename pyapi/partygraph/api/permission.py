"""Named privileges, and who holds them on a project."""

from datetime import datetime
from typing import NamedTuple

from partygraph.api.project import ProjectHit
from partygraph.calls.declare import DEFAULT, C, Package, sql_function


class Privilege(NamedTuple):
    privilege: str
    child_privileges: list[str]
    included_privileges: list[str]
    access_level: int
    cursor: str


class Grant(NamedTuple):
    project_id: int
    project_kind: str
    project_key: str
    project_name: str
    party_id: int
    name: str
    group_p: bool
    privilege: str
    min_rights: int
    valid_from: datetime | None
    valid_until: datetime | None
    cursor: str


class ProjectPermission(NamedTuple):
    project_id: int
    permission_p: bool


class PrivilegeHolder(NamedTuple):
    user_id: int
    name: str
    email: str | None
    cursor: str


class Grantable(NamedTuple):
    privilege: str
    access_level: int | None
    valid_until: datetime | None


class Permissions(Package[C]):
    sql_schema = "acs_permission"

    @sql_function
    def new_privilege(self, privilege: str) -> None:
        """Declare a privilege. A role is a privilege that has been given children."""

    @sql_function
    def define(self, project_id: int, name: str, includes: list[str]) -> str:
        """Define a project's own role, or replace what it includes. Returns its full name."""

    @sql_function
    def delete_privilege(self, privilege: str) -> None:
        """Delete a privilege that is granted nowhere and is not a level."""

    @sql_function
    def add_child(self, privilege: str, child_privilege: str) -> None:
        """Make the first privilege include the second, at once for all who have it."""

    @sql_function
    def remove_child(self, privilege: str, child_privilege: str) -> None:
        """Undo `add_child`."""

    @sql_function
    def define_cap(
        self,
        cap: str,
        at_most: list[str],
        *,
        unless: str | None = DEFAULT,
        set_privilege: str = DEFAULT,
    ) -> None:
        """Declare or replace a cap: under it, users keep only what `at_most` includes."""

    @sql_function
    def list_privileges(
        self,
        *,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
        project_id: int | None = DEFAULT,
    ) -> list[Privilege]:
        """Every privilege, with what it includes, and the roles that are known on this project."""

    @sql_function
    def grant_permission(
        self,
        project_id: int,
        party_id: int,
        privilege: str,
        *,
        valid_from: datetime | None = DEFAULT,
        valid_until: datetime | None = DEFAULT,
        min_rights: int = DEFAULT,
        creation_user: int | None = DEFAULT,
        creation_ip: str | None = DEFAULT,
        through_wall_p: bool = DEFAULT,
    ) -> None:
        """Give a user or group a privilege on a project and all below it."""

    @sql_function
    def revoke_permission(self, project_id: int, party_id: int, privilege: str) -> None:
        """Remove this very grant."""

    @sql_function
    def grants(
        self,
        *,
        project_id: int | None = DEFAULT,
        party_id: int | None = DEFAULT,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[Grant]:
        """The grants on record on this very project, to this very party, or both."""

    @sql_function
    def permission_p(self, project_id: int, user_id: int, privilege: str) -> bool:
        """Whether the user has the privilege on the project now."""

    @sql_function
    def batch_permission_p(
        self, project_ids: list[int], user_id: int, privilege: str
    ) -> list[ProjectPermission]:
        """`permission_p` for each of these projects, in one call. `dict()` takes the result."""

    @sql_function
    def privileges_of(self, project_id: int, user_id: int) -> list[str]:
        """Every privilege that the user has on the project now, levels included."""

    @sql_function
    def projects_of(
        self,
        user_id: int,
        privilege: str,
        *,
        kind: str | None = DEFAULT,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[ProjectHit]:
        """The projects on which the user has the privilege now."""

    @sql_function
    def users(
        self,
        project_id: int,
        privilege: str,
        *,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[PrivilegeHolder]:
        """The active users who have the privilege on the project now."""

    @sql_function
    def grantable(
        self, project_id: int | None, user_id: int | None, *, party_id: int | None = DEFAULT
    ) -> list[Grantable]:
        """The levels and privileges that the user may give there, each with its latest end."""
