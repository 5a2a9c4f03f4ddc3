"""The application's own tables as the truth about users, groups, memberships and grants."""

from partygraph.calls.declare import DEFAULT, C, Package, sql_function


class Following(Package[C]):
    sql_schema = "acs"

    @sql_function
    def follow_users(
        self,
        target: str,
        key_column: str,
        issuer: str,
        *,
        name_column: str | None = DEFAULT,
        active_column: str | None = DEFAULT,
        first_names_column: str | None = DEFAULT,
        fallback_name_column: str | None = DEFAULT,
        editable_p: bool = DEFAULT,
    ) -> list[str]:
        """Keep a user for each row, with the key as her subject. Returns the warnings."""

    @sql_function
    def follow_groups(
        self,
        target: str,
        key_column: str,
        kind: str,
        *,
        name_column: str | None = DEFAULT,
        parent_column: str | None = DEFAULT,
        parent_kind: str | None = DEFAULT,
        wall_p: bool = DEFAULT,
    ) -> list[str]:
        """Keep a group with the key kind/key for each row. Returns the warnings."""

    @sql_function
    def follow_members(
        self,
        target: str,
        group_column: str,
        kind: str,
        user_column: str,
        issuer: str,
        *,
        where_column: str | None = DEFAULT,
        where_values: list[str] | None = DEFAULT,
        valid_until_column: str | None = DEFAULT,
        moderator_column: str | None = DEFAULT,
        moderator_values: list[str] | None = DEFAULT,
    ) -> list[str]:
        """Keep a membership for each row. Returns the warnings."""

    @sql_function
    def follow_grants(
        self,
        target: str,
        key_column: str,
        kind: str,
        *,
        user_column: str | None = DEFAULT,
        issuer: str | None = DEFAULT,
        group_column: str | None = DEFAULT,
        group_kind: str | None = DEFAULT,
        privilege: str | None = DEFAULT,
        privilege_column: str | None = DEFAULT,
        roles: dict[str, str | None] | None = DEFAULT,
        where_column: str | None = DEFAULT,
        where_values: list[str] | None = DEFAULT,
        valid_until_column: str | None = DEFAULT,
        through_wall_p: bool = DEFAULT,
    ) -> list[str]:
        """Keep a grant for each row's user and group. Returns the warnings."""

    @sql_function
    def unfollow(self, target: str, *, way: str | None = DEFAULT) -> bool:
        """Stop following the table, and take back its memberships, nestings and grants."""
