"""The command `why`."""

from partygraph.api import Acs
from partygraph.api.rows import Explanation
from partygraph.cli.frame import (
    Args,
    CommandError,
    Commands,
    find_group,
    find_item,
    find_privilege,
    find_project,
    find_user,
    open_acs,
)
from partygraph.cli.output import print_json, printable


def register(commands: Commands) -> None:
    parser = commands.add("why", why, "say why a user has access or not (exit 0 yes, 1 no)")
    parser.add_argument("email", metavar="EMAIL")
    target = parser.add_mutually_exclusive_group(required=True)
    target.add_argument("--group", metavar="GROUP_KEY")
    target.add_argument("--project", metavar="PROJECT_KEY")
    target.add_argument("--item", metavar="ITEM_ID", type=int)
    target.add_argument("--table", help="a protected table, named as in SQL")
    parser.add_argument("--row", metavar="KEY", help="with --table: the row's key")
    parser.add_argument(
        "--action", choices=["read", "write", "delete"], help="with --table; read by default"
    )
    parser.add_argument("--kind", help="the project's kind, if it has one of its own")
    parser.add_argument("--privilege", help="with --project: this privilege, and not any level")


def why(args: Args) -> int:
    if args.project is None and (args.kind, args.privilege) != (None, None):
        raise CommandError(f"--{'privilege' if args.kind is None else 'kind'} goes with --project")
    if (args.table, args.row, args.action) != (None, None, None):
        return _why_row(args)
    with open_acs(args) as acs:
        rows = _explain(acs, args)
        others = [] if rows else _other_privileges(acs, args)
    if args.json:
        print_json(rows)
    else:
        for row in rows:
            print("yes:" if row.granted_p else "no: ", printable(row.explanation))
        if others:
            wanted = "level" if args.privilege is None else args.privilege
            held = ", ".join(others)
            print("no: ", printable(f"{args.email} has no {wanted} there, only: {held}"))
        elif not rows:
            print("no:  nothing gives", printable(args.email), "access, and nothing comes near")
    return 0 if any(row.granted_p for row in rows) else 1


def _why_row(args: Args) -> int:
    if args.table is None or args.row is None:
        raise CommandError("--table and --row go together, and --action with them")
    with open_acs(args) as acs:
        user_id = find_user(acs, args.email)
        row = acs.explain_row(args.table, args.row, user_id, action=args.action or "read")
    if args.json:
        print_json(row)
    else:
        print("yes:" if row.allowed_p else "no: ", printable(row.explanation))
    return 0 if row.allowed_p else 1


def _other_privileges(acs: Acs, args: Args) -> list[str]:
    if args.project is None:
        return []
    project_id = find_project(acs, args.project, args.kind)
    return acs.permission.privileges_of(project_id, find_user(acs, args.email))


def _explain(acs: Acs, args: Args) -> list[Explanation]:
    user_id = find_user(acs, args.email)
    if args.project is not None:
        project_id = find_project(acs, args.project, args.kind)
        privilege = None if args.privilege is None else find_privilege(acs, args.privilege)
        return acs.project.explain(project_id, user_id, privilege=privilege)
    if args.group is not None:
        return acs.group.explain(find_group(acs, args.group), user_id)
    return acs.item.explain(find_item(acs, args.item), user_id)
