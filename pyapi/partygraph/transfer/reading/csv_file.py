"""Reading a CSV file, whatever separates its cells."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from partygraph.transfer import limits
from partygraph.transfer.reading import encoding, headers, sheets
from partygraph.transfer.reading.options import Options
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.reading.table_rows import Row
from partygraph.transfer.reading.tables import Table
from partygraph.transfer.reading.vendors import Layout
from partygraph.transfer.report import Unreadable

SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
_SEPARATORS = ",;\t|"
# Export-Csv starts with the type of its objects.
_TYPE = "#TYPE "
_DECLARED = re.compile(r'"?sep=(.)"?\s*\Z', re.IGNORECASE)


def stage(staging: Staging, path: Path, codec: str, table: Table | None) -> None:
    limit = csv.field_size_limit(limits.LINE_CHARACTERS)
    try:
        separator = _separator(lambda: encoding.lines(path, codec, None), table, staging.options)
        rows = _rows(encoding.lines(path, codec, staging.advance), separator)
        sheets.stage(staging, path.name, rows, table)
    finally:
        csv.field_size_limit(limit)


def layout(path: Path, options: Options) -> Layout | None:
    """The vendor's export that the file is, if it can be read and is one."""
    try:
        lines = partial(encoding.lines, path, encoding.detect(path, options.encoding)[0], None)
        top = sheets.first_rows(_rows(lines(), _separator(lines, None, options)))
    except (Unreadable, OSError):
        return None
    found = headers.best([cells for _, cells in top], None, options)
    return found[0].layout if found else None


def _separator(lines: Callable[[], Iterable[str]], table: Table | None, options: Options) -> str:
    """The separator that the file declares, or under which its header names most columns."""
    if declared := _DECLARED.match(next(iter(lines()), "")):
        return declared[1]

    def score(separator: str) -> tuple[int, int]:
        top: list[list[str]] = []
        try:
            filled = (cells for _, cells in _rows(lines(), separator) if any(cells))
            top.extend(islice(filled, limits.ROWS_ABOVE_HEADER + 1))
        except Unreadable:
            pass  # The real reading reports it, if this is the separator.
        found = headers.best(top, table, options)
        # Without a header, the widest reading gives the most telling message.
        return (found[0].known, 0) if found else (0, max(map(len, top), default=0))

    return max(_SEPARATORS, key=score)


def _well_quoted(separator: str) -> re.Pattern[str]:
    """A row in which only spaces follow a closing quote."""
    end = re.escape(separator)
    cell = rf' *+(?:"(?:[^"]++|"")*+"[^\S{end}]*+|(?!")[^{end}]*+)'
    return re.compile(rf"{cell}(?:{end}{cell})*+")


def _rows(lines: Iterable[str], separator: str) -> Iterator[Row]:
    last, exhausted = "\n", False
    raw: list[str] = []
    well_quoted = _well_quoted(separator)

    def watched() -> Iterator[str]:
        nonlocal last, exhausted
        for number, last in enumerate(lines):
            remark = number == 0 and (_DECLARED.match(last) or last.startswith(_TYPE))
            raw.append("\n" if remark else last.rstrip("\x1a"))
            yield raw[-1]
        exhausted = True

    # Not strict, which would refuse a stray space after a closing quote.
    reader = csv.reader(watched(), delimiter=separator, skipinitialspace=True)
    start, width = 1, 0
    try:
        for cells in reader:
            if exhausted:
                raise Unreadable("a quote opens here and is never closed", start)
            text = "".join(raw)
            raw.clear()
            if '"' in text and not well_quoted.fullmatch(text):
                # Read leniently, the cell would lose its quotes or swallow the rows below.
                raise Unreadable(
                    "a cell goes on after its closing quote. Is a quote left open? "
                    'Within quotes, write a quote as "".',
                    start,
                )
            filled = any(cells) and bool("".join(cells).strip())
            if filled and len(cells) < width and not last.endswith("\n"):
                raise Unreadable(
                    "the file stops in the middle of a row. If it is whole, end its last line.",
                    start,
                )
            if filled:
                width = len(cells)
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise Unreadable(
            f"a cell has more than {limits.LINE_CHARACTERS:,} characters. Is a quote left open?",
            start,
        ) from None
