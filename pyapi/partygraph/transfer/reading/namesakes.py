"""Rows that use one name for what another of their columns shows to be two things."""

from partygraph.transfer.reading.columns import Columns
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.reading.vendors import WORDS
from partygraph.transfer.report import quoted
from partygraph.transfer.text import tidy

# The columns that name something, and what.
_NAMING = {
    **dict.fromkeys(("group_key", "group_name", "group", "groups", "component"), "group"),
    **{"member_group": "group", "project_key": "project", "project": "project", "role": "role"},
}
_SCOPES = {
    word + end for word in WORDS["scope"] for end in ("", "id", "key", "name", "slug", "code")
}


def telling(columns: Columns) -> dict[int, str]:
    """The columns in which two rows about one thing would not differ, by position."""
    table, unread = columns.table.name, columns.unread
    if table not in ("groups", "projects"):
        spare = unread | {s.position: s.header for s in columns.columns.get("groups", [])[1:]}
        return {p: header for p, header in spare.items() if columns.words[p] in _SCOPES}
    if "directory_id" in columns.columns:
        return {}
    parents = [] if table == "groups" and keyed(columns) else columns.columns.get("parent", [])
    return unread | {slot.position: slot.header for slot in parents}


def keyed(columns: Columns) -> bool:
    """Whether the header calls the groups' keys that, so that one may be listed in two parents."""
    slots = columns.columns.get("group_key", [])
    return any(columns.words[slot.position].endswith(("key", "id")) for slot in slots)


class Namesakes:
    """Refuses a name that comes with two values in a telling column, in any file of the input."""

    def __init__(self, staging: Staging, file: str, columns: Columns) -> None:
        self.staging, self.file, self.columns = staging, file, columns
        self.telling = telling(columns)

    def watch(self, line: int, row: list[str], values: dict[str, object]) -> None:
        if values.get("group_directory_id"):
            return
        for column, what in _NAMING.items():
            if column == "group_name" and values.get("group_key"):
                continue
            value, kind = values.get(column), values.get("kind") if what == "project" else None
            for name in value if isinstance(value, list) else [value]:
                # A DN or an address is one group's, whoever lists it.
                if isinstance(name, str) and not (what == "group" and {"=", "@"} & set(name)):
                    self._compare(line, row, what, name, kind)

    def _compare(self, line: int, row: list[str], what: str, name: str, kind: object) -> None:
        for position, header in self.telling.items():
            word, cell = self.columns.words[position], tidy(row[position][:200])
            file, first, other = self.staging.scopes.setdefault(
                (what, kind or "project", name, word), (self.file, line, cell)
            )
            if other.casefold() != cell.casefold():
                place = f"line {first}" + f" of {file}" * (file != self.file)
                if position in self.columns.unread or self.columns.table.name != "groups":
                    advice = f"pass --ignore {quoted(header)}"
                else:
                    advice = "head the column of keys group_key"
                message = (
                    f"{place} has the {what} {quoted(name)} too, with {quoted(other)} here, and "
                    f"the two would be merged. Give each its own key. If they are one, {advice}."
                )
                self.staging.findings.problem(self.file, line, header, message)
