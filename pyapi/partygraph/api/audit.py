"""The log of changes."""

from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

from partygraph.calls.declare import DEFAULT, C, Package, sql_function


class AuditEntry(NamedTuple):
    """One logged change. Only `actor_name` and `description` hold names, those of its time."""

    change_id: int
    changed_at: datetime
    transaction_id: int
    subject: str
    action: Literal["insert", "update", "delete"]
    party_id: int | None
    group_id: int | None
    project_id: int | None
    object_id: int | None
    old_values: dict[str, Any] | None
    new_values: dict[str, Any] | None
    actor_id: int | None
    database_role: str
    login_role: str
    actor_name: str | None
    description: str
    cursor: str


class Audit(Package[C]):
    sql_schema = "acs"

    @sql_function
    def audit_history(
        self,
        *,
        party_id: int | None = DEFAULT,
        group_id: int | None = DEFAULT,
        project_id: int | None = DEFAULT,
        actor_id: int | None = DEFAULT,
        subject: str | None = DEFAULT,
        since: datetime | None = DEFAULT,
        until: datetime | None = DEFAULT,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
        viewer_id: int | None = DEFAULT,
        renames_p: bool = DEFAULT,
    ) -> list[AuditEntry]:
        """The logged changes that pass every filter given, newest first."""

    @sql_function
    def audit_feed(
        self, *, page_size: int | None = DEFAULT, after: str | None = DEFAULT
    ) -> list[AuditEntry]:
        """The committed changes that the cursor has not yet passed, each once."""

    @sql_function
    def audit_cursor(self) -> str:
        """The cursor from which the feed gives the changes that this snapshot does not see."""

    @sql_function
    def log_protection(self, target: str) -> bool:
        """Log a table's policies if this transaction changed them. `protect` calls it."""

    @sql_function
    def trim_audit_log(self, older_than: timedelta) -> int:
        """Delete the entries older than this, and return their number. For the owner."""
