"""The command `visible`."""

import sys
from typing import Any

from partygraph.api.item import Item
from partygraph.cli.frame import Args, Commands, find_group, find_user, open_acs
from partygraph.cli.members import RIGHTS
from partygraph.cli.output import print_json, print_table

_STATES = ("solved", "public", "archived", "deleted")
_FILTERS = {"yes": True, "no": False, "any": None}
_TEXT_WIDTH = 60


def register(commands: Commands) -> None:
    summary = "list the items that a user may see, most recently altered first"
    parser = commands.add("visible", visible, summary)
    parser.add_argument("email", metavar="EMAIL")
    parser.add_argument("--group", metavar="GROUP_KEY", help="only those assigned to this group")
    parser.add_argument("--author", metavar="EMAIL", help="only those by this user")
    parser.add_argument("--assigned", metavar="EMAIL", help="only those assigned to this user")
    for state, default in (("solved", "any"), ("archived", "no"), ("deleted", "no")):
        parser.add_argument(
            f"--{state}", choices=_FILTERS, default=default, help=f"default: {default}"
        )
    parser.add_argument("--moderator", action="store_true", help="only those the user moderates")
    parser.add_argument("--page-size", type=int, metavar="N", help="default: the whole list")
    parser.add_argument("--after", metavar="CURSOR", help="go on after the page that ended here")


def visible(args: Args) -> None:
    with open_acs(args) as acs:
        user_id = find_user(acs, args.email)
        filters: dict[str, Any] = {
            "group_id": None if args.group is None else find_group(acs, args.group),
            "author_id": None if args.author is None else find_user(acs, args.author),
            "assigned_user_id": None if args.assigned is None else find_user(acs, args.assigned),
            "solved_p": _FILTERS[args.solved],
            "archived_p": _FILTERS[args.archived],
            "deleted_p": _FILTERS[args.deleted],
            "min_rights": 2 if args.moderator else 1,
        }
        items = acs.item.visible_to(user_id, page_size=args.page_size, after=args.after, **filters)
        if args.json:
            print_json(items)
            return
        print_table(map(_row, items), ["id", "altered", "rights", "state", "text"])
        if items and args.page_size is not None:
            cursor = items[-1].cursor
            if acs.item.visible_to(user_id, page_size=1, after=cursor, **filters):
                print(f"There are more: add --after={cursor}", file=sys.stderr)


def _row(item: Item) -> dict[str, Any]:
    text = " ".join(item.item_text.split())
    return {
        "id": item.item_id,
        "altered": item.altered_at,
        "rights": RIGHTS[item.rights],
        "state": [state for state in _STATES if getattr(item, f"{state}_p")],
        "text": text if len(text) <= _TEXT_WIDTH else text[: _TEXT_WIDTH - 1] + "…",
    }
