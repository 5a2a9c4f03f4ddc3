"""Projects, and their places in the tree."""

from collections.abc import Callable
from typing import Any

from flask import abort, url_for

from partygraph.web.fields import Field, naming
from partygraph.web.finding import spelled
from partygraph.web.lists import CAPS, LIMITS
from partygraph.web.outcome import Done
from partygraph.web.verbs.frame import collection, in_address, subject, verb
from partygraph.web.visit import Visit

PROJECT = subject("project")

_DETAILS = (
    Field("project_key", "Key", hint="The application's own key for it."),
    Field("project_name", "Name", required=False),
)
_KIND = Field("kind", "Kind", hint="What sort of thing it is. Each kind has its own keys.")


def may(action: str) -> Callable[..., bool]:
    """Asks whether the user may do this to a project, or to what a party has on it."""

    def offered(visit: Visit, project_id: int, party_id: int | None = None) -> bool:
        question = visit.acs.project.can_manage_p
        return visit.admin_p or visit.ask(question, project_id, action=action, target_id=party_id)

    return offered


def project_page(project_id: int, **_: int) -> str:
    return url_for("pages.project", project_id=project_id)


def _details(visit: Visit, project_id: int) -> dict[str, Any]:
    node = visit.acs.project.path(project_id)[-1]
    return (visit.acs.project.get(project_id) or abort(404))._asdict() | {
        "inherit": "yes" if node.inherit_p else "no",
        "wall_id": node.wall_group_id and spelled(visit, node.wall_group_id),
        "pass_privilege": visit.query(LIMITS, ids=[project_id])[0].pass_privilege,
    }


@verb(
    collection("projects"),
    "new",
    "New project",
    *_DETAILS,
    _KIND,
    initial=lambda _: {"kind": "project"},
    tried=False,
)
@verb(
    PROJECT,
    "new",
    "New project inside",
    *_DETAILS,
    _KIND,
    offered=may("create"),
    initial=lambda visit, project_id: {"kind": _details(visit, project_id)["project_kind"]},
    tried=False,
)
def new(visit: Visit, project_key: str, project_id: int | None = None, **details: Any) -> Done:
    new_id = visit.acs.project.new(project_key, parent_id=project_id, **details)
    return Done("The project is created.", project_page(new_id))


@verb(PROJECT, "edit", "Edit", *_DETAILS, offered=may("rename"), initial=_details, tried=False)
def edit(visit: Visit, project_id: int, project_key: str, project_name: str | None) -> str:
    visit.acs.project.update(project_id, project_key=project_key, project_name=project_name or "")
    return "The details are saved."


@verb(
    PROJECT,
    "delete",
    "Delete",
    offered=may("delete"),
    danger=True,
    note="The project goes for good, with all projects inside it and their shares and grants.",
)
def delete(visit: Visit, project_id: int) -> Done:
    inside = bool(visit.acs.project.children(project_id, page_size=1))
    visit.acs.project.delete(project_id, subtree_p=True)
    remarks = ["The projects inside it go with it."] if inside else []
    return Done("The project is deleted.", url_for("pages.projects"), remarks)


@verb(
    PROJECT,
    "move",
    "Move",
    naming("parent_id", "Into", "project", required=False, hint="A project. Empty for the top."),
    offered=may("move"),
    note="All inside it moves too. It keeps its own shares and grants.",
)
def move(visit: Visit, project_id: int, parent_id: int | None) -> str:
    visit.acs.project.move(project_id, parent_id, top_p=parent_id is None)
    return f"It is now inside {visit.link(parent_id).name}." if parent_id else "It is at the top."


@verb(
    PROJECT,
    "inherit",
    "Set inheritance",
    Field(
        "inherit",
        "What is given above it",
        choices=lambda _: {"yes": "reaches it", "no": "does not reach it"},
    ),
    offered=may("set_inherit"),
    initial=_details,
)
def set_inherit(visit: Visit, project_id: int, inherit: str) -> str:
    visit.acs.project.set_inherit(project_id, inherit == "yes")
    return "The project inherits." if inherit == "yes" else "The project does not inherit."


def _may_wall(visit: Visit, project_id: int) -> bool:
    wall_id = visit.acs.project.path(project_id)[-1].wall_group_id
    followed = wall_id and visit.followed("wall", wall_id, project_id)
    return not followed and may("restrict_to")(visit, project_id)


def _passers(visit: Visit) -> dict[str, str]:
    known = (row.privilege for row in visit.acs.permission.list_privileges())
    return {"": "its owners"} | {each: f"its owners, and whoever has {each}" for each in known}


@verb(
    PROJECT,
    "wall",
    "Set wall",
    naming("wall_id", "Only members of", "group", required=False, hint="A group. Empty for none."),
    Field("pass_privilege", "Passes are given by", required=False, choices=_passers),
    offered=_may_wall,
    initial=_details,
    note="Nobody outside this group has anything here or below, except by a pass.",
)
def set_wall(visit: Visit, project_id: int, wall_id: int | None, pass_privilege: str | None) -> str:
    passers = pass_privilege if wall_id else None
    visit.acs.project.restrict_to(project_id, wall_id, pass_privilege=passers, lift_p=not wall_id)
    return f"It is only for {visit.link(wall_id).name}." if wall_id else "It has no wall."


def _switches(visit: Visit, project_id: int) -> dict[str, str]:
    """Each says which way, so that an old form cannot undo a colleague's change."""
    question = visit.acs.project.can_manage_p
    return {
        f"{word} {row.cap}": f"{word} “{row.cap}”"
        for row in sorted(visit.query(CAPS, ids=[project_id]), key=lambda row: not row.on_p)
        for word in ["lift" if row.on_p else "set"]
        if not row.held_by and visit.ask(question, project_id, action="set_cap", cap=row.cap)
    }


@verb(
    PROJECT,
    "cap",
    "Set or lift a cap",
    Field("switch", "Cap", choices=lambda visit: _switches(visit, in_address("project_id"))),
    offered=lambda visit, project_id: bool(_switches(visit, project_id)),
    note="A cap takes access away from this project and all inside it.",
)
def set_cap(visit: Visit, project_id: int, switch: str) -> str:
    word, _, cap = switch.partition(" ")
    visit.acs.project.set_cap(project_id, cap, word == "set")
    return f"The cap “{cap}” is {'on' if word == 'set' else 'lifted'}."
