"""The command `projects`, and the `project` commands."""

import argparse
import sys
from collections.abc import Callable, Iterable
from datetime import datetime
from operator import attrgetter
from typing import Any

from psycopg.rows import namedtuple_row

from partygraph.api import Acs
from partygraph.cli.frame import (
    Args,
    CommandError,
    Commands,
    add_period,
    find_group,
    find_privilege,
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
    _add_need(parser)

    group = commands.group("project", "add, arrange and share projects, and list who has one")

    def command(run: Callable[[Args], None], summary: str) -> argparse.ArgumentParser:
        parser = group.add(run.__name__, run, summary)
        parser.add_argument("project_key", metavar="PROJECT_KEY")
        parser.add_argument("--kind", help="the project's kind, if it has one of its own")
        return parser

    parser = command(add, "create a project")
    parser.add_argument("--name", help="for display (default: the key)")
    _add_place(parser)
    parser = command(update, "rename or move a project, cut its inheritance, or wall it in")
    parser.add_argument("--name", help="for display; empty for the key")
    _add_place(parser, undo=True)
    command(delete, "delete a project with its shares and grants").add_argument(
        "--subtree", action="store_true", help="and all the projects inside it"
    )
    command(purge, "delete a tenant with its wall's group and teams, and their names in the log")
    parser = command(define, "define a role of the project's own, or replace what it includes")
    parser.add_argument("role", metavar="NAME")
    parser.add_argument("includes", metavar="PRIVILEGE", nargs="*")

    _add_need(command(users, "list the users who have a project now"))
    command(shares, "list a project's shares, in force or not")
    command(grants, "list a project's grants, in force or not")

    parser = command(share, "share a project, replacing an earlier share with the same party")
    parser.add_argument("level", metavar="LEVEL", help=_LEVELS)
    _add_terms(parser)
    parser.add_argument(
        "--keep-period", action="store_true", help="change only the level of an earlier share"
    )
    command(passes, "list the passes that reach a project, in force or not")
    _add_party(command(unshare, "remove a share"))

    parser = command(grant, "give a privilege, beside the party's share and other grants")
    parser.add_argument("privilege", metavar="PRIVILEGE")
    _add_terms(parser)
    parser.add_argument("--moderators", action="store_true", help="only the group's moderators")
    parser = command(revoke, "remove a grant")
    parser.add_argument("privilege", metavar="PRIVILEGE")
    _add_party(parser)


def projects(args: Args) -> None:
    columns = ["project_key", "project_kind", "project_name"]
    with open_acs(args) as acs:
        user_id = find_user(acs, args.email)
        if args.privilege is None:
            level = acs.project.level(args.min_level)
            rows = acs.project.projects_of(user_id, min_level=level, kind=args.kind)
            _print(args, acs, rows, [*columns, "level"])
        else:
            privilege = find_privilege(acs, args.privilege)
            hits = acs.permission.projects_of(user_id, privilege, kind=args.kind)
            _print(args, acs, hits, columns)


def add(args: Args) -> None:
    kind = {} if args.kind is None else {"kind": args.kind}
    with open_acs(args) as acs:
        project_id = acs.project.new(
            args.project_key,
            project_name=args.name,
            parent_id=_parent(acs, args),
            inherit_p=args.inherit is not False,
            **kind,
        )
        _wall(acs, args, project_id)
    _print_done(args, project_id, "created")


def update(args: Args) -> None:
    done = []
    with open_acs(args) as acs:
        project_id, parent_id = _project(acs, args), _parent(acs, args)
        if args.name is not None:
            acs.project.update(project_id, project_name=args.name)
            done.append("renamed")
        if parent_id is not None or args.top:
            acs.project.move(project_id, parent_id, top_p=parent_id is None)
            done.append("at the top" if args.top else f"inside {args.parent}")
        if args.inherit is not None:
            acs.project.set_inherit(project_id, args.inherit)
            done.append("inherits" if args.inherit else "does not inherit")
        if _wall(acs, args, project_id):
            done.append(f"only for members of {args.wall}")
        elif args.no_wall:
            acs.project.restrict_to(project_id, None, lift_p=True)
            done.append("no wall of its own")
    if not done:
        raise CommandError("nothing to change", hint="See: partygraph project update --help")
    _print_done(args, project_id, ", ".join(done))


def delete(args: Args) -> None:
    with open_acs(args) as acs:
        project_id = _project(acs, args)
        if not args.subtree and acs.project.children(project_id, page_size=1):
            raise CommandError(
                f'project "{args.project_key}" has projects inside it',
                hint="Move them out, or add --subtree to delete them all.",
            )
        acs.project.delete(project_id, subtree_p=args.subtree)
    _print_done(args, project_id, "deleted")


def purge(args: Args) -> None:
    with open_acs(args) as acs:
        acs.project.purge(project_id := _project(acs, args))
    _print_done(args, project_id, "purged")


def define(args: Args) -> None:
    with open_acs(args) as acs:
        role = acs.permission.define(_project(acs, args), args.role, args.includes)
    print_result(args, {"privilege": role}, role)


def users(args: Args) -> None:
    with open_acs(args) as acs:
        project_id = _project(acs, args)
        if args.privilege is None:
            rows = acs.project.users(project_id, min_level=acs.project.level(args.min_level))
            _print(args, acs, rows, ["name", "email", "level"])
        else:
            holders = acs.permission.users(project_id, find_privilege(acs, args.privilege))
            _print(args, acs, holders, ["name", "email"])


def shares(args: Args) -> None:
    with open_acs(args) as acs:
        rows = acs.project.shares(_project(acs, args))
        _print(args, acs, rows, ["name", "group", "level", "valid_from", "valid_until"])


def grants(args: Args) -> None:
    with open_acs(args) as acs:
        rows = acs.permission.grants(project_id=_project(acs, args))
        columns = ["name", "group", "moderators_only", "privilege", "valid_from", "valid_until"]
        _print(args, acs, rows, columns)


def passes(args: Args) -> None:
    query = """
        select acs.party_name(party_id) as name, privilege, acs_project.name(source_id) as given_on,
               valid_from, valid_until
        from acs.project_grant_map
        where project_id = %s and passed_group_ids <> '{}' order by 1, 2, 3"""
    with open_acs(args) as acs:
        rows = acs.connection.cursor(row_factory=namedtuple_row).execute(
            query, [_project(acs, args)]
        )
        print_rows(args, rows, ["name", "privilege", "given_on", "valid_from", "valid_until"])


def share(args: Args) -> None:
    if args.keep_period and (args.valid_from or args.valid_until):
        raise CommandError("--keep-period goes with neither --from nor --until")
    with open_acs(args) as acs:
        project_id, party_id = _project(acs, args), _party(acs, args)
        level = acs.project.level(args.level)
        query = "select valid_until from acs.project_shares where (project_id, party_id) = (%s, %s)"
        (end,) = acs.connection.execute(query, [project_id, party_id]).fetchone() or [None]
        acs.project.share(
            project_id,
            party_id,
            level,
            valid_from=args.valid_from,
            valid_until=args.valid_until,
            keep_period_p=args.keep_period,
            through_wall_p=args.through_wall or None,
        )
        level_name = _level_names(acs)[level]
    if not args.keep_period:
        _note_lost_end(args, "share", end, " --keep-period changes the level alone.")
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


def grant(args: Args) -> None:
    if args.moderators and args.group is None:
        raise CommandError("--moderators goes with --group")
    with open_acs(args) as acs:
        project_id, party_id = _project(acs, args), _party(acs, args)
        privilege = find_privilege(acs, args.privilege)
        earlier = acs.permission.grants(project_id=project_id, party_id=party_id)
        acs.permission.grant_permission(
            project_id,
            party_id,
            privilege,
            valid_from=args.valid_from,
            valid_until=args.valid_until,
            min_rights=2 if args.moderators else 1,
            through_wall_p=args.through_wall,
        )
    ends = {row.privilege: row.valid_until for row in earlier}
    _note_lost_end(args, "grant", ends.get(privilege))
    whom = f"the moderators of {args.group}" if args.moderators else args.group or args.user
    print_result(
        args,
        {"project_id": project_id, "party_id": party_id, "privilege": privilege},
        f"{args.project_key}: {privilege} granted to {whom}",
    )


def revoke(args: Args) -> None:
    with open_acs(args) as acs:
        project_id, party_id = _project(acs, args), _party(acs, args)
        acs.permission.revoke_permission(project_id, party_id, find_privilege(acs, args.privilege))
    print_result(
        args,
        {"project_id": project_id, "party_id": party_id, "privilege": args.privilege},
        f"{args.project_key}: grant of {args.privilege} to {args.group or args.user} removed",
    )


def _note_lost_end(args: Args, what: str, end: datetime | None, advice: str = "") -> None:
    if end is not None and args.valid_until is None:
        advice = f"--until {end.isoformat()} puts it back.{advice}"
        print(f"note: this {what} had an end, and now has none. {advice}", file=sys.stderr)


def _print_done(args: Args, project_id: int, what: str) -> None:
    value = {"project_id": project_id, "project_key": args.project_key}
    print_result(args, value, f"{args.project_key}: {what}")


def _add_need(parser: argparse.ArgumentParser) -> None:
    need = parser.add_mutually_exclusive_group()
    need.add_argument("--min-level", metavar="LEVEL", default="guest", help=_LEVELS)
    need.add_argument("--privilege", help="by this privilege, and not by level")


def _add_place(parser: argparse.ArgumentParser, *, undo: bool = False) -> None:
    parent = parser.add_mutually_exclusive_group()
    parent.add_argument("--parent", metavar="PROJECT_KEY", help="put it inside this project")
    if undo:
        parent.add_argument("--top", action="store_true", help="put it inside none")
    parser.add_argument(
        "--parent-kind", metavar="KIND", help="the parent's kind, if it has one of its own"
    )
    parser.add_argument(
        "--inherit",
        action=argparse.BooleanOptionalAction,
        help="whether what is given above reaches it",
    )
    wall = parser.add_mutually_exclusive_group()
    wall.add_argument(
        "--wall", metavar="GROUP_KEY", help="only this group's members have anything here or below"
    )
    if undo:
        wall.add_argument("--no-wall", action="store_true", help="lift its wall")
    parser.add_argument(
        "--pass-privilege",
        metavar="PRIVILEGE",
        help="with --wall: who, beside owners, gives passes",
    )


def _add_party(parser: argparse.ArgumentParser) -> None:
    party = parser.add_mutually_exclusive_group(required=True)
    party.add_argument("--group", metavar="GROUP_KEY")
    party.add_argument("--user", metavar="EMAIL")


def _add_terms(parser: argparse.ArgumentParser) -> None:
    _add_party(parser)
    add_period(parser)
    parser.add_argument(
        "--through-wall", action="store_true", help="a pass through the walls that stand now"
    )


def _project(acs: Acs, args: Args) -> int:
    return find_project(acs, args.project_key, args.kind)


def _parent(acs: Acs, args: Args) -> int | None:
    if args.parent is not None:
        return find_project(acs, args.parent, args.parent_kind)
    if args.parent_kind is not None:
        raise CommandError("--parent-kind goes with --parent")
    return None


def _wall(acs: Acs, args: Args, project_id: int) -> bool:
    """Raises the wall that was asked for, if any."""
    if args.wall is not None:
        group_id = find_group(acs, args.wall)
        acs.project.restrict_to(project_id, group_id, pass_privilege=args.pass_privilege)
    elif args.pass_privilege is not None:
        raise CommandError("--pass-privilege goes with --wall")
    return args.wall is not None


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
        "moderators_only": lambda row: row.min_rights > 1,
    }
    print_rows(
        args,
        sorted(rows, key=lambda row: getattr(row, columns[0]).casefold()),
        {column: cells.get(column, attrgetter(column)) for column in columns},
    )
