"""Reading an xlsx workbook, a sheet for each table."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from datetime import date, datetime
from functools import partial
from importlib import import_module
from itertools import repeat
from pathlib import Path
from typing import Any

from partygraph.transfer import limits
from partygraph.transfer.reading import encoding, sheets
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.reading.table_rows import BadCell, Formatted, Row
from partygraph.transfer.reading.tables import TABLES, Table, named
from partygraph.transfer.report import Unreadable, quoted

SUFFIXES = (".xlsx", ".xlsm")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED = re.compile(rb"mergeCell ref=[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})[\"']")
_FORMAT_PART = re.compile(r'"[^"]*"|\\.|.')
# SyntaxError covers the XML parsers' errors, and ValueError those of defusedxml.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, SyntaxError, ValueError)


def stage(staging: Staging, path: Path) -> None:
    try:
        import_module("defusedxml")  # openpyxl refuses XML entities only if this is there.
        import openpyxl
    except ImportError as error:
        raise Unreadable(
            f"reading a workbook needs {error.name}. Run: pip install 'partygraph[import]'"
        ) from None
    size = encoding.check_size(path)
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")

        def load(**choices: Any) -> Any:
            file = stack.enter_context(path.open("rb"))
            book = openpyxl.load_workbook(file, read_only=True, keep_links=False, **choices)
            return stack.enter_context(closing(book))

        try:
            archive = stack.enter_context(zipfile.ZipFile(path))
            _check_parts(archive)
            book = load(data_only=True)
        except (*_DAMAGE, OSError, TypeError, RuntimeError) as error:
            raise Unreadable(
                f"this is not an xlsx workbook, or it is damaged or has a password ({error})"
            ) from None
        chosen = _choose(staging, path, book.worksheets)
        for sheet, table in chosen:
            file = f"{path.name}, sheet {quoted(sheet.title)}"
            rows = _rows(sheet, archive, lambda title: load(data_only=False)[title])
            try:
                sheets.stage(staging, file, rows, table)
            except Unreadable as error:
                staging.unreadable(file, error)
            staging.advance(size // len(chosen))


def _check_parts(archive: zipfile.ZipFile) -> None:
    """Sizes as the archive declares them; zipfile unpacks no more than that."""
    parts = archive.infolist()
    sizes = [("the workbook", sum(part.file_size for part in parts), limits.WORKBOOK_BYTES)]
    for part in parts:
        if part.filename.lower().endswith("sharedstrings.xml"):
            sizes.append(("its text", part.file_size, limits.WORKBOOK_STRING_BYTES))
        elif not re.match(r"xl/(worksheets/[^/]*|media/.*|calcChain\.xml)\Z", part.filename):
            sizes.append((part.filename, part.file_size, limits.WORKBOOK_PART_BYTES))
    for what, size, limit in sizes:
        if size > limit:
            raise Unreadable(
                f"{what} unpacks to {size:,} bytes, and the limit is {limit:,}. "
                "Save the sheets as CSV."
            )


def _choose(staging: Staging, path: Path, found: list[Any]) -> list[tuple[Any, Table | None]]:
    """The sheets to read, in the order of their tables."""
    known = [(sheet, table) for sheet in found if (table := named(sheet.title))]
    if only := staging.options.table:
        known = [(s, t) for s, t in known if t.name == only]
    if not known:
        table = TABLES[only] if only else named(path.stem)
        return [(sheet, table) for sheet in found]
    for sheet in found:
        if all(sheet is not other for other, _ in known):
            message = f"the sheet {quoted(sheet.title)} is not named after a table, and is ignored"
            staging.findings.notice(path.name, None, None, message)
    return [(s, t) for name in TABLES for s, t in known if t.name == name]


def _rows(
    sheet: Any, archive: zipfile.ZipFile, with_formulas: Callable[[str], Any]
) -> Iterator[Row]:
    line = 0
    try:
        has_formulas, merged = _survey(archive, sheet._worksheet_path)
        twins = _cells(with_formulas(sheet.title)) if has_formulas else repeat(())
        spans: dict[int, tuple[int, str]] = {}
        for line, (row, twin) in enumerate(zip(_cells(sheet), twins, strict=False), 1):
            if line > limits.SHEET_ROWS:
                raise Unreadable(f"the sheet has more than {limits.SHEET_ROWS:,} rows")
            texts = [_text(cell) for cell in row]
            for position, cell in enumerate(twin):
                if cell.data_type == "f" and not texts[position] and row[position].data_type == "n":
                    texts[position] = BadCell(
                        "the formula has no saved result. Open the workbook and save it again."
                    )
            # A cell merged downwards counts in each of its rows.
            for position, (end, text) in list(spans.items()):
                texts += [""] * (position + 1 - len(texts))
                texts[position] = text
                if end == line:
                    del spans[position]
            for position, end in merged.get(line, ()):
                if position < len(texts):
                    spans[position] = (end, texts[position])
            yield line, texts
    except _DAMAGE as error:
        raise Unreadable(f"the sheet is damaged ({error})", line + 1) from None


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs declare too few rows, and the rest would be lost.
    yield from sheet.iter_rows()


def _survey(archive: zipfile.ZipFile, part: str) -> tuple[bool, dict[int, set[tuple[int, int]]]]:
    """What a streamed sheet does not tell: whether it has formulas, and its merged cells."""
    from openpyxl.utils import column_index_from_string

    has_formulas, tail = False, b""
    merged: dict[int, set[tuple[int, int]]] = {}
    with archive.open(part) as file:
        for chunk in iter(partial(file.read, 1 << 20), b""):
            text, tail = tail + chunk, chunk[-100:]
            has_formulas = has_formulas or _FORMULA.search(text) is not None
            for column, first, last in _MERGED.findall(text):
                if int(last) > int(first):
                    position = column_index_from_string(column.decode()) - 1
                    merged.setdefault(int(first), set()).add((position, int(last)))
    return has_formulas, merged


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return BadCell(f"the cell shows the error {value}")
    if isinstance(value, str):
        # How a workbook spells a carriage return.
        return value.replace("_x000D_", "\r").replace("\r\n", "\n")
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        if abs(value) >= 1e15:
            return BadCell(
                f"a spreadsheet keeps only 15 digits of {value}. "
                "Format the column as text, and enter it again."
            )
        number = Formatted(f"{value:.15g}")
        number.shown = _shown(value, cell.number_format.partition(";")[0]) or str(number)
        return number
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return value.isoformat() if isinstance(value, date) else str(value)


def _shown(value: float, number_format: str) -> str | None:
    """The number under a format that codes are given: 00000, 0.00, "G"0000 or 000-000."""
    if found := re.fullmatch(r"0\.(0+)", number_format):
        text = f"{value:.{len(found[1])}f}"
        return text if float(text) == value else None
    parts = _FORMAT_PART.findall(number_format)
    plain = all(len(part) > 1 or part in "0-() " for part in parts)
    if not plain or "0" not in parts or value < 0 or value != int(value):
        return None
    digits = str(int(value)).zfill(parts.count("0"))
    # The first place takes the digits for which the format has no room.
    first = len(digits) - parts.count("0") + 1
    places = iter([digits[:first], *digits[first:]])
    return "".join(
        next(places) if part == "0" else part.strip('"').removeprefix("\\") for part in parts
    )
