"""Writing CSV files into a folder: all or none, and nothing that a spreadsheet would run."""

import codecs
import csv
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import psycopg
from psycopg.pq import TransactionStatus

from partygraph.errors import InvalidValue
from partygraph.transfer.session import Session
from partygraph.transfer.text import guard

_guard = lru_cache(maxsize=1024)(guard)


class Output:
    def __init__(self, session: Session, scratch: Path) -> None:
        self.session, self.scratch = session, scratch
        self.rows: dict[str, int] = {}

    def write(
        self, file: str, query: str, last: Sequence[str] = (), numbers: Collection[str] = ()
    ) -> None:
        """`last` heads the last columns, whose names may be too long for SQL's. `numbers` names
        those whose minus sign needs no guard.
        """
        self.session.run(f"{query} limit 0")
        header = [column.name for column in self.session.cursor.description or ()]
        header[len(header) - len(last) :] = last
        plain = [name in numbers for name in header]
        body, count = self.scratch / "body", 0
        with body.open("w", encoding="utf-8", newline="") as stream:
            writer = csv.writer(stream, lineterminator="\n")
            writer.writerow(map(guard, header))
            for row in self.session.stream(query, len(header)):
                cells = zip(row, plain, strict=True)
                writer.writerow([_guard(c) if c and not number else c for c, number in cells])
                count += 1
        with body.open("rb") as stream, (self.scratch / file).open("wb") as target:
            # Excel needs the mark to read anything beyond ASCII; other programs prefer none.
            if not all(chunk.isascii() for chunk in iter(lambda: stream.read(1 << 20), b"")):
                target.write(codecs.BOM_UTF8)
            stream.seek(0)
            shutil.copyfileobj(stream, target)
        self.rows[file] = count


@contextmanager
def writing(
    connection: psycopg.Connection[Any],
    folder: str | PathLike[str],
    files: Collection[str],
    force: bool,
) -> Iterator[Output]:
    """The files appear when the block succeeds. Those of `files` that it did not write, go."""
    if not str(folder):
        raise InvalidValue("the path is empty")
    folder, session = Path(folder), Session(connection)
    if not force and (taken := [file for file in files if os.path.lexists(folder / file)]):
        raise InvalidValue(
            f"{folder} has {', '.join(taken)} already",
            hint="Name another folder, or pass --force to replace them.",
        )
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".export-") as scratch:
        output = Output(session, Path(scratch))
        with _snapshot(session), session.transaction(), session.in_bulk():
            yield output
        for file in files:
            if file in output.rows:
                os.replace(Path(scratch, file), folder / file)
            else:
                (folder / file).unlink(missing_ok=True)


@contextmanager
def _snapshot(session: Session) -> Iterator[None]:
    """One view of the database for all the files, unless the caller's transaction has begun."""
    if session.connection.info.transaction_status != TransactionStatus.IDLE:
        yield
        return
    with session.connection.transaction():
        session.run("set transaction isolation level repeatable read, read only")
        yield


def moment(column: str) -> str:
    """SQL for a time in ISO 8601 and UTC, whatever the session's settings; null if unbounded."""
    return f"""
        case when isfinite({column})
             then (to_jsonb({column} at time zone 'UTC') #>> '{{}}') || 'Z' end"""
