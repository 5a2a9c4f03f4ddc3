"""partygraph check."""

from dataclasses import asdict
from typing import Any

import psycopg
from psycopg.rows import dict_row

from partygraph import Acs, installer, ledger
from partygraph.cli.frame import Args, CommandError, Commands
from partygraph.cli.output import print_json, print_table, printable
from partygraph.database import resolve

_SHOWN = 20

# Those on our tables, and those of ours on the host's. 'R' fires only while replicating.
_DISABLED_TRIGGERS = """
select tgrelid::regclass::text as "table", tgname::text as "trigger"
from pg_trigger
    join pg_class on pg_class.oid = tgrelid
    join pg_proc on pg_proc.oid = tgfoid
where tgenabled in ('D', 'R')
    and array[relnamespace::regnamespace::text, pronamespace::regnamespace::text] && %s::text[]
order by 1, 2
"""


def register(commands: Commands) -> None:
    parser = commands.add(
        "check", check, "check migrations, indexes and triggers (exit 0 sound, 1 not, 2 error)"
    )
    parser.add_argument("--repair", action="store_true", help="rebuild the indexes if they drifted")


def check(args: Args) -> int:
    with resolve(args.dsn) as conninfo, installer.connect(conninfo) as conn:
        status = installer.status(conninfo)
        if not status.applied:
            raise CommandError(
                f'partygraph is not installed in the database "{conn.info.dbname}"',
                hint="Run: partygraph install",
            )
        drift, repaired = _drift(conn), 0
        if drift and args.repair:
            Acs(conn).retry(lambda _: conn.execute("select acs.rebuild_indexes()"))
            repaired, drift = len(drift), _drift(conn)
        schemas = [name for each in ledger.read_migrations() for name in each.schemas]
        disabled = conn.cursor(row_factory=dict_row).execute(_DISABLED_TRIGGERS, [schemas])
        report = {
            "sound": status.current and not drift and not disabled.rowcount,
            **asdict(status),
            "drift": drift,
            "repaired": repaired,
            "disabled_triggers": disabled.fetchall(),
        }
    (print_json if args.json else _print_report)(report)
    return 0 if report["sound"] else 1


def _drift(conn: psycopg.Connection[Any]) -> list[dict[str, Any]]:
    return conn.cursor(row_factory=dict_row).execute("select * from acs.check_indexes()").fetchall()


def _print_report(report: dict[str, Any]) -> None:
    print(printable(f"Version:    partygraph {report['version']}, schema {report['applied'][-1]}"))
    findings = [
        f"{', '.join(report[kind])} {meaning}"
        for kind, meaning in [
            ("pending", "pending (run: partygraph install)"),
            ("unknown", "applied by a newer partygraph (upgrade the package)"),
            ("different", "applied from a different, unreleased build"),
        ]
        if report[kind]
    ]
    print("Migrations:", printable("; ".join(findings)) or "none pending")

    drift = report["drift"]
    if drift:
        print(f"Indexes:    rows that differ: {len(drift)} (run: partygraph check --repair)")
        print_table(drift[:_SHOWN], list(drift[0]))
        if len(drift) > _SHOWN:
            print(f"and {len(drift) - _SHOWN} more, which --json lists")
    elif report["repaired"]:
        print(f"Indexes:    rows repaired: {report['repaired']}")
    else:
        print("Indexes:    no drift")

    if report["disabled_triggers"]:
        print("Triggers:   some are disabled (run: alter table TABLE enable trigger TRIGGER)")
        print_table(report["disabled_triggers"], ["table", "trigger"])
    else:
        print("Triggers:   all enabled")
    print("Sound." if report["sound"] else "Not sound.")
