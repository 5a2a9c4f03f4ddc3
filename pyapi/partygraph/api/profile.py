"""What is known about a user: activity, profile and whereabouts."""

from datetime import datetime

from partygraph.declare import DEFAULT, C, Package, sql_function


class Profiles(Package[C]):
    sql_schema = "acs_user"

    @sql_function
    def active_p(self, user_id: int, *, at: datetime | None = DEFAULT) -> bool:
        """Whether the account is authorized and the status in force, if any, is an active one."""
