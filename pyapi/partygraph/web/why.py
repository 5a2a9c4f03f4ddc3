"""Why someone has access, or has none."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from flask import request

from partygraph.api.project import ProjectNode
from partygraph.api.rows import Explanation
from partygraph.web.fields import Field, Refusal, naming, read_all
from partygraph.web.paging import Page
from partygraph.web.visit import Visit

Explain = Callable[..., list[Explanation]]

_WHO = naming("who", "Whose access", "user", required=False, hint="")
_PRIVILEGES = """
    select distinct unnest(p.privilege || p.included_privileges)
    from acs_permission.list_privileges(project_id => (%(ids)s::bigint[])[1]) p
    where p.privilege in (select privilege from acs.project_grant_map
                          where project_id = any (%(ids)s) and source_id = project_id)
    except select level_name from acs.access_levels order by 1"""


class Check(NamedTuple):
    """The form that asks why, and the answer: the best way first, each as words and ids."""

    fields: Sequence[Field]
    values: dict[str, str]
    refusal: Refusal | None
    ways: list[tuple[Explanation, list[str | int]]] | None


def check(
    visit: Visit, explain: Explain, object_id: int, *more: Field, path: Sequence[ProjectNode] = ()
) -> Check | None:
    """For administrators, since the database's words may name any group."""
    if not visit.admin_p:
        return None
    fields = (_WHO, *more)
    values = {field.name: field.text(visit, request.args) for field in fields}
    try:
        asked = read_all(visit, fields, request.args)
    except Refusal as refusal:
        return Check(fields, values, refusal, None)
    if (user_id := asked.pop("who")) is None:
        return Check(fields, values, None, None)
    rows = explain(object_id, user_id, **asked)
    visit.look_up(each for row in rows for each in row.chain)
    return Check(fields, values, None, [(row, _linked(visit, row, path)) for row in rows])


def privileges_on(visit: Visit, path: Sequence[ProjectNode]) -> list[str]:
    """Those besides the levels that are given on a project or above it."""
    return [row[0] for row in visit.query(_PRIVILEGES, ids=[n.project_id for n in path[::-1]])]


def explain_any(
    visit: Visit, given: list[str], project_id: int, user_id: int, privilege: str | None
) -> list[Explanation]:
    """The ways to one privilege, or else to a level or any of those given."""
    ways = {
        repr(way): way
        for each in ([privilege] if privilege else [None, *given])
        for way in visit.acs.project.explain(project_id, user_id, privilege=each)
    }
    return sorted(ways.values(), key=lambda way: not way.granted_p)


def _linked(visit: Visit, row: Explanation, path: Sequence[ProjectNode]) -> list[str | int]:
    """The explanation, with ids in place of the names of its chain and of the grant's project."""
    parts: list[str | int] = []
    rest = row.explanation
    places = [(each, "(?:^|(?<=→ )){}") for each in row.chain]
    places += [(node.project_id, "(?<= of ){}(?= → inherited by )") for node in path]
    for object_id, place in places:
        if match := re.search(place.format(re.escape(visit.link(object_id).name)), rest):
            parts += [rest[: match.start()], object_id]
            rest = rest[match.end() :]
    return [*parts, rest]


def reasons(
    visit: Visit, page: Page, explain: Callable[[Any], list[Explanation]]
) -> dict[int, Any]:
    """The decisive way for each row of the page."""
    found = {row.id: ways[0] for row in page.rows if (ways := explain(row))}
    visit.look_up(each for way in found.values() for each in way.chain)
    return found
