"""What a command module needs: a place to register, a connection, and look-ups."""

import argparse
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, TypeAlias

import psycopg

from partygraph.api import Acs
from partygraph.calls.statement import DEFAULT
from partygraph.calls.styles import make_readable
from partygraph.errors import translate_errors

Args: TypeAlias = argparse.Namespace


class CommandError(Exception):
    """Ends the command with this message and exit status 2."""

    def __init__(self, message: str, *, hint: str | None = None) -> None:
        super().__init__(message)
        self.hint = hint


def add_shared_options(parser: argparse.ArgumentParser) -> None:
    # SUPPRESS keeps a command's parser from overwriting what was given before the command.
    parser.add_argument(
        "--dsn",
        default=argparse.SUPPRESS,
        help="the database (default: PARTYGRAPH_DSN, DATABASE_URL, libpq's variables, "
        "else the embedded server)",
    )
    parser.add_argument(
        "--json", action="store_true", default=argparse.SUPPRESS, help="print JSON, for programs"
    )


def moment(text: str) -> datetime:
    """An option's ISO 8601 date or time, in UTC unless it has an offset."""
    try:
        parsed = datetime.fromisoformat(text)
    except ValueError:
        message = f"{text!r} is not a time such as 2031-07-01 or 2031-07-01T09:00+02:00"
        raise argparse.ArgumentTypeError(message) from None
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def add_period(parser: argparse.ArgumentParser) -> None:
    """Add --from and --until, as `valid_from` and `valid_until`."""
    for option, end in (("--from", "valid_from"), ("--until", "valid_until")):
        parser.add_argument(
            option, dest=end, type=moment, metavar="TIME", help="ISO 8601; UTC without an offset"
        )


class Commands:
    """The commands of `partygraph`, or of one of its command groups."""

    def __init__(self, parser: argparse.ArgumentParser) -> None:
        self._subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def add(
        self, name: str, run: Callable[[Args], int | None], summary: str
    ) -> argparse.ArgumentParser:
        """Add a command and return its parser. `run` returns the exit status; None is 0."""
        parser = self._parser(name, summary)
        parser.set_defaults(run=run)
        return parser

    def group(self, name: str, summary: str) -> "Commands":
        """Add a command that has commands of its own, as in `partygraph user add`."""
        return Commands(self._parser(name, summary))

    def _parser(self, name: str, summary: str) -> argparse.ArgumentParser:
        parser = self._subparsers.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        add_shared_options(parser)
        return parser


@contextmanager
def connect(args: Args, *, autocommit: bool = False) -> Iterator[psycopg.Connection[Any]]:
    """A connection to a database that has partygraph. It commits if the block succeeds."""
    from partygraph.database import resolve

    with (
        resolve(args.dsn) as conninfo,
        translate_errors(),
        # No prepared statements: PgBouncer before 1.21 loses them in transaction mode.
        psycopg.connect(
            conninfo, autocommit=True, client_encoding="utf8", prepare_threshold=None
        ) as connection,
    ):
        if connection.execute("select to_regnamespace('acs_private')").fetchone() == (None,):
            raise CommandError(
                f'partygraph is not installed in the database "{connection.info.dbname}"',
                hint="Run: partygraph install",
            )
        make_readable(connection)
        connection.autocommit = autocommit
        yield connection


@contextmanager
def open_acs(args: Args) -> Iterator[Acs]:
    """The wrapper on `connect(args)`: one transaction, committed if the block succeeds."""
    from partygraph.installer import log_warning

    with connect(args) as connection:
        connection.add_notice_handler(log_warning)
        yield Acs(connection)


def find_group(acs: Acs, group_key: str) -> int:
    """The id of the group with this key."""
    group_id = acs.group.id(group_key)
    if group_id is None:
        raise CommandError(
            f'no group has the key "{group_key}"', hint="partygraph tree shows the keys."
        )
    return group_id


def find_user(acs: Acs, email: str) -> int:
    """The id of the user with this e-mail address. One who has none is named by the id itself."""
    if re.fullmatch(r"[0-9]{1,18}", email):
        query = "select from acs.users where user_id = %s"
        if not acs.connection.execute(query, [int(email)]).rowcount:
            raise CommandError(f"no user has the id {email}")
        return int(email)
    user_id = acs.user.id(email)
    if user_id is None:
        raise CommandError(f'no user has the e-mail address "{email}"')
    return user_id


def find_project(acs: Acs, project_key: str, kind: str | None = None) -> int:
    """The id of the project with this key, of this kind or the default one."""
    project_id = acs.project.id(project_key, kind=DEFAULT if kind is None else kind)
    if project_id is None:
        of_kind = "" if kind is None else f' of kind "{kind}"'
        query = "select min(kind) from acs.projects where project_key = %s"
        [(other,)] = acs.connection.execute(query, [project_key]).fetchall()
        if other is not None and kind is None:
            of_kind = " of the default kind"
        raise CommandError(
            f'no project{of_kind} has the key "{project_key}"',
            hint=other and f'One of kind "{other}" has it: give --kind, or --parent-kind.',
        )
    return project_id


def find_privilege(acs: Acs, privilege: str) -> str:
    """The name, if a privilege has it. A check would only answer no to a misspelt one."""
    query = "select from acs.privileges where privilege = %s"
    if not acs.connection.execute(query, [privilege]).rowcount:
        raise CommandError(
            f'no privilege is called "{privilege}"', hint="partygraph privilege list shows them."
        )
    return privilege


def find_item(acs: Acs, item_id: int) -> int:
    """The id, if an item has it."""
    if not acs.connection.execute("select from acs.items where item_id = %s", [item_id]).rowcount:
        raise CommandError(f"no item has the id {item_id}")
    return item_id
