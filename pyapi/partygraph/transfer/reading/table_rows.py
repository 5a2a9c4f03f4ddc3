"""Staging the rows under a header, once its columns are known."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any, TypeAlias

from partygraph.transfer.reading import (
    cells,
    doubt,
    headers,
    markers,
    namesakes,
    spreading,
    vendors,
)
from partygraph.transfer.reading.columns import Columns, Slot
from partygraph.transfer.reading.staging import Origin, Staging
from partygraph.transfer.report import Reading, Unreadable, plural, quoted
from partygraph.transfer.text import tidy, word

# The line on which a row starts, and its cells.
Row: TypeAlias = tuple[int, list[str]]


class BadCell(str):
    """Stands for a cell that has no usable value. The text is the cause."""


class Formatted(str):
    """A number that its cell's format shows as other text, such as 12 as G0012."""

    shown: str


class TableRows:
    def __init__(self, staging: Staging, file: str, line: int, columns: Columns) -> None:
        self.staging, self.findings, self.file, self.line = staging, staging.findings, file, line
        self.columns, self.table, self.options = columns, columns.table, columns.options
        self.layout = columns.layout
        if lack := headers.missing(self.table, set(columns.columns), self.options):
            raise Unreadable(f"{headers.wanted(self.table, lack)}.", line)
        self.constants = self._constants()
        self.watched = dict(columns.unread) if self.table.gives_access else {}
        # Only a moderator is read from a role, which may as well say "banned".
        self.roles = {slot.position: slot.header for slot in columns.columns.get("rights", [])}
        self.watched |= self.roles
        # For each column such as "active": a line where it is all that could tell, and is empty.
        self.blanks: dict[str, int] = {}
        self.said: dict[str, set[markers.Verdict]] = {
            slot.header: set()
            for slot in columns.markers
            if vendors.MARKERS[columns.words[slot.position]] == "open_flag"
        }
        self.stateless = 0
        self.leave_out = [
            (position, self.layout.leave_out[name].split())
            for position, name in enumerate(columns.words)
            if name in self.layout.leave_out
        ]
        self.left_out: Counter[str] = Counter()

    def _constants(self) -> dict[str, Any]:
        constants: dict[str, Any] = {}
        if self.columns.columns.keys() & {"directory_id", "group_directory_id"}:
            constants["issuer"] = self.columns.issuer
        if group := self.options.group:
            name = {"users": "groups", "members": "group"}.get(self.table.name)
            if not name or name in self.columns.columns:
                raise Unreadable("--group is for a list of people that names no group", self.line)
            constants[name] = [group] if name == "groups" else group
        return constants

    def stage(self, rows: Iterator[Row]) -> None:
        columns, users = self.columns, self.table.name == "users"
        names, slots = list(columns.columns), list(columns.columns.values())
        marked = self.table.marked if columns.markers else []
        origin = Origin(
            self.file,
            {name: "--group" for name in self.constants if name != "issuer"}
            | {slot.name: slot.header for slot in reversed(columns.slots())},
            vendor=bool(self.layout.name),
            founds=self.table.name == "members" and not headers.NAMES.isdisjoint(names),
            by_name=not namesakes.keyed(columns),
        )
        staged = [*names, *self.constants, *marked, *["profile"] * bool(columns.profile)]
        writer = self.staging.writer(self.table.name, origin, staged)
        needs = [[names.index(n) for n in need if n in names] for need in self.table.row_needs]
        needs, problems = [need for need in needs if need], self.findings.problems
        watcher = namesakes.Namesakes(self.staging, self.file, columns)
        for line, row in rows:
            if self.leave_out and self._left_out(row):
                continue
            before = len(problems)
            values = [self._first(choices, line, row) for choices in slots]
            if watcher.telling:
                watcher.watch(line, row, dict(zip(names, values, strict=True)))
            values += self.constants.values()
            standing = self._standing(line, row) if marked else None
            if standing:
                values += standing.of_user() if users else standing.of_relation()[-len(marked) :]
            if not (standing and standing.closed_by):
                self._watch(line, row)
                self.stateless += not (standing and standing.cleared)
            empty = [need for need in needs if all(values[i] is None for i in need)]
            if not empty:
                if columns.profile:
                    profile = {slot.name: self._read(slot, line, row) for slot in columns.profile}
                    values.append(json.dumps(profile) if len(problems) == before else None)
                writer.add(line, values, sum(map(len, row)))
            for need in empty:
                header = slots[need[0]][0].header
                if self.layout.name:  # Such as an invitation, which has no user yet.
                    self.findings.notice(self.file, line, header, "the cell is empty; left out")
                elif all(problem.column != header for problem in problems[before:]):
                    self.findings.problem(self.file, line, header, "the cell is empty")
        writer.flush()
        self._report()
        spreading.spread(
            self.staging, self.table.name, writer.origin, self.layout, columns.numbered
        )

    def _left_out(self, row: list[str]) -> bool:
        for position, values in self.leave_out:
            if word(row[position]) in values:
                self.left_out[tidy(row[position])] += 1
                return True
        return False

    def _standing(self, line: int, row: list[str]) -> markers.Standing:
        standing = markers.Standing()
        for slot in self.columns.markers:
            verdict = self._read(slot, line, row)
            standing.add(self.columns.words[slot.position], verdict)
            if slot.header in self.said:
                self.said[slot.header].add(verdict)
        if standing.state is None and not standing.closed_by:
            self.blanks = self.blanks or dict.fromkeys(self.said, line)
        return standing

    def _watch(self, line: int, row: list[str]) -> None:
        for position, header in list(self.watched.items()) if self.watched else ():
            cell = tidy(row[position][:200])
            if cell and (cause := doubt.cause(header, cell, position not in self.roles)):
                del self.watched[position]
                self.columns.unread.pop(position, None)
                self.findings.problem(self.file, line, header, cause)

    def _first(self, slots: list[Slot], line: int, row: list[str]) -> Any:
        for slot in slots:
            if (value := self._read(slot, line, row)) is not None:
                return value
        return None

    def _read(self, slot: Slot, line: int, row: list[str]) -> Any:
        cell = row[slot.position]
        try:
            if type(cell) is BadCell:
                raise ValueError(cell)
            if type(cell) is Formatted and slot.read in cells.TEXT_READERS:
                cell = cell.shown
            cell = tidy(cell)
            return slot.read(cell, self.options) if cell else slot.unset
        except cells.Remark as remark:
            self.findings.notice(self.file, line, slot.header, remark.args[0])
            return remark.args[1]
        except ValueError as error:
            self.findings.problem(self.file, line, slot.header, str(error))
            return None

    def _report(self) -> None:
        columns, unread = self.columns, list(self.columns.unread.values())
        read: dict[str, str] = {}
        for slot in sorted(columns.slots(), key=lambda slot: slot.position):
            also = f"{read[slot.header]} and " if slot.header in read else ""
            read[slot.header] = also + slot.name
        self.findings.readings.append(
            Reading(
                self.file, self.table.name, self.layout.name or None, read, unread + columns.ignored
            )
        )
        # A vendor's export has dozens, which the reading lists.
        for header in [] if self.layout.name else unread:
            self.findings.notice(self.file, self.line, header, "unknown column, ignored")
        if self.stateless and self.layout.name and self.table.name == "users":
            message = markers.STATELESS.format(plural(self.stateless, "account"))
            self.findings.notice(self.file, None, None, message)
        for header, line in self.blanks.items():
            if self.said[header] == {markers.OPEN, None}:
                message = "the cell is empty and none says no, so empty may mean no. Fill it in."
                self.findings.problem(self.file, line, header, message)
            else:
                message = "an empty cell, here or below, neither closes nor reopens anything"
                self.findings.notice(self.file, line, header, message)
        for value, count in self.left_out.items():
            message = f"left out {plural(count, 'row')} marked {quoted(value)}"
            self.findings.notice(self.file, None, None, message)
