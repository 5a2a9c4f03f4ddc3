"""A sheet with a directory's entry in each row, as csvde and PowerShell write it."""

import base64
import re
from collections.abc import Iterator

from partygraph.transfer.reading import vendors
from partygraph.transfer.reading.entries import Entries, attribute_word
from partygraph.transfer.reading.ldif_syntax import Attribute
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.reading.table_rows import Row
from partygraph.transfer.report import Unreadable
from partygraph.transfer.text import tidy, word

_HEX = re.compile(r"X'((?:[0-9a-fA-F]{2})*)'")


def stage(staging: Staging, file: str, header: list[str], rows: Iterator[Row]) -> None:
    entries = Entries(staging, file)
    parts = [text.partition(";") for text in header]
    names = [attribute_word(name, staging.options) for name, _, _ in parts]
    if "dn" not in names:
        raise Unreadable("the entries have no name without the column DN")
    entries.ask(names)
    own = names.index("dn")
    # csvde, which heads the name DN, doubles a backslash.
    doubled = word(header[own]) == "dn"
    for line, row in rows:
        if not entries.begin(_attribute(line, header[own], "", row[own], doubled)):
            continue
        for name, (text, mark, rest), cell in zip(names, parts, row, strict=False):
            if name == "dn" or vendors.superseded(name, names) or not tidy(cell):
                continue
            several = name in ("objectclass", "memberof", *vendors.LDAP["links"])
            for value in re.split(r"(?<!\\);", cell) if several else [cell]:
                entries.take(_attribute(line, text, (mark + rest).lower(), value, doubled))
    entries.finish()


def _attribute(line: int, name: str, options: str, value: str, doubled: bool) -> Attribute:
    if found := _HEX.fullmatch(tidy(value)):
        return Attribute(
            line, name, options, ":", base64.b64encode(bytes.fromhex(found[1])).decode()
        )
    return Attribute(line, name, options, "", value.replace("\\\\", "\\") if doubled else value)
