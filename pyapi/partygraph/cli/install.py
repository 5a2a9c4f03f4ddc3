"""partygraph install and partygraph uninstall."""

import sys

from partygraph import installer, uninstaller
from partygraph.cli.frame import Args, CommandError, Commands
from partygraph.cli.output import print_result, printable
from partygraph.database import resolve


def register(commands: Commands) -> None:
    parser = commands.add("install", install, "install or upgrade the schema")
    parser.add_argument(
        "--sql", action="store_true", help="print the migrations for psql or another tool instead"
    )
    parser.add_argument(
        "--after", metavar="MIGRATION", help="with --sql: only the migrations after this one"
    )
    parser = commands.add("uninstall", uninstall, "remove the schema and all of its data")
    parser.add_argument("--yes", action="store_true", help="do not ask first")


def install(args: Args) -> None:
    if args.sql:
        # As bytes, so that the terminal's encoding cannot alter the script.
        sys.stdout.buffer.write(installer.install_sql(after=args.after).encode())
        return
    if args.after:
        raise CommandError("--after needs --sql")
    with resolve(args.dsn) as conninfo:
        applied = installer.install(conninfo)
    sentence = f"Applied {', '.join(applied)}." if applied else "Already up to date."
    print_result(args, {"applied": applied}, sentence)


def uninstall(args: Args) -> None:
    with resolve(args.dsn) as conninfo:
        uninstaller.check_uninstall(conninfo)
        with installer.connect(conninfo) as conn:
            name = conn.info.dbname
        if not args.yes:
            question = f'Delete partygraph and all of its data from "{name}"? Type yes: '
            print(printable(question), end="", file=sys.stderr, flush=True)
            if sys.stdin.readline().strip().lower() != "yes":
                print(file=sys.stderr)
                raise CommandError("nothing was removed", hint="--yes skips the question.")
        uninstaller.uninstall(conninfo)
    print_result(args, {"uninstalled": name}, f'Removed partygraph from "{name}".')
