"""The `cap` commands."""

from partygraph.cli.frame import Args, Commands, find_privilege, find_project, open_acs
from partygraph.cli.output import print_result


def register(commands: Commands) -> None:
    group = commands.group("cap", "limit a project and all inside it: archive, trash, drafts")
    parser = group.add("define", define, "declare a cap, or replace what it means")
    parser.add_argument("cap", metavar="CAP")
    parser.add_argument("at_most", metavar="PRIVILEGE", nargs="*", help="what users keep under it")
    parser.add_argument("--unless", metavar="PRIVILEGE", help="it spares whoever has this")
    parser.add_argument("--set-privilege", default="owner", help="what setting or lifting it takes")
    for name, summary in ("set", "put a cap on a project"), ("lift", "take it off again"):
        parser = group.add(name, set_cap, summary)
        parser.add_argument("cap", metavar="CAP")
        parser.add_argument("project_key", metavar="PROJECT_KEY")
        parser.add_argument("--kind", help="the project's kind, if it has one of its own")
        parser.set_defaults(on_p=name == "set")


def define(args: Args) -> None:
    with open_acs(args) as acs:
        at_most = [find_privilege(acs, each) for each in args.at_most]
        acs.permission.define_cap(
            args.cap, at_most, unless=args.unless, set_privilege=args.set_privilege
        )
    print_result(args, {"cap": args.cap}, f"{args.cap}: leaves {', '.join(at_most) or 'nothing'}")


def set_cap(args: Args) -> None:
    with open_acs(args) as acs:
        project_id = find_project(acs, args.project_key, args.kind)
        acs.project.set_cap(project_id, args.cap, args.on_p)
    done = f"{args.project_key}: {args.cap} is {'on' if args.on_p else 'off'}"
    print_result(args, {"project_id": project_id, "cap": args.cap, "on_p": args.on_p}, done)
