"""Which files a path stands for, and which reader each gets."""

import re
from pathlib import Path

from partygraph.transfer.reading import csv_file, encoding, ldif_file, workbook
from partygraph.transfer.reading.options import Options
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.reading.tables import TABLES, Table, named
from partygraph.transfer.report import Findings, Unreadable

_JSON = re.compile(rb'\s*(\[\s*)?\{\s*"')


def find(path: Path, options: Options, findings: Findings) -> list[tuple[Path, Table | None]]:
    """The files to read, in order, each with its table where the name or --table gives one."""
    if path.is_file():
        return [(path, TABLES[options.table] if options.table else named(path.stem))]
    if not path.is_dir():
        cause = "this is neither a file nor a folder" if path.exists() else "no such file or folder"
        findings.problem(str(path), None, None, cause)
        return []
    found: list[tuple[Path, Table | None]] = []
    others: list[Path] = []
    for file in sorted(path.iterdir()):
        suffix, table = file.suffix.lower(), named(file.stem)
        if file.name.startswith((".", "~$")) or file.is_dir():
            continue
        if table and suffix in csv_file.SUFFIXES and not file.is_file():
            findings.problem(file.name, None, None, "this is not a file that can be read")
        elif table and suffix in csv_file.SUFFIXES:
            if options.table in (None, table.name):
                found.append((file, table))
        elif suffix in (*csv_file.SUFFIXES, *workbook.SUFFIXES, *ldif_file.SUFFIXES, ".json"):
            others.append(file)
    # A download beside the table that was made from it is not read a second time.
    taken = (
        {_holds(file, options) or table.name for file, table in found if table} if others else ()
    )
    for file in others:
        holds = _holds(file, options)
        covers = {"users", "groups"} if holds == "entries" else {holds}
        if holds and options.table in (None, holds) and covers.isdisjoint(taken):
            found.append((file, None))
        else:
            findings.notice(file.name, None, None, "not a CSV file named after a table; ignored")
    if not found:
        message = "the folder has no users.csv, other table, LDIF file or export of a directory"
        findings.problem(str(path), None, None, message)
    order = [*TABLES.values(), None]
    return sorted(found, key=lambda pair: order.index(pair[1]))


def _holds(file: Path, options: Options) -> str | None:
    """What the rows of a directory's export are."""
    if not file.is_file():
        return None
    if file.suffix.lower() in ldif_file.SUFFIXES:
        return "entries"
    layout = csv_file.layout(file, options) if file.suffix.lower() in csv_file.SUFFIXES else None
    return layout.table if layout else None


def stage(staging: Staging, file: Path, table: Table | None) -> None:
    try:
        if file.suffix.lower() in workbook.SUFFIXES:
            workbook.stage(staging, file)
            return
        if file.suffix.lower() in (".json", ".jsonl") or _JSON.match(_start(file)):
            raise Unreadable("JSON is not read. Export the directory as CSV or LDIF.")
        codec, inferred = encoding.detect(file, staging.options.encoding)
        if inferred:
            message = f"read as {codec}; --encoding overrides it"
            staging.findings.notice(file.name, None, None, message)
        if _is_ldif(file):
            ldif_file.stage(staging, file, codec)
        else:
            csv_file.stage(staging, file, codec, table)
    except Unreadable as error:
        staging.unreadable(file.name, error)
    except OSError as error:
        staging.unreadable(file.name, Unreadable(error.strerror or str(error)))


def _start(file: Path) -> bytes:
    """The first bytes, as far as they are ASCII in any encoding."""
    with file.open("rb") as stream:
        return stream.read(8192).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")


def _is_ldif(file: Path) -> bool:
    if file.suffix.lower() in (*ldif_file.SUFFIXES, ".csv", ".tsv"):
        return file.suffix.lower() in ldif_file.SUFFIXES
    lines = _start(file).splitlines()
    first = next((line for line in lines if line.strip() and line[:1] not in b"# "), b"")
    return bool(re.match(rb"dn:|version: *1", first.lower()))
