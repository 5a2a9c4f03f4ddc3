"""Which column of a sheet is read as what."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from partygraph.transfer.reading import cells, markers, vendors
from partygraph.transfer.reading.headers import Header, heading
from partygraph.transfer.reading.options import Options
from partygraph.transfer.reading.staging import Field
from partygraph.transfer.reading.tables import PROFILE_COLUMNS, PROFILE_PREFIX
from partygraph.transfer.report import Unreadable, quoted
from partygraph.transfer.text import word

# Which of several headers for one column comes first.
_OPTION, _LAYOUT, _OWN, _COMMON, _LAST = 0, 100, 200, 300, 400
_GROUP_READERS = {
    **dict.fromkeys(("groups", "teams"), cells.group_list),
    **dict.fromkeys(("group", "team"), cells.group_or_list),
}


class Slot(NamedTuple):
    position: int
    header: str
    name: str
    read: Callable[[str, Options], Any]
    unset: Any = None
    rank: int = _OWN


class Columns:
    """Sorts a header's cells into `columns`, `profile`, `markers`, `ignored` and `unread`.

    Of a column's slots, the first whose cell is filled counts. All the markers count.
    """

    def __init__(
        self, found: Header, texts: Sequence[str], fields: Sequence[Field], options: Options
    ) -> None:
        assert found.table
        self.table, self.fields, self.options = found.table, fields, options
        self.layout = found.layout or vendors.Layout("", found.table.name)
        self.words = [heading(text, options) for text in texts]
        self.issuer = options.issuer or self.layout.issuer
        self.columns: dict[str, list[Slot]] = {}
        self.profile: list[Slot] = []
        self.markers: list[Slot] = []
        self.ignored: list[str] = []
        self.unread: dict[int, str] = {}
        for position, text in enumerate(texts):
            if text:
                self._place(position, text)
        self.numbered = False
        if self.table.name == "users" and not self.layout.name:
            self._stand_in(texts)
        if "groups" not in self.columns and not options.group and self.table.name == "users":
            self.unread |= {s.position: s.header for s in self.columns.pop("rights", [])}
        for slots in self.columns.values():
            slots.sort(key=lambda slot: slot.rank)
            self._thin_out(slots)
        for slot in self.profile:
            self._refuse_twins([other for other in self.profile if other.name == slot.name])

    def _place(self, position: int, text: str) -> None:
        name, chosen = self.words[position], self.options.renamed(text)
        if not chosen and (name in self.layout.ignore.split() or chosen == ""):
            self.ignored.append(text)
            return
        listed = [(c, headers.split()) for c, headers in self.layout.columns.items()]
        if given := [(c, headers.index(name)) for c, headers in listed if name in headers]:
            for target, rank in given:
                self._add(position, text, target, _OPTION if chosen else _LAYOUT + rank)
            return
        column = self.table.by_header.get(name)
        field = _field(chosen or text, self.fields)
        # The application's own field beats another spelling of a column, but not its name.
        if field and not (column and word(column.name) == name):
            self.profile.append(Slot(position, text, field.name, _reader(field)))
        elif column and vendors.superseded(name, self.words):
            self.ignored.append(text)
        elif column and column.kind is cells.MARKER:
            place = name == "state" and not vendors.WORDS["address"].isdisjoint(self.words)
            read, unset = markers.PLACE if place else markers.MARKERS[name]
            self.markers.append(Slot(position, text, column.name, self._meant(name, read), unset))
        elif column:
            common = self.table.common.get(column.name, [])
            rank = _COMMON + common.index(name) if name in common else _OWN
            self._add(position, text, column.name, _OPTION if chosen else rank)
        elif chosen:
            raise Unreadable(f"--column: the {self.table.name} have no column {quoted(chosen)}")
        elif name not in self.layout.leave_out:
            self.unread[position] = text

    def _stand_in(self, texts: Sequence[str]) -> None:
        """A login counts where the address is missing, and an employee's number after that."""
        for position, name in enumerate(self.words):
            if name in vendors.WORDS["login"]:
                self._add(
                    position, texts[position], "email", _LAST + position, cells.address_if_any
                )
            elif name in vendors.WORDS["staff_number"] and "directory_id" not in self.columns:
                self._add(position, texts[position], "directory_id", _LAST, cells.staff_number)
                self.numbered, self.issuer = True, vendors.STAFF_ISSUER
                if "user_key" not in self.columns:
                    self._add(position, texts[position], "user_key", _LAST, cells.staff_number)
            else:
                continue
            self.unread.pop(position, None)

    def _add(self, position: int, text: str, name: str, rank: int, read: Any = None) -> None:
        read, header = read or self.table.column(name).kind.read, self.words[position]
        if name == "rights" and header not in ("rights", "right"):
            read = cells.role
        elif name == "groups":
            read = _GROUP_READERS.get(header, cells.one_group)
        elif name == "email" and self.layout.name and "mail" not in header:
            read = cells.address_if_any
        elif name in ("user_key", "member") and vendors.ALIASES.get(header, header) == "dn":
            read = cells.distinguished_name
        slot = Slot(position, text, name, self._meant(name, read), None, rank)
        self.columns.setdefault(name, []).append(slot)

    def _meant(self, name: str, read: Callable[[str, Options], Any]) -> Any:
        """The reader, after the layout's own words."""
        if not (values := self.layout.values.get(name)):
            return read
        return lambda cell, o: read(meant, o) if (meant := values.get(word(cell), cell)) else None

    def _thin_out(self, slots: list[Slot]) -> None:
        if slots[0].name == "directory_id":
            # Ids of two kinds in one column would be kept under one issuer.
            self.issuer = self.options.issuer or vendors.IDS.get(
                self.words[slots[0].position], self.issuer or "directory"
            )
        if slots[0].rank == _OPTION or slots[0].name == "directory_id":
            kept = [slot for slot in slots if slot.rank == slots[0].rank]
            self.unread |= {slot.position: slot.header for slot in slots[len(kept) :]}
            slots[:] = kept
        self._refuse_twins([slot for slot in slots if slot.rank == slots[0].rank])

    def _refuse_twins(self, slots: list[Slot]) -> None:
        if len(slots) > 1:
            raise Unreadable(
                f"the columns {quoted(slots[0].header)} and {quoted(slots[1].header)} both give "
                f"{slots[0].name}. Remove one, or name it with --ignore."
            )

    def slots(self) -> list[Slot]:
        return [slot for s in (*self.columns.values(), self.markers, self.profile) for slot in s]


def _field(header: str, fields: Sequence[Field]) -> Field | None:
    name = header.removeprefix(PROFILE_PREFIX)
    exact = [field for field in fields if field.name == name]
    loose = [field for field in fields if word(field.name) == word(name) != ""]
    usual = [f for f in fields if word(name) in PROFILE_COLUMNS.get(f.name, ("", ""))[1].split()]
    found = exact or loose or usual
    return found[0] if len(found) == 1 else None


def _reader(field: Field) -> Callable[[str, Options], Any]:
    typed = cells.country if field.name == "country" else cells.PROFILE_READERS.get(field.type)
    if not field.multi:
        return typed or cells.prose
    return lambda cell, options: [
        typed(value, options) if typed else value for value in cells.values(cell, options)
    ]
