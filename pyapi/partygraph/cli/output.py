"""Tables for people and JSON for programs."""

import argparse
import json
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, time
from typing import Any

# Control characters, line separators and direction overrides could redraw the terminal or forge a
# row. The joiners that scripts and emoji need are not among them.
_UNSAFE = [
    *range(0x20),
    *range(0x7F, 0xA0),
    *range(0x2028, 0x202F),
    *range(0x2066, 0x206A),
]
_ESCAPES = {code: chr(code).encode("unicode_escape").decode() for code in _UNSAFE}


def printable(text: str) -> str:
    """The text on one line, with its control characters spelled out."""
    return text.translate(_ESCAPES)


def print_json(value: Any) -> None:
    """Print one JSON document. Named tuples become objects, and times ISO 8601 strings."""
    print(json.dumps(_plain(value), indent=2, default=str))


def print_table(rows: Iterable[Any], columns: Sequence[str]) -> None:
    """Print these columns of named tuples or mappings, aligned under a header."""
    lines = [list(columns)]
    lines += [[_cell(record[column]) for column in columns] for record in map(_record, rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = zip(line, widths, strict=True)
        print("  ".join(cell + " " * (width - _width(cell)) for cell, width in cells).rstrip())


def print_rows(
    args: argparse.Namespace,
    rows: Iterable[Any],
    columns: Sequence[str] | Mapping[str, Callable[[Any], Any]],
) -> None:
    """Print a table of these fields, or of these headers and functions of a row.

    With --json, print every field of every row instead, as an array of objects.
    """
    if args.json:
        print_json(list(rows))
    elif isinstance(columns, Mapping):
        print_table(
            ({name: cell(row) for name, cell in columns.items()} for row in rows), [*columns]
        )
    else:
        print_table(rows, columns)


def print_result(args: argparse.Namespace, value: Any, sentence: str) -> None:
    """Print the one-line sentence, or with --json the value."""
    if args.json:
        print_json(value)
    else:
        print(printable(sentence))


def _record(row: Any) -> Any:
    return row._asdict() if hasattr(row, "_asdict") else row


def _plain(value: Any) -> Any:
    value = _record(value)
    if isinstance(value, Mapping):
        return {key: _plain(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(member) for member in value]
    return value.isoformat() if isinstance(value, date | time) else value


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    if isinstance(value, dict):
        return printable(json.dumps(_plain(value), ensure_ascii=False, default=str))
    return printable(str(value))


def _width(text: str) -> int:
    """How many terminal columns the text takes."""
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in spacing)
