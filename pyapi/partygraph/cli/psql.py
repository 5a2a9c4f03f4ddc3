"""partygraph psql."""

import os
import shutil
import signal
import subprocess
from typing import Any

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from partygraph.cli.frame import Args, CommandError, Commands
from partygraph.database import named, resolve


def register(commands: Commands) -> None:
    parser = commands.add("psql", psql, "open psql on the database; other arguments go to psql")
    parse_ours = parser.parse_known_args

    def parse(*given: Any) -> tuple[Args, list[str]]:
        # argparse cannot declare "whatever else there is" when that starts with a dash.
        args, rest = parse_ours(*given)
        args.psql_arguments = rest[1:] if rest[:1] == ["--"] else rest
        return args, []

    parser.parse_known_args = parse  # type: ignore[method-assign, assignment]


def psql(args: Args) -> int:
    with resolve(args.dsn) as conninfo:
        program = _program(embedded=named(args.dsn) is None)
        parameters: dict[str, Any] = conninfo_to_dict(conninfo)
        environment = dict(os.environ)
        if password := parameters.pop("password", None):  # Arguments are public; this is not.
            environment["PGPASSWORD"] = password
        target = [f"--dbname={make_conninfo(**parameters)}"] if parameters else []
        # Ctrl-C is psql's: it cancels a query, and must not take the embedded server away.
        handler = signal.signal(signal.SIGINT, lambda *_: None)
        try:
            code = subprocess.call([program, *target, *args.psql_arguments], env=environment)
        finally:
            signal.signal(signal.SIGINT, handler)
    return code if code >= 0 else 128 - code


def _program(embedded: bool) -> str:
    """The machine's psql for a named database, since the embedded one has no TLS."""
    from partygraph.server import ServerError, bin_folder

    if not embedded and (found := shutil.which("psql")):
        return found
    try:
        return str(bin_folder() / "psql")
    except ServerError:
        raise CommandError(
            "psql is not on the PATH",
            hint="Install PostgreSQL's client, or run: pip install 'partygraph[embedded]'",
        ) from None
