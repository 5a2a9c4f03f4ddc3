"""The command `projects`, and the `project` commands."""

import argparse
from collections.abc import Callable, Iterable
from operator import attrgetter
from typing import Any

from partygraph.api import Acs
from partygraph.cli.frame import (
    Args,
    Commands,
    add_period,
    find_group,
    find_project,
    find_user,
    open_acs,
)
from partygraph.cli.output import print_result, print_rows

_LEVELS = "guest, reporter, developer, maintainer or owner, or its number"


def register(commands: Commands) -> None:
    parser = commands.add("projects", projects, "list the projects that a user has now")
    parser.add_argument("email", metavar="EMAIL")
    parser.add_argument("--kind", help="only projects of this kind")
    _add_min_level(parser)

    group = commands.group("project", "add and share projects, and list who has one")

    def command(run: Callable[[Args], None], summary: str) -> argparse.ArgumentParser:
        parser = group.add(run.__name__, run, summary)
        parser.add_argument("project_key", metavar="PROJECT_KEY")
        parser.add_argument("--kind", help="the project's kind, if it has one of its own")
        return parser

    command(add, "create a project").add_argument("--name", help="for display (default: the key)")
    _add_min_level(command(users, "list the users who have a project now"))
    command(shares, "list a project's shares, in force or not")

    parser = command(share, "share a project, replacing an earlier share with the same party")
    parser.add_argument("level", metavar="LEVEL", help=_LEVELS)
    _add_party(parser)
    add_period(parser)

    _add_party(command(unshare, "remove a share"))


def projects(args: Args) -> None:
    with open_acs(args) as acs:
        rows = acs.project.projects_of(
            find_user(acs, args.email), min_level=acs.project.level(args.min_level), kind=args.kind
        )
        _print(args, acs, rows, ["project_key", "project_kind", "project_name", "level"])


def add(args: Args) -> None:
    kind = {} if args.kind is None else {"kind": args.kind}
    with open_acs(args) as acs:
        project_id = acs.project.new(args.project_key, project_name=args.name, **kind)
    value = {"project_id": project_id, "project_key": args.project_key}
    print_result(args, value, f"{args.project_key}: created")


def users(args: Args) -> None:
    with open_acs(args) as acs:
        rows = acs.project.users(_project(acs, args), min_level=acs.project.level(args.min_level))
        _print(args, acs, rows, ["name", "email", "level"])


def shares(args: Args) -> None:
    with open_acs(args) as acs:
        rows = acs.project.shares(_project(acs, args))
        _print(args, acs, rows, ["name", "group", "level", "valid_from", "valid_until"])


def share(args: Args) -> None:
    with open_acs(args) as acs:
        project_id, party_id = _project(acs, args), _party(acs, args)
        level = acs.project.level(args.level)
        acs.project.share(
            project_id, party_id, level, valid_from=args.valid_from, valid_until=args.valid_until
        )
        level_name = _level_names(acs)[level]
    print_result(
        args,
        {"project_id": project_id, "party_id": party_id, "access_level": level},
        f"{args.project_key}: shared with {args.group or args.user} as {level_name}",
    )


def unshare(args: Args) -> None:
    with open_acs(args) as acs:
        project_id, party_id = _project(acs, args), _party(acs, args)
        acs.project.unshare(project_id, party_id)
    print_result(
        args,
        {"project_id": project_id, "party_id": party_id},
        f"{args.project_key}: share with {args.group or args.user} removed",
    )


def _add_min_level(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--min-level", metavar="LEVEL", default="guest", help=_LEVELS)


def _add_party(parser: argparse.ArgumentParser) -> None:
    party = parser.add_mutually_exclusive_group(required=True)
    party.add_argument("--group", metavar="GROUP_KEY")
    party.add_argument("--user", metavar="EMAIL")


def _project(acs: Acs, args: Args) -> int:
    return find_project(acs, args.project_key, args.kind)


def _party(acs: Acs, args: Args) -> int:
    return find_user(acs, args.user) if args.group is None else find_group(acs, args.group)


def _level_names(acs: Acs) -> dict[int, str]:
    query = "select access_level, level_name from acs.access_levels"
    return dict(acs.connection.execute(query).fetchall())


def _print(args: Args, acs: Acs, rows: Iterable[Any], columns: list[str]) -> None:
    """Print these columns, sorted by the first."""
    names = _level_names(acs)
    cells: dict[str, Callable[[Any], Any]] = {
        "level": lambda row: names[row.access_level],
        "group": attrgetter("group_p"),
    }
    print_rows(
        args,
        sorted(rows, key=lambda row: getattr(row, columns[0]).casefold()),
        {column: cells.get(column, attrgetter(column)) for column in columns},
    )
