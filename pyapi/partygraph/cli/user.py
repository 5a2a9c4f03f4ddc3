"""The `user` commands."""

import getpass
import sys
from collections.abc import Callable
from functools import partial
from operator import attrgetter

from partygraph.api.user import Offboarded
from partygraph.cli.frame import Args, CommandError, Commands, find_group, find_user, open_acs
from partygraph.cli.output import print_result, print_rows

_MOVES = {
    "approve": "approve a waiting user",
    "approve-email": "mark a user's address as verified",
    "reject": "turn down a waiting user, for good",
    "ban": "take every right from a user",
    "unban": "lift a ban",
}


def register(commands: Commands) -> None:
    users = commands.group("user", "add, approve, ban and off-board users")

    parser = users.add("add", add, "create a user")
    for name in ("email", "first_names", "last_name"):
        parser.add_argument(name, metavar=name.upper())
    parser.add_argument("--screen-name", help="a second name to log in with")

    parser = users.add("password", password, "set a password, from the terminal or standard input")
    parser.add_argument("email", metavar="EMAIL")

    users.add("waiting", waiting, "list the users whose registration is unfinished")

    parser = users.add("offboard", offboard, "end what a user has, and say what is left")
    parser.add_argument("email", metavar="EMAIL")
    parser.add_argument(
        "--group", metavar="GROUP_KEY", help="only in this group, those inside it, and their walls"
    )
    parser.add_argument("--successor", metavar="EMAIL", help="who takes over groups and projects")
    parser.add_argument("--dry-run", action="store_true", help="only say what it would do")

    for name, summary in _MOVES.items():
        parser = users.add(name, partial(move, name.replace("-", "_")), summary)
        parser.add_argument("email", metavar="EMAIL")
        parser.add_argument("--actor", metavar="EMAIL", help="the user to record the move under")


def add(args: Args) -> None:
    with open_acs(args) as acs:
        user_id = acs.user.new(
            args.email, args.first_names, args.last_name, screen_name=args.screen_name
        )
        user = acs.user.get(user_id)
    _print_state(args, user_id, user and user.user_state)


def password(args: Args) -> None:
    new_password = read_new_password()
    with open_acs(args) as acs:
        user_id = find_user(acs, args.email)
        acs.user.set_password(user_id, new_password)
    print_result(args, {"user_id": user_id, "email": args.email}, f"{args.email}: password set")


def read_new_password() -> str:
    """Ask twice on a terminal; otherwise take the first line of standard input."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    first = getpass.getpass("New password: ")
    if first != getpass.getpass("Again: "):
        raise CommandError("the two passwords differ")
    return first


def waiting(args: Args) -> None:
    with open_acs(args) as acs:
        rows = [row._asdict() for row in acs.user.waiting()]
    for row in rows:
        del row["cursor"]
    print_rows(args, rows, ["name", "email", "user_state", "since"])


def offboard(args: Args) -> None:
    with open_acs(args) as acs:
        group_id = None if args.group is None else find_group(acs, args.group)
        heir = None if args.successor is None else find_user(acs, args.successor)
        rows = acs.user.offboard(find_user(acs, args.email), group_id=group_id, successor_id=heir)
        if args.dry_run:
            acs.connection.rollback()
    ended = "would end" if args.dry_run else "ended"
    columns: dict[str, Callable[[Offboarded], object]] = {
        "outcome": lambda row: ended if row.ended_p else "left",
        "kind": attrgetter("object_kind"),
        "name": attrgetter("object_name"),
        "explanation": attrgetter("explanation"),
    }
    print_rows(args, rows, columns)


def move(method: str, args: Args) -> None:
    with open_acs(args) as acs:
        user_id = find_user(acs, args.email)
        actor_id = None if args.actor is None else find_user(acs, args.actor)
        getattr(acs.user, method)(user_id, actor_id=actor_id)
        user = acs.user.get(user_id)
    _print_state(args, user_id, user and user.user_state)


def _print_state(args: Args, user_id: int, user_state: str | None) -> None:
    value = {"user_id": user_id, "email": args.email, "user_state": user_state}
    print_result(args, value, f"{args.email}: {user_state}")
