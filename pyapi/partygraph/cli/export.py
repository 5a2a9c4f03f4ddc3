"""The command `export`."""

import sys

from partygraph.cli.frame import Args, Commands, connect
from partygraph.cli.output import print_json, print_table
from partygraph.transfer import export_access_review, export_directory


def register(commands: Commands) -> None:
    parser = commands.add("export", run, "write the CSV files that import reads")
    parser.add_argument("folder", metavar="FOLDER")
    parser.add_argument(
        "--access-review", action="store_true", help="write who has what, and why, instead"
    )
    parser.add_argument("--force", action="store_true", help="replace an earlier export")


def run(args: Args) -> None:
    export = export_access_review if args.access_review else export_directory
    with connect(args, autocommit=True) as connection:
        report = export(connection, args.folder, force=args.force)
    if args.json:
        print_json(report)
        return
    for notice in report.notices:
        print("note:", notice, file=sys.stderr)
    print_table(({"file": file, "rows": n} for file, n in report.rows.items()), ["file", "rows"])
