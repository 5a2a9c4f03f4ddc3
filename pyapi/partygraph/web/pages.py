"""The pages that only read. What a user may open is the answer of acs.can_see_p."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

from flask import Blueprint, abort, request

from partygraph.api.rows import Explanation
from partygraph.web import graph, lists, timeline, why, words
from partygraph.web.fields import Field
from partygraph.web.log import history
from partygraph.web.paging import Page, by_cursor, table
from partygraph.web.visit import Visit, id_in, reading
from partygraph.web.words import LEVELS

routes = Blueprint("pages", __name__)

_SHORT, _LONG = 10, 50


def _require_admin(visit: Visit) -> None:
    if not visit.admin_p:
        abort(404)


@routes.get("/")
@reading
def front(visit: Visit) -> str:
    return visit.render(
        "front.html",
        accounts=visit.admin_p and table(visit, "accounts", lists.WAITING),
        requests=table(visit, "requests", lists.REQUESTS),
        endings=table(visit, "ending", lists.ENDINGS, size=_SHORT),
        own=table(visit, "groups", lists.MODERATED, size=_SHORT),
        projects=not visit.admin_p and table(visit, "projects", lists.PROJECTS, size=_SHORT),
        history=history(visit),
    )


@routes.get("/users")
@reading
def users(visit: Visit) -> str:
    _require_admin(visit)
    return visit.render("list.html", page=table(visit, "users", lists.USERS, size=_LONG))


@routes.get("/groups")
@reading
def groups(visit: Visit) -> str:
    return visit.render("list.html", page=table(visit, "groups", lists.GROUPS, size=_LONG))


@routes.get("/projects")
@reading
def projects(visit: Visit) -> str:
    # A filter is meant for the whole tree.
    show = "all" if request.args.get("projects.q") else "top"
    listing = lists.OWNERLESS if "ownerless" in request.args else lists.PROJECTS
    page = table(visit, "projects", listing, size=_LONG, show=show)
    return visit.render("list.html", page=page)


@routes.get("/privileges")
@reading
def privileges(visit: Visit) -> str:
    _require_admin(visit)
    page = table(visit, "privileges", lists.PRIVILEGES, size=_LONG)
    return visit.render("list.html", page=page)


@routes.get("/items")
@reading
def items(visit: Visit) -> str:
    _require_admin(visit)
    return visit.render("list.html", page=table(visit, "items", lists.ITEMS))


def _caps(visit: Visit, project_id: int) -> list[Any]:
    """Those on the project or above it."""
    ids = [node.project_id for node in visit.acs.project.path(project_id)]
    return [row for row in visit.query(lists.CAPS, ids=ids) if row.on_p]


def _items(visit: Visit, **filters: Any) -> Page:
    filters |= {"archived_p": None, "deleted_p": None}
    return by_cursor(visit, "items", visit.acs.item.visible_to, visit.user_id, **filters)


def _only_one(visit: Visit, group_id: int | None, rights: int = 1) -> bool:
    """A button that would take away the last administrator or a kept moderator is left out."""
    return group_id is not None and visit.acs.headcount(group_id, min_level=rights) == 1


@routes.get(f"/users/{id_in('user_id')}")
@reading
def user(visit: Visit, user_id: int) -> str:
    acs, name = visit.acs, visit.find("user", user_id)
    statuses, roles = acs.status.history(user_id), acs.role.history(user_id)
    projects = table(visit, "projects", lists.PROJECTS_OF, user_id, size=_SHORT)
    return visit.render(
        "user.html",
        user_id=user_id,
        name=name,
        user=acs.user.get(user_id),
        stand_in=next(iter(visit.query(lists.STAND_IN, id=user_id)), None),
        active_p=acs.user.active_p(user_id),
        administrator_p=acs.administrator_p(user_id),
        last_p=acs.administrator_p(user_id) and _only_one(visit, acs.administrators()),
        profile=acs.user.profile(user_id) or {},
        groups=table(visit, "groups", lists.GROUPS_OF, user_id, size=_SHORT),
        projects=projects,
        reasons=why.reasons(visit, projects, lambda row: _ways(visit, row.id, user_id, row)),
        statuses=statuses,
        roles=roles,
        timeline=timeline.draw(statuses, roles),
        site_has_roles=bool(acs.role.roles(page_size=1)),
        site_has_statuses=bool(acs.status.statuses(page_size=1)),
        history=history(visit, party_id=user_id),
    )


@routes.get(f"/groups/{id_in('group_id')}")
@reading
def group(visit: Visit, group_id: int) -> str:
    acs, name = visit.acs, visit.find("group", group_id)
    rule = acs.group.rule(group_id)
    wanted, show = request.args.get("member", ""), request.args.get("show", "approved")
    show = show if show in lists.MEMBERS.tabs else "everyone"
    return visit.render(
        "group.html",
        group_id=group_id,
        group=acs.group.get(group_id),
        administrators_p=acs.administrators() == group_id,
        makes_administrators_p=acs.group.component_p(acs.administrators(), group_id),
        only_one=cache(partial(_only_one, visit, group_id)),
        rule=rule and acs.group.describe_rule(rule),
        attributes=acs.group.attributes(group_id) or {},
        graph=graph.draw(visit, group_id, name),
        requests=table(visit, "requests", lists.QUEUE, group_id),
        members=table(visit, "members", lists.MEMBERS, group_id, text=wanted, show=show),
        components=table(visit, "components", lists.COMPONENTS, group_id, size=_SHORT),
        containers=table(visit, "containers", lists.CONTAINERS, group_id, size=_SHORT),
        around=acs.group.containers(group_id),
        gives=table(visit, "gives", lists.GIVES, group_id, size=_SHORT),
        caps=partial(_caps, visit),
        items=_items(visit, group_id=group_id, size=5),
        check=why.check(visit, acs.group.explain, group_id),
        history=history(visit, group_id=group_id),
    )


def _ways(
    visit: Visit, project_id: int, user_id: int, held: Any, sought: str = ""
) -> list[Explanation]:
    privilege = sought or (None if held.access_level else held.privileges[0])
    return visit.acs.project.explain(project_id, user_id, privilege=privilege)


@routes.get(f"/projects/{id_in('project_id')}")
@reading
def project(visit: Visit, project_id: int) -> str:
    acs, name = visit.acs, visit.find("project", project_id)
    holders = lists.HOLDERS if visit.admin_p else lists.KNOWN_HOLDERS
    sought = request.args.get("can", "")
    people = table(visit, "people", holders, project_id, size=_LONG, sought=sought)
    path = acs.project.path(project_id)
    visit.look_up(each for node in path for each in (node.project_id, node.wall_group_id))
    ids, given = [node.project_id for node in path], why.privileges_on(visit, path)
    known = acs.permission.list_privileges(project_id=project_id)
    choices = {"": "anything"} | {
        each: words.privilege(each) for each in (*given, *LEVELS.values())
    }
    asked = Field("privilege", "Privilege", required=False, choices=lambda _: choices)
    return visit.render(
        "project.html",
        project_id=project_id,
        name=name,
        project=acs.project.get(project_id),
        path=path,
        limits={row.project_id: row for row in visit.query(lists.LIMITS, ids=ids)},
        caps=_caps(visit, project_id),
        roles=[row for row in known if words.privilege(row.privilege) != row.privilege],
        children=table(visit, "children", lists.CHILDREN, project_id),
        grants=table(visit, "shares", lists.GRANTS, project_id, size=_SHORT),
        people=people,
        everyone=not visit.admin_p and visit.query(lists.HOLDER_COUNT, id=project_id)[0][0],
        can=given and replace(asked, name="can", label="Who has"),
        sought=sought,
        reasons=why.reasons(visit, people, lambda r: _ways(visit, project_id, r.id, r, sought)),
        check=why.check(
            visit, partial(why.explain_any, visit, given), project_id, asked, path=path
        ),
        history=history(visit, project_id=project_id),
    )


@routes.get(f"/items/{id_in('item_id')}")
@reading
def item(visit: Visit, item_id: int) -> str:
    acs = visit.acs
    visit.find("item", item_id)
    # A public item's users are the whole directory, which only an administrator may search.
    people = table(visit, "people", lists.VIEWERS, item_id) if visit.admin_p else None
    found = acs.item.get(item_id, visit.user_id)
    return visit.render(
        "item.html",
        item_id=item_id,
        item=found,
        people=people,
        reasons=people
        and why.reasons(visit, people, lambda row: acs.item.explain(item_id, row.id)),
        check=why.check(visit, acs.item.explain, item_id),
        revisions=found and by_cursor(visit, "history", acs.item.history, item_id, visit.user_id),
    )
