"""The kinds of value that a cell can hold. A reader raises ValueError with the cause."""

import json
import re
import uuid
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache, lru_cache
from typing import Any, NamedTuple

from partygraph.transfer.reading import dates, dn, vendors
from partygraph.transfer.reading.options import Options
from partygraph.transfer.report import quoted
from partygraph.transfer.text import ROUNDED, has_control, unguard, word

_WHOLE = re.compile(r"([0-9]+)[.,]0+")


class Kind(NamedTuple):
    sql_type: str
    read: Callable[[str, Options], Any]


class Remark(Exception):
    """A note on a cell that need not stop the import, and the value to take for it."""


def prose(cell: str, options: Options) -> str:
    """Text that may run over several lines."""
    text = unguard(cell)
    if not text.isprintable() and re.search(r"[\x00\ud800-\udfff]", text):
        raise ValueError("the cell holds a character that PostgreSQL cannot store")
    return text


def _text(cell: str, options: Options) -> str:
    if has_control(cell):
        raise ValueError(
            f"{quoted(cell)} holds a line break or a control character. Is a quote left open?"
        )
    return prose(cell, options) if cell[0] == "'" else cell


def _key(cell: str, options: Options) -> str:
    if "E+" in cell and ROUNDED.match(cell):
        raise ValueError(
            f"{quoted(cell)} looks like a number that a spreadsheet has rounded. "
            "Format the column as text, and enter it again."
        )
    return _text(cell, options)


def _address(cell: str, options: Options) -> str:
    return _key(cell, options).removeprefix("mailto:")


def address_if_any(cell: str, options: Options) -> str | None:
    """From a login, which need not be an address."""
    return _address(cell, options) if "@" in cell else None


def _level(cell: str, options: Options) -> str:
    return re.sub(r"(?<=\d)[.,]0+\Z", "", _text(cell, options).lower())


def _state(cell: str, options: Options) -> str:
    return " ".join(_text(cell, options).lower().replace("_", " ").split())


# The database stores such ways of saying "always" as null, and the comparison must see the same.
def _start(cell: str, options: Options) -> datetime | None:
    moment = dates.moment(cell, options)
    return moment if moment >= datetime(2, 1, 1, tzinfo=UTC) else None


def guid(value: str | bytes) -> str:
    """A directory's id. Each tool spells a GUID in its own way, and all must give one text."""
    if isinstance(value, str) and (found := re.fullmatch(r"X\W([0-9a-fA-F]{32})\W", value)):
        value = bytes.fromhex(found[1])
    if isinstance(value, bytes):
        return str(uuid.UUID(bytes_le=value))
    if re.fullmatch(r"\{?[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}\}?", value):
        return value.strip("{}").lower()
    if word(value) == "systembyte":
        raise ValueError("Export-Csv has lost the id. Export the property ObjectGUID as it is.")
    return value


def _external_id(cell: str, options: Options) -> str:
    if _WHOLE.fullmatch(cell):
        raise Remark(f"{quoted(cell)} may have been saved as a number, and is kept as it is", cell)
    return _key(cell, options)


def staff_number(cell: str, options: Options) -> str:
    return found[1] if (found := _WHOLE.fullmatch(cell)) else _key(cell, options)


def _directory_id(cell: str, options: Options) -> str:
    if _WHOLE.fullmatch(cell):
        raise ValueError(f"{quoted(cell)} was saved as a number. Export the ids again, as text.")
    return guid(_key(cell, options))


def distinguished_name(cell: str, options: Options) -> str:
    return dn.normalise(_text(cell, options))


def role(cell: str, options: Options) -> int:
    """Rights from a column that may hold anything, such as a job's title."""
    return 2 if word(cell) in vendors.WORDS["moderator"] else 1


def _party_type(cell: str, options: Options) -> str:
    if word(cell) in vendors.WORDS["group"]:
        return "group"
    return "other" if word(cell) in vendors.WORDS["neither_person_nor_group"] else "person"


_NO_GROUP = {"", *vendors.WORDS["no_group"]}


def one_group(cell: str, options: Options) -> list[str]:
    """The groups in a column that is headed as one, where a comma is part of a name."""
    if word(cell[:80]) in vendors.WORDS["lost_list"]:
        raise ValueError("Export-Csv has lost the list. Join it with ';', or pass --ignore.")
    names = [name.strip() for name in re.split(r"(?<!\\)[;|\n]", cell)]
    keys = [_key(name, options) for name in names if word(name) not in _NO_GROUP]
    return [dn.normalise(key) if key[:3].lower() == "cn=" else key for key in keys]


