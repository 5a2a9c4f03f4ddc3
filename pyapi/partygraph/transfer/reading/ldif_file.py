"""Reading an LDIF file, as ldapsearch, slapcat and ldifde write it."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from partygraph.transfer.reading import encoding, ldif_syntax, vendors
from partygraph.transfer.reading.entries import Entries
from partygraph.transfer.reading.ldif_syntax import Attribute
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.report import Unreadable, quoted
from partygraph.transfer.text import word

SUFFIXES = (".ldif", ".ldf")
# What ldapsearch writes between the entries: referrals and its result.
_BETWEEN = {"version", "search", "result", "text", "matcheddn", "ref", "control", "pagedresults"}


def stage(staging: Staging, path: Path, codec: str) -> None:
    entries, skipping = Entries(staging, path.name), False
    lines = encoding.lines(path, codec, staging.advance)
    for item in ldif_syntax.attributes(_watched(entries, lines)):
        if item is None:
            entries.end()
            skipping = False
        elif not isinstance(item, Attribute):
            message = f'{quoted(item[1])} is not of the form "attribute: value"'
            if item[1].strip() != "-" or not skipping:
                staging.findings.problem(path.name, item[0], None, message)
        elif (name := item.name.lower()) == "dn":
            skipping = not entries.begin(item)
        elif entries.entry is None:
            if name == "result" and item.raw.split()[:1] != ["0"]:
                cause = f"the search ended with {quoted(item.raw.strip())}, so entries are missing"
                raise Unreadable(cause, item.line)
            if name not in _BETWEEN and not skipping:
                skipping = True
                entries.problem(
                    item, 'an entry must start with "dn:". Is there a stray empty line?'
                )
        elif name == "changetype" and item.raw.strip().lower() != "add":
            entries.entry, skipping = None, True
            entries.problem(item, "this is a change record. Export the entries themselves.")
        elif name != "changetype":
            entries.take(item)
    entries.finish()


def _watched(entries: Entries, lines: Iterable[str]) -> Iterator[str]:
    """Tools end every line, and ldapsearch puts its request before the entries and its result
    after them.
    """
    line, searching, request = "\n", False, ""
    for line in lines:
        if line.startswith(("# extended LDIF", "result: ")):
            searching = line.startswith("#")
        if line.startswith("# requesting:") or (request and line.startswith(" ")):
            request += line.removeprefix("# requesting:").rstrip("\n")[1:]
        elif request:
            entries.ask(_requested(request.split()))
            request = ""
        yield line
    if searching:
        entries.staging.cut_off = "the result of the search is missing"
    elif line.strip("\x1a \t") and not line.endswith("\n"):
        entries.staging.cut_off = "its last line has no end"


def _requested(names: list[str]) -> set[str]:
    operational = set(vendors.LDAP["operational"])
    asked = set(map(word, names))
    if "+" in names:
        asked |= operational
    if "*" in names or "ALL" in names:
        asked |= vendors.MARKERS.keys() - operational
    return asked
