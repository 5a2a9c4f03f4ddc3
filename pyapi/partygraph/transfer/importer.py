"""One import, from the files to the report."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import psycopg

from partygraph.errors import InvalidValue
from partygraph.transfer.merging import merge, trial
from partygraph.transfer.reading import files, ldif_links
from partygraph.transfer.reading import options as choices
from partygraph.transfer.reading.options import Cycles, DateOrder, Options
from partygraph.transfer.reading.staging import Staging
from partygraph.transfer.reading.tables import TABLES
from partygraph.transfer.report import Findings, ImportReport
from partygraph.transfer.session import Session
from partygraph.transfer.text import header_word


class _Rehearsed(Exception):
    """Rolls a dry run back."""


def import_directory(
    connection: psycopg.Connection[Any],
    path: str | PathLike[str],
    *,
    source: str | None = None,
    dry_run: bool = False,
    prune: bool = False,
    force: bool = False,
    cycles: Cycles = "refuse",
    table: str | None = None,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    time_zone: str = "UTC",
    progress: bool = False,
    columns: Mapping[str, str] | None = None,
    ignore: Collection[str] = (),
    group: str | None = None,
    issuer: str | None = None,
) -> ImportReport:
    """Import a folder of CSV files, one CSV file, an xlsx workbook or an LDIF file.

    The keywords are the options of `partygraph import`. It is all or nothing: ImportRefused lists
    every problem, and leaves your transaction as it was. It commits only under autocommit.
    """
    from tqdm import tqdm

    if not str(path):
        raise InvalidValue("the path is empty")
    path, findings, session = Path(path), Findings(), Session(connection)
    choices.require_choice("cycles", cycles, "refuse", "flatten")
    choices.require_choice("date_order", date_order, None, "dmy", "mdy")
    choices.require_choice("table", table, None, *TABLES)
    renamed = choices.renamings(columns or {}, [ignore] if isinstance(ignore, str) else ignore)
    options = Options(
        table,
        choices.codec(encoding),
        date_order,
        choices.zone(time_zone),
        columns=tuple((header_word(header), meant) for header, meant in renamed.items()),
        group=group,
        issuer=issuer,
        alone=path.is_file(),
    )
    name = path.absolute().name
    default = str(path.absolute().parent.resolve() / name) if name != ".." else str(path.resolve())
    report = ImportReport(source if source is not None else _storable(default), dry_run)
    inputs = files.find(path, options, findings)
    findings.refuse_if_any()
    hidden = None if progress else True  # None shows the bar on a terminal only.

    with suppress(_Rehearsed), session.transaction():
        # One import at a time, so that each sees what the others have made.
        session.run("lock table acs.import_sources in share row exclusive mode")
        staging = Staging(session, findings, options)
        size = sum(file.stat().st_size for file, _ in inputs)
        with tqdm(
            desc="reading", total=size, unit="B", unit_scale=True, leave=False, disable=hidden
        ) as bar:
            staging.advance = bar.update
            for file, its_table in inputs:
                files.stage(staging, file, its_table)
        if not staging.complete:
            findings.refuse_if_any()
        if "entries" in staging.tables:
            ldif_links.resolve(staging)
        present = set(map(header_word, staging.headers))
        for header in renamed:
            if header_word(header) not in present:
                findings.notice(
                    name, None, header, "an option names this column, and no file has it"
                )
        if dry_run:
            session.run("select acs.begin_trial()")

        # One file or table speaks for itself alone. In a folder or a workbook, a missing table is
        # empty.
        alone = len(staging.sheets) <= 1 and (table is not None or options.alone)
        pruned = () if not prune else staging.tables if alone else TABLES
        merging = merge.Merge(staging, report, name, pruned, force, cycles == "flatten")
        with tqdm(total=merge.STEPS, unit="step", leave=False, disable=hidden) as bar:
            for step in merging.steps():
                bar.set_description(step)
                bar.update()
        for message in [] if force else merging.mass_removals:
            (findings.notice if dry_run else findings.problem)(name, None, None, message)
        findings.refuse_if_any()
        report.notices, report.readings = findings.notices, findings.readings
        if dry_run:
            report.access = trial.access(session)
            raise _Rehearsed
        merging.refresh_statistics()
    return report


def _storable(path: str) -> str:
    return path.encode(errors="backslashreplace").decode()
