"""The command `tree`: how groups nest, as text, JSON or a diagram's source."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from partygraph.cli.frame import Args, CommandError, Commands, find_group, open_acs
from partygraph.cli.output import print_json, printable

# One statement, so that groups, edges and counts are of one moment.
GROUPS = """
    select g.group_id, g.group_name, g.group_key,
           (select count(*) from acs.group_distinct_member_map m where m.group_id = g.group_id),
           array(select distinct r.component_id from acs.composition_rels r
                 where r.group_id = g.group_id order by 1)
    from acs.groups g
    where %(root)s::bigint is null or g.group_id = %(root)s
       or g.group_id in (select c.component_id from acs.group_component_map c
                         where c.group_id = %(root)s)
"""


class Node(NamedTuple):
    group_id: int
    group_name: str
    group_key: str | None
    member_count: int
    component_ids: list[int]


def register(commands: Commands) -> None:
    parser = commands.add("tree", tree, "show how groups nest")
    parser.add_argument("group_key", metavar="GROUP_KEY", nargs="?", help="default: all groups")
    parser.add_argument(
        "--format", choices=FORMATS, default="text", help="dot is for Graphviz (default: text)"
    )


def tree(args: Args) -> None:
    if args.json and args.format != "text":
        raise CommandError(f"--json and --format {args.format} cannot be used together")
    with open_acs(args) as acs:
        root = None if args.group_key is None else find_group(acs, args.group_key)
        nodes = [Node(*row) for row in acs.connection.execute(GROUPS, {"root": root})]
    nodes.sort(key=lambda node: (node.group_name.casefold(), node.group_id))
    if args.json:
        print_json(nodes)
    else:
        for line in FORMATS[args.format](nodes):
            print(line)


def text_lines(nodes: list[Node]) -> Iterator[str]:
    """Each group's components are drawn once, so the lines are as many as the edges, not paths."""
    parents = defaultdict(list)
    for node in nodes:
        for component_id in node.component_ids:
            parents[component_id].append(node.group_id)
    children = defaultdict(list)
    for node in nodes:
        for parent_id in parents[node.group_id]:
            children[parent_id].append(node)

    drawn = set()
    # A stack, not recursion: groups may nest deeper than Python's calls.
    stack = [(node, "", "") for node in reversed(nodes) if not parents[node.group_id]]
    while stack:
        node, branch, indent = stack.pop()
        if node.group_id in drawn:
            yield f"{branch}{_label(node)}, see above"
            continue
        drawn.add(node.group_id)
        yield branch + _label(node)
        for position, child in enumerate(reversed(children[node.group_id])):
            fork, below = ("├── ", "│   ") if position else ("└── ", "    ")
            stack.append((child, indent + fork, indent + below))


def _label(node: Node) -> str:
    key = "" if node.group_key is None else f" [{node.group_key}]"
    members = "member" if node.member_count == 1 else "members"
    return printable(f"{node.group_name}{key}: {node.member_count} {members}")


def dot_lines(nodes: list[Node]) -> Iterator[str]:
    yield "digraph groups {"
    yield "  node [shape=box];"
    for node in nodes:
        # Graphviz reads backslash escapes and HTML entities in a quoted label.
        name = printable(node.group_name).replace("\\", "\\\\").replace("&", "&amp;")
        name = name.replace('"', '\\"')
        yield f'  g{node.group_id} [label="{name}"];'
    yield from (f"  g{n.group_id} -> g{inner};" for n in nodes for inner in n.component_ids)
    yield "}"


def mermaid_lines(nodes: list[Node]) -> Iterator[str]:
    yield "flowchart TD"
    for node in nodes:
        # Mermaid reads HTML, Markdown and directives in a label, so punctuation goes by number.
        name = "".join(
            c if c.isalnum() or c in " -.,/" else f"#{ord(c)};" for c in printable(node.group_name)
        )
        yield f'  g{node.group_id}["{name}"]'
    yield from (f"  g{n.group_id} --> g{inner}" for n in nodes for inner in n.component_ids)


FORMATS = {"text": text_lines, "dot": dot_lines, "mermaid": mermaid_lines}
