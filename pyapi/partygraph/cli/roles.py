"""The `role` and `status` commands."""

import argparse
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from partygraph.api import Acs
from partygraph.cli.frame import Args, CommandError, Commands, find_user, moment, open_acs
from partygraph.cli.output import print_result, print_rows

_PERIOD = ["valid_from", "valid_until"]


def register(commands: Commands) -> None:
    roles = commands.group("role", "give users roles over time")
    roles.add("add", add_role, "create a role").add_argument("name", metavar="ROLE")
    roles.add("list", list_roles, "list the roles, or one user's over time").add_argument(
        "--user", metavar="EMAIL"
    )
    _add_assignment(roles.add("assign", assign_role, "give a user a role"), "ROLE")
    _add_assignment(roles.add("unassign", unassign_role, "take a role from a user"), "ROLE")
    _add_question(roles.add("holders", role_holders, "list the active users in a role"), "ROLE")

    statuses = commands.group("status", "say who is working and who is away")
    parser = statuses.add("add", add_status, "create a status")
    parser.add_argument("name", metavar="STATUS")
    # No default: a status that was meant to lock people out must not let them in.
    choice = parser.add_mutually_exclusive_group(required=True)
    choice.add_argument("--active", action="store_true", help="its holders keep their rights")
    choice.add_argument("--inactive", action="store_true", help="its holders have no rights")
    statuses.add("list", list_statuses, "list the statuses, or one user's over time").add_argument(
        "--user", metavar="EMAIL"
    )
    summary = "give a user a status, in place of any other in that period"
    _add_assignment(statuses.add("change", change_status, summary), "STATUS")
    _add_assignment(statuses.add("unassign", unassign_status, "leave a user without one"), None)
    _add_question(statuses.add("holders", status_holders, "list who has a status"), "STATUS")


def _add_assignment(parser: argparse.ArgumentParser, what: str | None) -> None:
    parser.add_argument("email", metavar="EMAIL")
    if what:
        parser.add_argument("name", metavar=what)
    parser.add_argument("--from", dest="start", metavar="TIME", type=moment, help="default: now")
    parser.add_argument("--until", metavar="TIME", type=moment, help="the first moment after it")


def _add_question(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("name", metavar=what)
    parser.add_argument("--at", metavar="TIME", type=moment, help="default: now")


def add_role(args: Args) -> None:
    with open_acs(args) as acs:
        role_id = acs.role.new(args.name)
    print_result(args, {"role_id": role_id, "role_name": args.name}, f"{args.name}: created")


def add_status(args: Args) -> None:
    with open_acs(args) as acs:
        status_id = acs.status.new(args.name, args.active)
    value = {"status_id": status_id, "status_name": args.name, "is_active": args.active}
    print_result(args, value, f"{args.name}: created")


def list_roles(args: Args) -> None:
    with open_acs(args) as acs:
        if args.user is None:
            _print(args, acs.role.roles(), ["role_name"])
        else:
            _print(args, acs.role.history(find_user(acs, args.user)), ["role_name", *_PERIOD])


def list_statuses(args: Args) -> None:
    columns = ["status_name", "is_active"]
    with open_acs(args) as acs:
        if args.user is None:
            _print(args, acs.status.statuses(), columns)
        else:
            _print(args, acs.status.history(find_user(acs, args.user)), columns + _PERIOD)


def assign_role(args: Args) -> None:
    with open_acs(args) as acs:
        assignment_id = acs.role.assign(
            find_user(acs, args.email),
            args.name,
            valid_from=args.start or _now(acs),
            valid_until=args.until,
        )
    print_result(args, {"assignment_id": assignment_id}, f"{args.email}: {args.name} assigned")


def change_status(args: Args) -> None:
    with open_acs(args) as acs:
        assignment_id = acs.status.change(
            find_user(acs, args.email), args.name, valid_from=args.start, valid_until=args.until
        )
    print_result(args, {"assignment_id": assignment_id}, f"{args.email}: {args.name} assigned")


def unassign_role(args: Args) -> None:
    with open_acs(args) as acs:
        user_id = find_user(acs, args.email)
        if not acs.role.unassign(user_id, args.name, valid_from=args.start, valid_until=args.until):
            raise CommandError(f'{args.email} does not hold the role "{args.name}" in that period')
    print_result(args, {"user_id": user_id}, f"{args.email}: {args.name} unassigned")


def unassign_status(args: Args) -> None:
    with open_acs(args) as acs:
        user_id = find_user(acs, args.email)
        if not acs.status.unassign(user_id, valid_from=args.start, valid_until=args.until):
            raise CommandError(f"{args.email} has no status in that period")
    print_result(args, {"user_id": user_id}, f"{args.email}: status unassigned")


def role_holders(args: Args) -> None:
    with open_acs(args) as acs:
        if acs.role.id(args.name) is None:
            raise CommandError(f'there is no role "{args.name}"', hint="See: partygraph role list")
        _print(args, acs.role.holders(args.name, at=args.at), ["name", "email", *_PERIOD])


def status_holders(args: Args) -> None:
    with open_acs(args) as acs:
        if acs.status.id(args.name) is None:
            hint = "See: partygraph status list"
            raise CommandError(f'there is no status "{args.name}"', hint=hint)
        _print(args, acs.status.holders(args.name, at=args.at), ["name", "email", *_PERIOD])


def _now(acs: Acs) -> datetime:
    """By the server's clock, which is the one that periods are compared with."""
    now: datetime = acs.connection.execute("select statement_timestamp()").fetchall()[0][0]
    return now


def _print(args: Args, rows: Iterable[Any], columns: Sequence[str]) -> None:
    records = [{k: v for k, v in row._asdict().items() if k != "cursor"} for row in rows]
    print_rows(args, records, columns)
