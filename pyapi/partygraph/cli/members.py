"""The commands `member` and `members`."""

from partygraph.cli.frame import Args, Commands, find_group, find_user, open_acs
from partygraph.cli.output import print_result, print_rows

RIGHTS = {1: "contributor", 2: "moderator"}


def register(commands: Commands) -> None:
    parser = commands.add("member", member, "say whether a user is in a group (exit 0 yes, 1 no)")
    parser.add_argument("group_key", metavar="GROUP_KEY")
    parser.add_argument("email", metavar="EMAIL")

    parser = commands.add("members", members, "list a group's members")
    parser.add_argument("group_key", metavar="GROUP_KEY")
    parser.add_argument("--direct", action="store_true", help="leave out members of components")


def member(args: Args) -> int:
    with open_acs(args) as acs:
        rights = acs.group.rights(find_group(acs, args.group_key), find_user(acs, args.email))
    verdict = "yes: {} is in {}" if rights else "no: {} is not in {}"
    print_result(
        args,
        {"group_key": args.group_key, "email": args.email, "member": rights > 0, "rights": rights},
        verdict.format(args.email, args.group_key),
    )
    return 0 if rights else 1


def members(args: Args) -> None:
    with open_acs(args) as acs:
        rows = acs.group.members(find_group(acs, args.group_key), direct_only=args.direct)
    print_rows(
        args,
        sorted(rows, key=lambda row: row.name.casefold()),
        {
            "name": lambda row: row.name,
            "email": lambda row: row.email,
            "rights": lambda row: RIGHTS[row.rights],
            "direct": lambda row: row.direct_p,
        },
    )
