"""Install and upgrade the schema, and say how a database stands."""

import logging
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg
from psycopg.rows import tuple_row

from partygraph.calls.styles import make_readable
from partygraph.schema import adoption, ledger, script
from partygraph.schema.ledger import InstallError

__all__ = ["InstallError", "Status", "install", "install_sql", "status"]


@dataclass(frozen=True)
class Status:
    """A database's migrations, against those of this package."""

    version: str
    """The package's version."""
    applied: list[str]
    pending: list[str]
    unknown: list[str]
    """Applied by a newer package."""
    different: list[str]
    """Applied from an unreleased build whose text was not this package's."""
    schema_only: bool = False
    """The schema was restored without any rows. Nothing counts as applied until `install`."""

    @property
    def current(self) -> bool:
        return not (self.pending or self.unknown or self.different)


def connect(dsn: str) -> psycopg.Connection[Any]:
    """An autocommit connection that prepares nothing, so that any pooler will carry it."""
    conn = psycopg.connect(dsn, autocommit=True, prepare_threshold=None, client_encoding="UTF8")
    conn.add_notice_handler(log_warning)
    return make_readable(conn)


def log_warning(notice: psycopg.errors.Diagnostic) -> None:
    """Such as what a migration mended. Unless logging is set up, this goes to stderr."""
    if notice.severity_nonlocalized == "WARNING":
        text = ". ".join(filter(None, [notice.message_primary, notice.message_hint]))
        logging.getLogger("partygraph").warning("%s", text)


def install(dsn: str, *, migrations: Path | None = None) -> list[str]:
    """Apply the pending migrations, each in one transaction, and return their ids.

    Safe to repeat, and to run from several processes at once.
    """
    from partygraph.schema import yoyo_backend  # Slow to import, and seldom needed.

    known = ledger.read_migrations(migrations)
    with connect(dsn) as conn:
        try:
            return yoyo_backend.apply(conn, known)
        except psycopg.errors.RaiseException as error:
            raise InstallError(error.diag.message_primary) from error


def install_sql(*, after: str | None = None, migrations: Path | None = None) -> str:
    """The migrations as a script for psql or another migration tool.

    It is one statement, so it is all or nothing inside or outside a transaction, and it skips
    what has been applied. `after` leaves out that migration and the ones before it.
    """
    known = ledger.read_migrations(migrations)
    ids = [migration.id for migration in known]
    if after is not None and after not in ids:
        raise InstallError(f"there is no migration {after}: the known ones are {', '.join(ids)}")
    wanted = known if after is None else known[ids.index(after) + 1 :]
    return script.statement(wanted, known)


def status(dsn: str, *, migrations: Path | None = None) -> Status:
    """Compare the database's record with this package, changing nothing."""
    from importlib import metadata  # Slow to import.

    shipped = ledger.read_migrations(migrations)
    known = {each.id: each.checksum for each in shipped}
    with connect(dsn) as conn:
        applied = _recorded(conn)
        schema_only = False
        if not applied and (applied := _recognised(conn, shipped)):
            schema_only = bool(_value(conn, adoption.EMPTIED_SQL))
    if schema_only:
        applied = {}
    return Status(
        version=metadata.version("partygraph"),
        applied=list(applied),
        pending=[name for name in known if name not in applied],
        unknown=[name for name in applied if name not in known],
        different=[
            name
            for name, checksum in applied.items()
            if checksum is not None and known.get(name, checksum) != checksum
        ],
        schema_only=schema_only,
    )


def applied_ids(conn: psycopg.Connection[Any], known: list[ledger.Migration]) -> list[str]:
    """The migrations that built this database's schema, on record or not."""
    return list(_recorded(conn) or _recognised(conn, known))


def _recorded(conn: psycopg.Connection[Any]) -> dict[str, str | None]:
    """The checksum of each migration on record, by id."""
    _require_usage(conn, ledger.SCHEMA)
    if _value(conn, f"select to_regclass('{ledger.SCHEMA}._yoyo_migration')") is None:
        return {}
    return dict(conn.cursor(row_factory=tuple_row).execute(ledger.APPLIED_SQL).fetchall())


def _recognised(
    conn: psycopg.Connection[Any], known: list[ledger.Migration]
) -> dict[str, str | None]:
    """The migrations that the schema itself shows, whose checksums are not known."""
    if _value(conn, adoption.OWNER_SQL) is None:
        return {}
    _require_usage(conn, "acs_private")
    version = adoption.FIRST
    if _value(conn, f"select to_regclass('{adoption.VERSION_VIEW}')"):
        version = _value(conn, f"table {adoption.VERSION_VIEW}")
    return dict.fromkeys([*(each.id for each in known if each.id < version), version])


def _require_usage(conn: psycopg.Connection[Any], schema: str) -> None:
    if owner := _value(
        conn,
        "select pg_get_userbyid(nspowner) from pg_namespace"
        f" where nspname = '{schema}' and not has_schema_privilege(oid, 'usage')",
    ):
        raise InstallError(f"partygraph belongs to the role {owner}: connect as that role")


def _value(conn: psycopg.Connection[Any], query: str) -> Any:
    row = conn.cursor(row_factory=tuple_row).execute(query).fetchone()
    return row and row[0]
