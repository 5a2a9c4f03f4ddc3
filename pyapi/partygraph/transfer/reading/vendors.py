"""What vendors.toml knows."""

import re
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any

_DATA = tomllib.loads(files(__package__).joinpath("vendors.toml").read_text("utf-8"))


def _lists(section: Mapping[str, Any]) -> dict[str, list[str]]:
    return {k: v.split() if isinstance(v, str) else v for k, v in section.items()}


def _inverted(section: Mapping[str, str]) -> dict[str, str]:
    return {name: key for key, names in section.items() for name in names.split()}


@dataclass(frozen=True)
class Layout:
    """One vendor's export. The fields are explained in vendors.toml."""

    name: str
    table: str
    marks: Collection[str] = ()
    without: str = ""
    only: str = ""
    issuer: str | None = None
    ignore: str = ""
    separator: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    leave_out: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def fits(self, headers: set[str]) -> bool:
        return (
            all(headers.intersection(mark.split()) for mark in self.marks)
            and headers.isdisjoint(self.without.split())
            and (not self.only or headers <= {"", *self.only.split()})
        )


LAYOUTS = [Layout(**layout) for layout in _DATA["layouts"]]
MARKERS = _inverted(_DATA["markers"])
_SUPERSEDED = _lists(_DATA["superseded"])
WORDS = {name: frozenset(words) for name, words in _lists(_DATA["words"]).items()}
DOUBT = {
    name: re.compile(re.sub(r"\n *", "", text).replace(" ", " ?"))
    for name, text in _DATA["doubt"].items()
}
STAFF_ISSUER = "hr"
IDS: dict[str, str] = _DATA["ids"]
ALIASES: dict[str, str] = _DATA["ldap"].pop("aliases")
LDAP = _lists(_DATA["ldap"])
COUNTRIES = _inverted(_DATA["countries"])
COLUMNS = {table: _lists(columns) for table, columns in _DATA["columns"].items()}


def superseded(header: str, headers: Collection[str]) -> bool:
    return any(other in headers for other in _SUPERSEDED.get(header, ()))
