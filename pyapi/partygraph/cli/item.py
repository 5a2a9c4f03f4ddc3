"""The `item` commands."""

from partygraph.cli.frame import Args, Commands, find_group, find_item, find_user, open_acs
from partygraph.cli.members import RIGHTS
from partygraph.cli.output import print_result, print_rows


def register(commands: Commands) -> None:
    group = commands.group("item", "add an item, and show its history or who may see it")

    parser = group.add("add", add, "create an item")
    parser.add_argument("email", metavar="AUTHOR_EMAIL")
    parser.add_argument("text", metavar="TEXT")
    parser.add_argument("--group", metavar="GROUP_KEY", help="assign it to this group")

    parser = group.add("history", history, "list what happened to an item, as a user sees it")
    parser.add_argument("item_id", metavar="ITEM_ID", type=int)
    parser.add_argument("email", metavar="EMAIL")

    parser = group.add("users", users, "list the users who may see an item now")
    parser.add_argument("item_id", metavar="ITEM_ID", type=int)


def add(args: Args) -> None:
    with open_acs(args) as acs:
        author_id = find_user(acs, args.email)
        item_id = acs.item.new(author_id, args.text)
        if args.group is not None:
            acs.item.assign_to_group(item_id, author_id, find_group(acs, args.group))
    print_result(args, {"item_id": item_id}, f"item {item_id}: created")


def history(args: Args) -> None:
    with open_acs(args) as acs:
        print_rows(
            args,
            acs.item.history(find_item(acs, args.item_id), find_user(acs, args.email)),
            {
                "number": lambda row: row.revision_number,
                "time": lambda row: row.created_at,
                "actor": lambda row: acs.party_name(row.actor_id) or "system",
                "event": lambda row: row.event_type,
                "detail": lambda row: (
                    row.body
                    or row.file_reference
                    or row.related_item_id
                    or row.target_revision
                    or acs.party_name(row.party_id)
                ),
                "moderated": lambda row: row.moderated_at,
            },
        )


def users(args: Args) -> None:
    with open_acs(args) as acs:
        rows = acs.item.users(find_item(acs, args.item_id))
    print_rows(
        args,
        sorted(rows, key=lambda row: row.name.casefold()),
        {
            "name": lambda row: row.name,
            "email": lambda row: row.email,
            "rights": lambda row: RIGHTS[row.rights],
        },
    )