def group_or_list(cell: str, options: Options) -> list[str]:
    if "," in cell and not re.search(r"[;|\n=]", cell):
        raise ValueError(
            f"{quoted(cell)} could be one group or a list. Pass --column HEADER=groups if the "
            "commas divide groups, or --column HEADER=group_name if they do not."
        )
    return one_group(cell, options)


def group_list(cell: str, options: Options) -> list[str]:
    if cell.startswith("["):
        return values(cell, options)
    if not re.search(r"[;|\n=]", cell):
        # GAM puts spaces between addresses.
        cell = re.sub(r"[, ]" if all("@" in part for part in cell.split()) else ",", ";", cell)
    return one_group(cell, options)


@cache
def _countries() -> dict[str, str]:
    import iso3166

    official = [c for c in iso3166.countries if c.alpha2 != "XK"]
    names = [(name, c.alpha2) for c in official for name in (c.name, c.alpha3, c.alpha2)]
    short = [(name.partition(",")[0], code) for name, code in names if "," in name]
    # "Virgin Islands" is the start of two.
    sure = [pair for pair in short if sum(name == pair[0] for name, _ in short) == 1]
    return {word(name): code for name, code in sure + names} | vendors.COUNTRIES


def country(cell: str, options: Options) -> str:
    if not (code := _countries().get(word(cell))):
        raise Remark(f"{quoted(cell)} is not a country's code or English name; left empty", None)
    return code


def _choice(what: str, spellings: dict[Any, str]) -> Callable[[str, Options], Any]:
    values = {name: value for value, names in spellings.items() for name in names.split()}

    @lru_cache(maxsize=64)
    def find(cell: str) -> Any:
        try:
            return values[re.sub(r"(?<=\d)[.,]0+\Z", "", cell.lower())]
        except KeyError:
            raise ValueError(f"{quoted(cell)} is not {what}") from None

    return lambda cell, options: find(cell)


def _number(cell: str, options: Options) -> str:
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell):
        raise ValueError(
            f"{quoted(cell)} could be {cell.replace(',', '')} or {cell.replace(',', '.')}. "
            "Write one of these."
        )
    number = unguard(cell).replace(",", ".").replace("\u2212", "-")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", number, re.ASCII):
        raise ValueError(f"{quoted(cell)} is not a number such as 1234.5")
    return number


def _json(cell: str, options: Options, expected: type, example: str) -> Any:
    try:
        value = json.loads(prose(cell, options), parse_constant=int)
        written = json.dumps(value, ensure_ascii=False, allow_nan=False).encode()
        if isinstance(value, expected) and rb"\u0000" not in written.replace(rb"\\", b""):
            return value
    except (ValueError, RecursionError):
        pass
    raise ValueError(f"{quoted(cell)} is not JSON such as {example}")


def _object(cell: str, options: Options) -> str:
    _json(cell, options, dict, '{"name": "value"}')
    return unguard(cell)  # As written, since Python would round its numbers.


def values(cell: str, options: Options) -> list[str]:
    """Several values: a JSON array of strings, or one value on each line."""
    if not unguard(cell).startswith("["):
        return [prose(line.strip(), options) for line in cell.split("\n") if line.strip()]
    items = _json(cell, options, list, '["one", "two"]')
    return [item if isinstance(item, str) else json.dumps(item) for item in items]


TEXT = Kind("text", _text)
KEY = Kind("text", _key)
EXTERNAL_ID = Kind("text", _external_id)
ADDRESS = Kind("text", _address)
LEVEL = Kind("text", _level)
STATE = Kind("text", _state)
WORD = Kind("text", lambda cell, options: word(cell))
START = Kind("timestamptz", _start)
ID = Kind("text", _directory_id)
PARTY_TYPE = Kind("text", _party_type)
GROUPS = Kind("text[]", group_list)
# Read by markers.py, each header in its own way.
MARKER = Kind("", _text)
OBJECT = Kind("jsonb", _object)
LIST = Kind("text[]", values)
BOOLEAN = Kind(
    "boolean", _choice("true or false", {True: "true t yes y 1", False: "false f no n 0"})
)
RIGHTS = Kind(
    "integer", _choice("contributor or moderator", {1: "contributor 1", 2: "moderator 2"})
)

# These take a number in a workbook as it is shown. The others take its value.
TEXT_READERS = (
    *(prose, _text, _key, _address, _directory_id, _external_id, staff_number),
    *(one_group, group_or_list, group_list),
)

# Profile values go to acs_user.update_profile as strings, which it reads by the field's type.
PROFILE_READERS: dict[str, Callable[[str, Options], str]] = {
    "number": _number,
    "date": lambda cell, options: dates.moment(cell, options).date().isoformat(),
    "boolean": lambda cell, options: str(BOOLEAN.read(cell, options)).lower(),
}
