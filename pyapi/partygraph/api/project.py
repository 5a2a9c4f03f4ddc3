"""Things shared with users and groups at a level."""

from datetime import datetime
from typing import NamedTuple

from partygraph.api.rows import Explanation
from partygraph.calls.declare import DEFAULT, C, Package, sql_function


class ProjectLevel(NamedTuple):
    project_id: int
    access_level: int


class AuthorizedProject(NamedTuple):
    project_id: int
    project_kind: str
    project_key: str
    project_name: str
    access_level: int
    cursor: str


class ProjectUser(NamedTuple):
    user_id: int
    name: str
    email: str | None
    access_level: int
    cursor: str


class Share(NamedTuple):
    party_id: int
    name: str
    group_p: bool
    access_level: int
    valid_from: datetime | None
    valid_until: datetime | None
    cursor: str


class SharedProject(NamedTuple):
    project_id: int
    project_kind: str
    project_key: str
    project_name: str
    access_level: int
    valid_from: datetime | None
    valid_until: datetime | None
    cursor: str


class Project(NamedTuple):
    project_kind: str
    project_key: str
    project_name: str | None
    creation_date: datetime


class ProjectNode(NamedTuple):
    project_id: int
    project_kind: str
    project_key: str
    project_name: str
    parent_id: int | None
    inherit_p: bool
    wall_group_id: int | None
    children_p: bool
    cursor: str


class ProjectHit(NamedTuple):
    project_id: int
    project_kind: str
    project_key: str
    project_name: str
    cursor: str


class Projects(Package[C]):
    sql_schema = "acs_project"

    @sql_function
    def new(
        self,
        project_key: str,
        *,
        project_name: str | None = DEFAULT,
        kind: str = DEFAULT,
        project_id: int | None = DEFAULT,
        creation_user: int | None = DEFAULT,
        creation_ip: str | None = DEFAULT,
        parent_id: int | None = DEFAULT,
        inherit_p: bool = DEFAULT,
        top_p: bool | None = DEFAULT,
    ) -> int:
        """Create a project, inside another or at the top."""

    @sql_function
    def update(
        self,
        project_id: int,
        *,
        project_key: str | None = DEFAULT,
        project_name: str | None = DEFAULT,
    ) -> None:
        """Change the fields given; the empty string clears the name."""

    @sql_function
    def delete(self, project_id: int, *, subtree_p: bool = DEFAULT) -> None:
        """Delete a project with its shares and grants; with `subtree_p`, all below it too."""

    @sql_function
    def purge(self, project_id: int, *, group_ids: list[int] = DEFAULT) -> None:
        """Delete a tenant with its wall's group and teams, and take their names out of the log."""

    @sql_function
    def move(self, project_id: int, parent_id: int | None, *, top_p: bool | None = DEFAULT) -> None:
        """Put a project, with all below it, inside another; None puts it at the top."""

    @sql_function
    def set_inherit(self, project_id: int, inherit_p: bool) -> None:
        """With False, nothing given above the project reaches it or what is below it."""

    @sql_function
    def set_cap(self, project_id: int, cap: str, on_p: bool) -> None:
        """Put a cap on the project and all below it, or lift it."""

    @sql_function
    def restrict_to(
        self,
        project_id: int,
        group_id: int | None,
        *,
        pass_privilege: str | None = DEFAULT,
        lift_p: bool | None = DEFAULT,
    ) -> None:
        """Only this group's members have anything here or below; None lifts the wall."""

    @sql_function
    def children(
        self,
        project_id: int | None,
        *,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[ProjectNode]:
        """The projects directly inside this one; for None, those at the top."""

    @sql_function
    def path(self, project_id: int) -> list[ProjectNode]:
        """The projects from the top down to this one."""

    @sql_function
    def id(self, project_key: str, *, kind: str = DEFAULT) -> int | None:
        """The project of this kind with exactly this key."""

    @sql_function
    def name(self, project_id: int) -> str | None:
        """The project's name, or its key if it has none."""

    @sql_function
    def level(self, level_name: str) -> int:
        """The number of a level: 30 for "developer"."""

    @sql_function
    def share(
        self,
        project_id: int,
        party_id: int,
        access_level: int,
        *,
        valid_from: datetime | None = DEFAULT,
        valid_until: datetime | None = DEFAULT,
        creation_user: int | None = DEFAULT,
        creation_ip: str | None = DEFAULT,
        keep_period_p: bool = DEFAULT,
        through_wall_p: bool | None = DEFAULT,
    ) -> None:
        """Share with a user or group. Again: a new level, and a new period unless kept."""

    @sql_function
    def unshare(self, project_id: int, party_id: int) -> None:
        """Remove the share with this very party."""

    @sql_function
    def shares(
        self, project_id: int, *, page_size: int | None = DEFAULT, after: str | None = DEFAULT
    ) -> list[Share]:
        """The project's shares on record, in force or not."""

    @sql_function
    def shares_of(
        self, party_id: int, *, page_size: int | None = DEFAULT, after: str | None = DEFAULT
    ) -> list[SharedProject]:
        """The shares on record with this very user or group, in force or not."""

    @sql_function
    def access_level(self, project_id: int, user_id: int) -> int:
        """The user's highest level on the project now; 0 for none."""

    @sql_function
    def batch_access_level(self, project_ids: list[int], user_id: int) -> list[ProjectLevel]:
        """The level on each of these projects, in one call. `dict()` takes the result."""

    @sql_function
    def projects_of(
        self,
        user_id: int,
        *,
        min_level: int = DEFAULT,
        kind: str | None = DEFAULT,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[AuthorizedProject]:
        """The user's projects now, each once at its highest level."""

    @sql_function
    def shared_with(
        self,
        user_id: int,
        *,
        min_level: int = DEFAULT,
        kind: str | None = DEFAULT,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[AuthorizedProject]:
        """The top-most of the user's projects: those whose parent they do not have."""

    @sql_function
    def users(
        self,
        project_id: int,
        *,
        min_level: int = DEFAULT,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[ProjectUser]:
        """The project's active users now, each once at their highest level."""

    @sql_function
    def get(self, project_id: int | None) -> Project | None:
        """The facts of a project."""

    @sql_function
    def search(
        self,
        prefix: str,
        *,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
        words_p: bool | None = DEFAULT,
    ) -> list[ProjectHit]:
        """The projects with a key or name that starts with the prefix, in any case.

        With `words_p`, also those in whose key or name each typed word starts a word.
        """

    @sql_function
    def explain(
        self, project_id: int, user_id: int, *, privilege: str | None = DEFAULT
    ) -> list[Explanation]:
        """The ways in which the user has the project, best first, then the near misses."""

    @sql_function
    def can_manage_p(
        self,
        project_id: int | None,
        user_id: int | None,
        *,
        action: str = DEFAULT,
        target_id: int | None = DEFAULT,
        cap: str | None = DEFAULT,
    ) -> bool:
        """Whether the user has the right to do this to the project.

        `action` is share, pass, unshare, create, rename, rekey, move, set_inherit, restrict_to,
        set_cap (with `cap`) or delete.
        """
