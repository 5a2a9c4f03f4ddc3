"""Finding the header among a sheet's first rows, and the table or layout that it belongs to."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from partygraph.transfer.reading import vendors
from partygraph.transfer.reading.options import Options
from partygraph.transfer.reading.tables import TABLES, Table
from partygraph.transfer.report import Unreadable, quoted
from partygraph.transfer.text import header_word

NAMES = {"first_names", "last_name", "name"}
_OF_GROUPS = {"email", "name", "user_key"}
_STAND_INS = vendors.WORDS["login"] | vendors.WORDS["staff_number"]


class Header(NamedTuple):
    """`table` is None for rows that are directory entries."""

    table: Table | None
    position: int
    known: int
    layout: vendors.Layout | None = None


def heading(cell: str, options: Options) -> str:
    """The word by which a header is looked up, after --column and --ignore."""
    renamed = options.renamed(cell)
    return header_word(cell if renamed is None else renamed)


def best(rows: Sequence[Sequence[str]], table: Table | None, options: Options) -> list[Header]:
    """A vendor's header; or for each table that has one, the row that names most of its columns.

    The best is first.
    """
    words = [{heading(cell[:200], options) for cell in row[:1000]} for row in rows]
    for index, row in enumerate(rows):
        # Ignoring a column does not make it another vendor's file.
        given = words[index] | {header_word(cell[:200]) for cell in row[:1000]}
        for layout in vendors.LAYOUTS:
            if layout.fits(given) and options.table in (None, layout.table):
                return [Header(TABLES.get(layout.table), index, len(given), layout)]
    found = []
    for candidate in [table] if table else TABLES.values():
        fitting = [
            Header(candidate, index, len(names))
            for index, names in enumerate(_names(candidate, row) for row in words)
            if not missing(candidate, names, options)
            and (table or _telling(candidate, words[index], names, options))
        ]
        if fitting:
            found.append(max(fitting, key=lambda header: header.known))
    return sorted(found, key=lambda header: -header.known)


def _telling(table: Table, words: set[str], names: set[str], options: Options) -> bool:
    """Whether the header is enough to guess this table from."""
    if table.name == "users":
        # Addresses and groups without names are memberships.
        members = TABLES["members"]
        return bool(names & NAMES or missing(members, _names(members, words), options))
    return not table.telling or not words.isdisjoint(table.telling)


def choose(rows: Sequence[Sequence[str]], table: Table | None, options: Options) -> Header:
    """The header of a vendor's layout, of this table, or with None of the only table that fits."""
    found = best(rows, table, options)
    if table and not found:
        raise Unreadable(_no_header(rows, table, options))
    if not found:
        raise Unreadable(
            "neither its name nor its header says which table this is, and it has no address or id "
            "for a list of users. Pass --column HEADER=email, or --table with one of: "
            f"{', '.join(TABLES)}."
        )
    tied = [h.table.name for h in found if h.table and h.known == found[0].known]
    if len(tied) > 1:
        raise Unreadable(
            f"the header could be that of {' or '.join(tied)}. Say which with --table."
        )
    return found[0]


def refuse_lookalike(found: Header, row: Sequence[str], file: str, options: Options) -> None:
    """People and groups both have names and addresses, and a lone file's name may mislead."""
    words = {heading(cell, options) for cell in row}
    names = _names(TABLES["users"], words)
    if not options.alone or options.table or found.layout or "email" not in names:
        return
    personal = not names.isdisjoint(NAMES - {"name"})
    if found.table is TABLES["groups"]:
        unsure = personal or ("name" in names and not words.isdisjoint(("group", "team")))
    else:
        named_groups = re.search("groups|teams", file, re.IGNORECASE)
        unsure = found.table is TABLES["users"] and bool(named_groups) and names <= _OF_GROUPS
    if unsure:
        raise Unreadable("the header could be that of groups or users. Say which with --table.")


def _names(table: Table, words: set[str]) -> set[str]:
    names = {table.by_header[header].name for header in words if header in table.by_header}
    if table.name == "members":
        return names - NAMES  # With names, a sheet that could be either is the users.
    if table.name == "users" and names & NAMES and words & _STAND_INS:
        names.add("email")
    return names - {"rights"} if table.name == "users" and "groups" not in names else names


def missing(table: Table, names: set[str], options: Options) -> list[list[str]]:
    """What the table needs, and neither these columns nor --group give."""
    given = names | {"group"} if options.group and table.name == "members" else names
    return [need for need in table.needs if given.isdisjoint(need)]


def wanted(table: Table, needs: list[list[str]]) -> str:
    named = ([name for name in need if table.column(name).spellings is not None] for need in needs)
    text = "no header has the column " + " and ".join(" or ".join(map(quoted, n)) for n in named)
    if table.name == "members" and ["group"] in needs:
        text += ". Pass --group KEY for the members of one group, or --table users for none"
    return text


def _no_header(rows: Sequence[Sequence[str]], table: Table, options: Options) -> str:
    def names(row: Sequence[str]) -> set[str]:
        return _names(table, {heading(cell, options) for cell in row})

    nearest = max(rows, key=lambda row: len(names(row)))
    lack = wanted(table, missing(table, names(nearest), options))
    return f"{lack}. The nearest row is {quoted(', '.join(nearest))}."
