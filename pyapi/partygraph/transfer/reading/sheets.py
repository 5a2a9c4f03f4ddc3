"""A CSV file or a worksheet: where its header is, and which reader gets the rows below."""

from collections.abc import Iterator
from itertools import chain, islice

from partygraph.transfer import limits
from partygraph.transfer.reading import doubt, entry_rows, headers
from partygraph.transfer.reading.columns import Columns
from partygraph.transfer.reading.staging import Origin, Staging
from partygraph.transfer.reading.table_rows import Row, TableRows
from partygraph.transfer.reading.tables import Table
from partygraph.transfer.report import Unreadable, plural, quoted
from partygraph.transfer.text import tidy, unguard


def first_rows(rows: Iterator[Row]) -> list[Row]:
    """The rows among which the header must be."""
    filled = (row for row in rows if any(map(tidy, row[1])))
    return list(islice(filled, limits.ROWS_ABOVE_HEADER + 1))


def stage(staging: Staging, file: str, rows: Iterator[Row], table: Table | None) -> None:
    """Stage a sheet as this table, or with None as the table that its header shows."""
    top, options = first_rows(rows), staging.options
    if not top:
        staging.findings.notice(file, None, None, "there is nothing in it")
        if table and table.name not in staging.tables:
            staging.declare(table.name, Origin(file, {}))
            staging.sheets[table.name] = file
        return
    found = headers.choose([cells for _, cells in top], table, options)
    name = found.table.name if found.table else "entries"
    if name in staging.sheets and not found.layout:
        raise Unreadable(f"{staging.sheets[name]} holds the {name} too. Keep one.")
    staging.sheets[name] = file
    if found.position:
        message = f"skipped {plural(found.position, 'row')} above the header"
        staging.findings.notice(file, top[0][0], None, message)
    line, header = top[found.position]
    headers.refuse_lookalike(found, header, file, options)
    texts = [unguard(tidy(cell)) for cell in header]
    staging.headers.update(texts)
    body = _whole(staging, file, header, chain(top[found.position + 1 :], rows))
    if not found.table:
        entry_rows.stage(staging, file, texts, body)
        return
    try:
        columns = Columns(found, texts, staging.profile_fields() * (name == "users"), options)
    except Unreadable as error:
        raise Unreadable(str(error), line) from None
    TableRows(staging, file, line, columns).stage(body)


def _whole(staging: Staging, file: str, header: list[str], rows: Iterator[Row]) -> Iterator[Row]:
    """The filled rows, each as wide as the header. A cell beyond it is a sign of shifted cells."""
    unnamed = {position for position, cell in enumerate(header) if not tidy(cell)}
    width, last = len(header), max(set(range(len(header))) - unnamed)
    noted: set[int] = set()
    for line, row in rows:
        if not tidy("".join(row)):
            continue
        if row == header:
            staging.findings.notice(file, line, None, "the header again, ignored")
            continue
        if len(row) < width:
            row += [""] * (width - len(row))
        if len(row) > width or unnamed:
            for position in sorted(p for p in unnamed if p < last and tidy(row[p])):
                if doubt.in_value(cell := tidy(row[position][:200])):
                    unnamed.remove(position)
                    message = f"{quoted(cell)} may close access, and its column needs a header"
                    staging.findings.problem(file, line, str(position + 1), message)
                elif position not in noted:
                    noted.add(position)
                    message = "a column without a header, ignored"
                    staging.findings.notice(file, line, str(position + 1), message)
            if beyond := [p for p in range(last + 1, len(row)) if tidy(row[p])]:
                message = (
                    f"{quoted(row[beyond[0]])} is beyond the last column of the header. "
                    "Give it a header, or put quotes around a cell that holds the separator."
                )
                staging.findings.problem(file, line, str(beyond[0] + 1), message)
                continue
        yield line, row
