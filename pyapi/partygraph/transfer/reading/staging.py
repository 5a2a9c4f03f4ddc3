"""The temporary tables that the readers fill through COPY, one for each table of the format."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from partygraph.transfer.reading.options import Options
from partygraph.transfer.reading.tables import PROFILE_COLUMNS, TABLES
from partygraph.transfer.report import Findings, Unreadable
from partygraph.transfer.session import Session

_BATCH_ROWS = 10_000
_BATCH_BYTES = 4_000_000
_MARKED = {"user_state": "text", "member_state": "text", "valid_until": "timestamptz"}
# party_id is filled by merging/ids.py.
_MORE = {
    "users": ["profile jsonb", "closed_by text[]", "cleared text[]", "party_id bigint"],
    "persons": ["party_id bigint"],
    "groups": ["party_id bigint"],
}


class Origin(NamedTuple):
    """A file or sheet, and what it calls each column that it has.

    `vendor`: a directory wrote it, so it may name people whom the other files rightly lack.
    `founds`: it lists people by name with their groups, and neither need a list of their own.
    `by_name`: it gives groups no keys, so their names stand in.
    """

    file: str
    headers: Mapping[str, str]
    vendor: bool = False
    founds: bool = False
    by_name: bool = False


class Field(NamedTuple):
    name: str
    type: str
    multi: bool


class Writer:
    """Sends rows to a temporary table in batches, so that several tables can be filled at once."""

    def __init__(self, session: Session, table: str, columns: list[str], origin: int) -> None:
        names = ", ".join(f'"{name}"' for name in ("origin", "line", *columns))
        self._statement = f"copy {table} ({names}) from stdin"
        self._session, self.origin = session, origin
        self._rows: list[tuple[Any, ...]] = []
        self._size = 0

    def add(self, line: int, values: list[Any], size: int) -> None:
        self._rows.append((self.origin, line, *values))
        self._size += size
        if len(self._rows) >= _BATCH_ROWS or self._size > _BATCH_BYTES:
            self.flush()

    def flush(self) -> None:
        with self._session.cursor.copy(self._statement) as copy:
            for row in self._rows:
                copy.write_row(row)
        self._rows.clear()
        self._size = 0


class Staging:
    """The table `members` is staged in import_members, where `n` numbers the rows."""

    def __init__(self, session: Session, findings: Findings, options: Options) -> None:
        self.session, self.findings, self.options = session, findings, options
        # Told of each stretch of bytes that has been read.
        self.advance: Callable[[int], object] = int
        self.origins: list[Origin] = []
        self.tables: dict[str, Origin] = {}
        # The file that holds each table, and every header that a file has.
        self.sheets: dict[str, str] = {}
        self.headers: set[str] = set()
        # For namesakes.py: a name and a header -> the first file, line and cell.
        self.scopes: dict[tuple[object, ...], tuple[str, int, str]] = {}
        self.complete = True
        # A sign that the file may be cut off, too weak to refuse it unless something is pruned.
        self.cut_off: str | None = None
        for table in TABLES.values():
            columns = [
                f'"{column.name}" {_MARKED.get(column.name, column.kind.sql_type)}'
                for column in table.columns
            ]
            self.create(table.name, columns + _MORE.get(table.name, []))

    def create(self, table: str, columns: list[str]) -> None:
        self.session.create(
            f"import_{table}",
            "n integer generated always as identity, origin smallint, line integer, "
            + ", ".join(columns),
        )

    def declare(self, table: str, origin: Origin) -> int:
        """Note that the input has this table, and return the number of its origin."""
        self.tables[table] = origin
        return self.number(origin)

    def number(self, origin: Origin) -> int:
        self.origins.append(origin)
        return len(self.origins) - 1

    def of(self, test: Callable[[Origin], object], row: str = "s") -> str:
        """SQL for whether a staged row has an origin that passes the test."""
        numbers = [str(number) for number, origin in enumerate(self.origins) if test(origin)]
        return f"{row}.origin in ({', '.join(numbers)})" if numbers else "false"

    def writer(self, table: str, origin: Origin, columns: list[str]) -> Writer:
        return Writer(self.session, f"import_{table}", columns, self.declare(table, origin))

    def filled(self, table: str, column: str = "n") -> bool:
        query = f"select exists (select from import_{table} where {column} is not null)"
        return bool(self.session.value(query))

    def analyse(self) -> None:
        self.session.run(f"analyze {', '.join(f'import_{table}' for table in TABLES)}")

    def profile_fields(self) -> list[Field]:
        """The fields that users can have: ordinary, declared, and about to be declared."""
        declared = self.session.rows(
            """
            select distinct on (field_name) field_name, field_type, coalesce(multi_p, false)
            from (select field_name, field_type, multi_p, 0 as n from acs.profile_fields
                  union all
                  select field_name, field_type, multi_p, n from import_profile_fields) f
            order by field_name, n
            """
        )
        ordinary = [Field(name, type_, False) for name, (type_, _) in PROFILE_COLUMNS.items()]
        return ordinary + [Field(*row) for row in declared if row[0] not in PROFILE_COLUMNS]

    def problem(self, origin: int, line: int | None, column: str | None, message: str) -> None:
        file, headers, *_ = self.origins[origin]
        self.findings.problem(file, line, headers.get(column or "", column), message)

    def notice(self, origin: int, line: int | None, column: str | None, message: str) -> None:
        file, headers, *_ = self.origins[origin]
        self.findings.notice(file, line, headers.get(column or "", column), message)

    def elsewhere(self, other: int, origin: int) -> str:
        """What completes "line 2" of the other origin, in a message about this one."""
        file = self.origins[other].file
        return "" if file == self.origins[origin].file else f" of {file}"

    def unreadable(self, file: str, error: Unreadable) -> None:
        self.complete = False
        self.findings.problem(file, error.line, None, str(error))
