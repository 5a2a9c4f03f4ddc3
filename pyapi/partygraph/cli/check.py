"""partygraph check."""

from dataclasses import asdict
from itertools import groupby
from typing import Any

import psycopg

from partygraph import installer
from partygraph.cli.frame import Args, CommandError, Commands
from partygraph.cli.output import print_json, print_table, printable
from partygraph.database import resolve
from partygraph.schema.soundness import Inspection, Repair, Row

_SHOWN = 20
_REPAIR = "run: partygraph check --repair"


def register(commands: Commands) -> None:
    parser = commands.add("check", check, "check the installation (exit 0 sound, 1 not, 2 error)")
    parser.add_argument("--repair", action="store_true", help="mend all that loses nothing by it")


def check(args: Args) -> int:
    with resolve(args.dsn) as conninfo, installer.connect(conninfo) as conn:
        status = installer.status(conninfo)
        if status.schema_only:
            raise CommandError(
                "partygraph's tables have no rows, as after a schema-only restore",
                hint="Restore the data too, or put back the built-in rows with: partygraph install",
            )
        if not status.applied:
            raise CommandError(
                f'partygraph is not installed in the database "{conn.info.dbname}"',
                hint="Run: partygraph install",
            )
        found = Inspection(conn)
        found.read()
        repair = Repair(found, same_version=status.current)
        if args.repair:
            repair.run()
    report = _report(status, found, repair)
    (print_json if args.json else _print_report)(report)
    return 0 if report["sound"] else 1


def _report(status: installer.Status, found: Inspection, repair: Repair) -> dict[str, Any]:
    rows = found.rows
    findings = [_finding(row) for row in rows["damage"]] + rows["findings"]
    findings += [
        _fault(part.replace("_", " "), "could not be checked", error)
        for part, error in found.errors.items()
        if status.current  # Another version has other checks.
    ]
    findings += [
        _fault(name, "could not be mended", error) for name, error in repair.failures.items()
    ]
    triggers = [row for row in rows["damage"] if row["kind"] == "trigger"]
    faults = {
        "drift": rows["drift"],
        "disabled_triggers": [
            {"table": row["home"], "trigger": row["name"]}
            for row in triggers
            if row["state"] == "disabled"
        ],
        "missing_triggers": [
            {"table": row["home"], "trigger": row["name"], "definition": row["definition"]}
            for row in triggers
            if row["state"] == "missing"
        ],
        "open_to_public": [row["subject"] for row in rows["open_to_public"]],
        "protection_gaps": rows["protection_gaps"],
    }
    only_warnings = all(row["severity"] == "warning" for row in findings)
    return {
        "sound": status.current and only_warnings and not any(faults.values()),
        **asdict(status),
        **faults,
        "findings": findings,
        "unchecked": list(found.errors),
        "repaired": repair.index_rows,
        "mended": repair.mended,
    }


def _finding(damage: Row) -> Row:
    said = {key: damage[key] for key in ("severity", "subject", "problem", "hint", "repair")}
    return said | {"installed": damage["definition"], "found": damage["found"]}


def _fault(name: str, problem: str, error: psycopg.Error) -> Row:
    return {
        "severity": "fault",
        "subject": name,
        "problem": f"{problem}: {error.diag.message_primary or error}",
        "hint": error.diag.message_detail or error.diag.message_hint,
        "repair": None,
    }


def _print_report(report: dict[str, Any]) -> None:
    def line(title: str, part: str, fault: str | None, otherwise: str) -> None:
        text = "not checked" if part in report["unchecked"] else fault or otherwise
        print(f"{title + ':':<11} {printable(text)}")

    print(printable(f"Version:    partygraph {report['version']}, schema {report['applied'][-1]}"))
    migrations = "; ".join(
        f"{', '.join(report[kind])} {meaning}"
        for kind, meaning in [
            ("pending", "pending (run: partygraph install)"),
            ("unknown", "applied by a newer partygraph (upgrade the package)"),
            ("different", "applied from a different, unreleased build"),
        ]
        if report[kind]
    )
    line("Migrations", "", migrations, "none pending")

    drift, repaired = report["drift"], report["repaired"]
    line(
        "Indexes",
        "drift",
        drift and f"rows that differ: {len(drift)} ({_REPAIR})",
        f"rows repaired: {repaired}" if repaired else "no drift",
    )
    if drift:
        print_table(drift[:_SHOWN], list(drift[0]))
        _print_rest(len(drift))

    states = [state for state in ("disabled", "missing") if report[f"{state}_triggers"]]
    line(
        "Triggers",
        "damage",
        f"some are {' or '.join(states)} ({_REPAIR})" if states else None,
        "all enabled",
    )
    exposed = report["open_to_public"]
    line(
        "Privileges",
        "open_to_public",
        exposed and f"objects open to PUBLIC: {len(exposed)} ({_REPAIR})",
        "nothing for PUBLIC",
    )
    gaps = report["protection_gaps"]
    line(
        "Policies", "protection_gaps", gaps and "protected rows can be reached unchecked", "no gaps"
    )
    if gaps:
        print_table(gaps, ["table", "problem"])

    for name in report["mended"][:_SHOWN]:
        print(f"Mended:     {printable(name)}")
    _print_rest(len(report["mended"]))
    _print_findings(report["findings"])
    print("Sound." if report["sound"] else "Not sound.")


def _print_findings(findings: list[Row]) -> None:
    """Those that share a hint stand together, above it."""

    def key(row: Row) -> tuple[str, str]:
        return row["severity"], row["hint"] or (_REPAIR.capitalize() if row["repair"] else "")

    for (severity, hint), group in groupby(sorted(findings, key=key), key):
        rows = list(group)
        for row in rows[:_SHOWN]:
            print(f"{severity.title() + ':':<11}", printable(f"{row['subject']}: {row['problem']}"))
        _print_rest(len(rows))
        if hint:
            print(" " * 11, printable(hint))


def _print_rest(count: int) -> None:
    if count > _SHOWN:
        print(f"and {count - _SHOWN} more, which --json lists")
