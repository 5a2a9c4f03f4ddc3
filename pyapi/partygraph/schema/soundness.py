"""Ask a database what is wrong with its installation, and mend what loses nothing by it."""

import re
from dataclasses import dataclass, field
from typing import Any

import psycopg
from psycopg.rows import dict_row

from partygraph import Acs
from partygraph.schema import sources
from partygraph.schema.default_privileges import RESUME, SUSPEND

Row = dict[str, Any]

# Each area of acs.findings is read by itself.
_PARTS = {
    "damage": """
        select severity, subject, f.problem, hint, repair, d.* from acs.findings f,
            jsonb_to_record(detail)
            as d (state text, kind text, home text, name text, definition text, found text)
        where area = 'objects' order by home, kind, name""",
    "findings": """
        select severity, subject, problem, hint, repair from acs.findings
        where area = 'other' order by 1, 2, 3""",
    "open_to_public": "select subject from acs.findings where area = 'public' order by 1",
    "protection_gaps": """
        select subject as "table", problem from acs.findings
        where area = 'policies' order by 1, 2""",
    "drift": """
        select subject as index_name, detail ->> 'problem' as problem, detail -> 'entry' as entry
        from acs.findings where area = 'indexes'""",
}
# For a database that is not yet upgraded, or that has lost the view.
_WITHOUT_THE_VIEW = {
    "damage": """
        select *, concat_ws(' ', kind, nullif(name, '') || ' of', home) as subject,
            'is ' || state as problem, null as hint
        from acs_private.damage() order by home, kind, name""",
    "findings": "table acs_private.findings order by 1, 2, 3",
    "open_to_public": "select object_name as subject from acs_private.open_to_public order by 1",
    "protection_gaps": 'select table_name::text as "table", problem from acs.protection_gaps'
    " order by 1, 2",
    "drift": "select * from acs.check_indexes()",
}
# While a repair waits for a lock, everyone after it waits too.
_PATIENCE = """
select set_config('lock_timeout', '10s', true) where current_setting('lock_timeout') = '0'
"""
_AS_OWNER = """
select set_config('role', pg_get_userbyid(nspowner), true) from pg_namespace where nspname = 'acs'
"""


@dataclass
class Inspection:
    """The rows of each part, and why a part could not be read."""

    conn: psycopg.Connection[Any]
    rows: dict[str, list[Row]] = field(default_factory=dict)
    errors: dict[str, psycopg.Error] = field(default_factory=dict)

    def read(self, *parts: str) -> None:
        """Read these parts, or all. Damage that stops one part must not hide the others."""
        view = self.conn.execute("select where to_regclass('acs.findings') is not null").rowcount
        queries = _PARTS if view else _WITHOUT_THE_VIEW
        for part in parts or _PARTS:
            self.errors.pop(part, None)
            try:
                cursor = self.conn.cursor(row_factory=dict_row)
                self.rows[part] = cursor.execute(queries[part]).fetchall()
            except psycopg.Error as error:
                if self.conn.broken or isinstance(error, psycopg.errors.QueryCanceled):
                    raise
                self.rows[part], self.errors[part] = [], error


class Repair:
    """Mends what an inspection found, each object in a transaction of its own."""

    def __init__(self, inspection: Inspection, *, same_version: bool) -> None:
        self.inspection, self.conn = inspection, inspection.conn
        self._sources = _routine_sources() if same_version else {}
        self.mended: list[str] = []
        self.failures: dict[str, psycopg.Error] = {}
        self.index_rows = 0
        self._done: set[str] = set()

    def run(self) -> None:
        found = self.inspection
        self._mend_objects()
        if self.mended:
            found.read("drift")
        # The indexes are rebuilt by functions and views, which must be the right ones.
        if found.rows["drift"] and not any(
            row["kind"] in ("routine", "view") and row["state"] in ("missing", "altered")
            for row in found.rows["damage"]
        ):
            differing = len(found.rows["drift"])
            try:
                Acs(self.conn).retry(lambda acs: acs.rebuild_indexes())
            except psycopg.Error as error:
                self.failures["the indexes"] = error
            else:
                self.index_rows = differing
                self._mend_objects()  # A key of an index table may have failed on the drift.
                found.read("drift", "damage", "findings")

    def _mend_objects(self) -> None:
        """Go round until nothing more succeeds, since one object may need another."""
        while True:
            self.failures = {}
            if not [each for each in self._statements() if self._attempt(*each)]:
                return
            self.inspection.read(*(part for part in _PARTS if part != "drift"))

    def _statements(self) -> list[tuple[str, str]]:
        rows = self.inspection.rows
        found = {}
        for row in rows["damage"]:
            statement = row["repair"]
            if row["kind"] == "routine" and row["state"] in ("missing", "altered"):
                statement = statement or self._sources.get(row["home"].replace('"', ""))
            if statement and row["state"] == "missing" and _has_privileges(row):
                statement = (
                    f"{_AS_OWNER}; {SUSPEND}{statement};\n{RESUME}"
                    "select acs_private.apply_privileges()"
                )
            found[statement] = row["subject"]
        if rows["open_to_public"]:
            found["select acs_private.strip('public')"] = "the privileges of PUBLIC"
        found |= {row["repair"]: row["subject"] for row in rows["findings"]}
        return [(name, text) for text, name in found.items() if text and text not in self._done]

    def _attempt(self, name: str, statement: str) -> bool:
        try:
            with self.conn.transaction():
                self.conn.execute(f"{sources.PROLOGUE}{_PATIENCE}")
                self.conn.execute(statement)
        except psycopg.Error as error:
            if self.conn.broken:
                raise
            self.failures[name] = error
            return False
        self._done.add(statement)
        self.mended.append(name)
        return True


def _has_privileges(damage: Row) -> bool:
    return damage["kind"] in ("schema", "routine", "view", "materialized view")


def _routine_sources() -> dict[str, str]:
    """The statement that makes each function of this package, by its name."""
    pattern = r"^create or replace (?:function|procedure) ([\w.]+)\((?:(?!^create ).)*?\$\$.*?\$\$;"
    found = re.finditer(pattern, sources.schema_sql(), re.MULTILINE | re.DOTALL)
    return {match[1]: match[0] for match in found}
