"""The `user` commands."""

import getpass
import sys
from functools import partial

from partygraph.cli.frame import Args, CommandError, Commands, find_user, open_acs
from partygraph.cli.output import print_result, print_rows

_MOVES = {
    "approve": "approve a waiting user",
    "approve-email": "mark a user's address as verified",
    "reject": "turn down a waiting user, for good",
    "ban": "take every right from a user",
    "unban": "lift a ban",
}


def register(commands: Commands) -> None:
    users = commands.group("user", "add, approve and ban users")

    parser = users.add("add", add, "create a user")
    for name in ("email", "first_names", "last_name"):
        parser.add_argument(name, metavar=name.upper())
    parser.add_argument("--screen-name", help="a second name to log in with")

    parser = users.add("password", password, "set a password, from the terminal or standard input")
    parser.add_argument("email", metavar="EMAIL")

    users.add("waiting", waiting, "list the users whose registration is unfinished")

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
