"""Groups, and which is inside which."""

from typing import Any

from flask import abort, url_for

from partygraph.web.fields import Field, Refusal, naming
from partygraph.web.outcome import Done, names
from partygraph.web.verbs.frame import Subject, collection, subject, verb
from partygraph.web.visit import Visit, id_in


def _component_title(visit: Visit, group_id: int, component_id: int) -> str:
    return f"{visit.find('group', component_id)} in {visit.find('group', group_id)}"


def group_page(group_id: int, **_: int) -> str:
    return url_for("pages.group", group_id=group_id)


GROUP = subject("group")
COMPONENT = Subject(
    "component", f"{GROUP.path}/components/{id_in('component_id')}", _component_title, group_page
)

_REQUIRED = """select true from acs.group_constraints
               where group_id = %(group_id)s and required_group_id = %(required_id)s"""
_OPEN_TO_ADMINISTER = """
    select group_id from acs.groups
    where join_policy = 'open' and %(admin)s
      and (group_id = %(id)s or acs_group.component_p(%(id)s, group_id))
      and (%(id)s = acs.administrators() or acs_group.component_p(acs.administrators(), %(id)s))
    order by group_id"""
_POLICIES = {
    "closed": "closed: members are added",
    "needs approval": "needs approval: users ask to join",
    "open": "open: any user may join",
}
_DETAILS = (
    Field("group_name", "Name"),
    Field("group_key", "Key", required=False, hint="The application's own name for the group."),
    Field("join_policy", "Join policy", choices=lambda _: _POLICIES),
)


def _nests(visit: Visit, group_id: int, **component: int) -> bool:
    return visit.admin_p or bool(visit.ask(visit.acs.group.can_nest_p, group_id, **component))


def _unnests(visit: Visit, group_id: int, component_id: int) -> bool:
    followed = visit.followed("component", component_id, group_id)
    return not followed and _nests(visit, group_id, component_id=component_id)


def _open_doors(visit: Visit, group_id: int) -> list[str]:
    """A trial counts today's members, and so misses whoever may walk in later."""
    ids = [row.group_id for row in visit.query(_OPEN_TO_ADMINISTER, id=group_id)]
    remark = f"Whoever joins {names(visit, ids)} becomes an administrator, with no approval."
    return [remark] if ids else []


@verb(
    collection("groups"),
    "new",
    "New group",
    *_DETAILS,
    naming("container_id", "Inside", "group", required=False),
)
def new(visit: Visit, group_name: str, container_id: int | None, **details: Any) -> Done:
    group_id = visit.acs.group.new(group_name, **details)
    if container_id:
        visit.acs.group.add_component(container_id, group_id)
    return Done("The group is created.", group_page(group_id), _open_doors(visit, group_id))


@verb(
    GROUP,
    "new",
    "New subgroup",
    *_DETAILS,
    offered=_nests,
    tried=False,
    note="A subgroup is inside this group, and admits only those who belong to this one already.",
)
def new_subgroup(visit: Visit, group_id: int, group_name: str, **details: Any) -> Done:
    new_id = visit.acs.group.new(group_name, parent_id=group_id, **details)
    return Done("The group is created.", group_page(new_id))


def _details(visit: Visit, group_id: int) -> dict[str, Any]:
    return (visit.acs.group.get(group_id) or abort(404))._asdict()


@verb(GROUP, "edit", "Edit", *_DETAILS, initial=_details)
def edit(visit: Visit, group_id: int, group_key: str | None, **details: Any) -> Done:
    opened = details["join_policy"] == "open" != _details(visit, group_id)["join_policy"]
    visit.acs.group.update(group_id, group_key=group_key or "", **details)
    remarks = ["Any user may join it, and get all that joining gives."] if opened else []
    return Done(
        "The details are saved.", remarks=remarks and remarks + _open_doors(visit, group_id)
    )


@verb(
    GROUP,
    "delete",
    "Delete",
    offered=lambda visit, group_id: (
        visit.admin_p
        and group_id != visit.acs.administrators()
        and not visit.followed("party", group_id)
    ),
    danger=True,
    note="Its memberships and shares go for good. Its members and the groups inside it stay.",
)
def delete(visit: Visit, group_id: int) -> Done:
    visit.acs.group.delete(group_id)
    return Done("The group is deleted.", url_for("pages.groups"))


@verb(
    GROUP,
    "add-component",
    "Add a group",
    naming("component_id", "Group", "group"),
    offered=_nests,
    note="Its members become members of this group, and of every group around it.",
)
def add_component(visit: Visit, group_id: int, component_id: int) -> Done:
    visit.acs.group.add_component(group_id, component_id)
    return Done(
        f"Put inside {names(visit, [group_id])}",
        remarks=_open_doors(visit, component_id),
        who=[component_id],
    )


@verb(GROUP, "put-inside", "Put inside", naming("container_id", "Group", "group"), offered=_nests)
def put_inside(visit: Visit, group_id: int, container_id: int) -> Done:
    return add_component(visit, container_id, group_id)


@verb(
    COMPONENT,
    "remove",
    "Take out",
    offered=_unnests,
    danger=True,
    note="The inner group stays, with its members.",
)
def remove_component(visit: Visit, group_id: int, component_id: int) -> str:
    if not visit.acs.group.remove_component(group_id, component_id):
        raise Refusal("That group is not directly inside this one.")
    return f"Taken out: {visit.link(component_id).name}."


@verb(COMPONENT, "move", "Move", naming("container_id", "Into", "group"), offered=_unnests)
def move(visit: Visit, group_id: int, component_id: int, container_id: int) -> Done:
    if container_id == group_id:
        raise Refusal(container_id="It is there already.")
    # In first: in between, its members keep what both places give, and a governor her rights.
    done = put_inside(visit, component_id, container_id)
    remove_component(visit, group_id, component_id)
    required = visit.query(_REQUIRED, group_id=component_id, required_id=group_id)
    remark = f"Its members must still belong to {visit.link(group_id).name}: a constraint says so."
    remarks = [*done.remarks, remark] if required else done.remarks
    return done._replace(url=group_page(component_id), remarks=remarks)
