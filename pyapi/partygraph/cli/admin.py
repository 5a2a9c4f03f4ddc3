"""The `admin` commands: who may use the console for the whole site."""

from partygraph.api import Acs
from partygraph.cli.frame import Args, CommandError, Commands, find_group, open_acs
from partygraph.cli.output import print_result
from partygraph.cli.user import read_new_password


def register(commands: Commands) -> None:
    admin = commands.group("admin", "name the console's administrators")

    parser = admin.add("add", add, "make a user an administrator; with names, create the user")
    parser.add_argument("email", metavar="EMAIL")
    parser.add_argument("first_names", metavar="FIRST_NAMES", nargs="?")
    parser.add_argument("last_name", metavar="LAST_NAME", nargs="?")

    parser = admin.add("group", group, "make the members of an existing group the administrators")
    parser.add_argument("group_key", metavar="GROUP_KEY")


def make_administrator(acs: Acs, user_id: int) -> None:
    """Put the user in the administrators' group, which is created if there is none."""
    group_id = acs.administrators()
    if group_id is None:
        group_id = acs.group.new("Administrators", join_policy="closed")
        acs.set_administrators(group_id)
    if not acs.administrator_p(user_id):
        acs.group.remove_member(group_id, user_id)  # It may be one that starts later.
        acs.group.add_member(group_id, user_id)
    if not acs.administrator_p(user_id):
        raise CommandError(
            f"{acs.party_name(user_id)} is not active, and so cannot be an administrator",
            hint="Approve the account, lift its ban or end its inactive status first.",
        )


def add(args: Args) -> None:
    with open_acs(args) as acs:
        user_id = acs.user.id(args.email) or _new_user(acs, args)
        make_administrator(acs, user_id)
        kept = (user := acs.user.get(user_id)) and user.password_p
        if not kept:
            acs.user.set_password(user_id, read_new_password())
    value = {"user_id": user_id, "email": args.email}
    note = ", with the password that the account already had" if kept else ""
    print_result(args, value, f"{args.email} is an administrator{note}")


def _new_user(acs: Acs, args: Args) -> int:
    if args.last_name is None:
        raise CommandError(
            f'no user has the e-mail address "{args.email}"',
            hint="To create one, give the first names and the last name after the address.",
        )
    user_id = acs.user.new(args.email, args.first_names, args.last_name, email_verified_p=True)
    acs.user.approve(user_id)
    return user_id


def group(args: Args) -> None:
    with open_acs(args) as acs:
        group_id = find_group(acs, args.group_key)
        acs.set_administrators(group_id)
        count = acs.headcount(group_id)
    value = {"group_id": group_id, "administrators": count}
    print_result(
        args, value, f"The active members of {args.group_key} administer the site: {count}"
    )
