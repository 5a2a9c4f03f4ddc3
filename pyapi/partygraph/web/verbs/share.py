"""What is given on a project: shares of a level, and grants of a privilege."""

from typing import Any

from flask import abort, request

from partygraph.errors import translate_errors
from partygraph.web.fields import ENDS, Field, naming_many, starts
from partygraph.web.outcome import Done
from partygraph.web.verbs.frame import Subject, in_address, verb
from partygraph.web.verbs.project import PROJECT, may, project_page
from partygraph.web.visit import Visit, id_in
from partygraph.web.words import LEVELS
from partygraph.web.words import privilege as worded


def _given(visit: Visit, project_id: int, party_id: int, privilege: str | None = None) -> Any:
    """The party's share on this very project, or its grant of the privilege."""
    rows = visit.query(
        "select * from acs.project_grant_map where not followed_p"
        " and project_id = %(project)s and source_id = %(project)s and party_id = %(party)s",
        project=project_id,
        party=party_id,
    )
    found = (row for row in rows if privilege == (None if row.share_p else row.privilege))
    return next(found, None) or abort(404)


def _share_title(visit: Visit, project_id: int, party_id: int) -> str:
    project, share = visit.find("project", project_id), _given(visit, project_id, party_id)
    return f"{project}, shared with {visit.link(share.party_id).name}"


def _grant_title(visit: Visit, project_id: int, party_id: int) -> str:
    project = visit.find("project", project_id)
    grant = _given(visit, project_id, party_id, request.args.get("privilege", ""))
    return f"{project}, {worded(grant.privilege)} granted to {visit.link(party_id).name}"


SHARE = Subject("share", f"{PROJECT.path}/shares/{id_in('party_id')}", _share_title, project_page)
GRANT = Subject("grant", f"{PROJECT.path}/grants/{id_in('party_id')}", _grant_title, project_page)


def _grantable(visit: Visit) -> list[Any]:
    return list(visit.ask(visit.acs.permission.grantable, in_address("project_id")))


def _may_regrant(visit: Visit, project_id: int, party_id: int, privilege: str = "") -> bool:
    rows = visit.ask(visit.acs.permission.grantable, project_id)
    return (privilege or request.args.get("privilege")) in {row.privilege for row in rows}


def _levels(visit: Visit) -> dict[int, str]:
    return dict(sorted((r.access_level, r.privilege) for r in _grantable(visit) if r.access_level))


def _terms(visit: Visit, project_id: int, party_id: int) -> dict[str, Any]:
    grant_p = str(request.endpoint).startswith(f"verbs.{GRANT.name}")
    old = _given(visit, project_id, party_id, request.args["privilege"] if grant_p else None)
    return dict(old._asdict(), through_wall_p=old.through_wall_p or None)


def _passes(visit: Visit) -> dict[Any, str]:
    """Whoever may change a pass may leave it one, even if she could not give it."""
    ids, choices = request.view_args or {}, {"": "no", True: "yes: it lets in outsiders too"}
    kept_p = "party_id" in ids and _terms(visit, **ids)["through_wall_p"]
    walled_p = any(node.wall_group_id for node in visit.acs.project.path(ids["project_id"]))
    return choices if kept_p or (walled_p and may("pass")(visit, **ids)) else {"": choices[""]}


def _keep_pass(visit: Visit, table: str, old: dict[str, Any], **terms: Any) -> Done:
    """Given again, it would go through the walls that were raised since, too."""
    changes = ", ".join(f"{name} = %({name})s" for name in terms)
    keys = ["project_id", "party_id"] + ([] if old["share_p"] else ["privilege"])
    where = " and ".join(f"{key} = %({key})s" for key in keys)
    with translate_errors():
        visit.acs.connection.execute(f"update {table} set {changes} where {where}", old | terms)
    return Done("Pass saved", who=[old["party_id"]])


_PASS = Field("through_wall_p", "A pass through the walls", required=False, choices=_passes)
_TERMS = (Field("access_level", "Level", choices=_levels), _PASS, starts(), ENDS)


@verb(
    PROJECT,
    "share",
    "Share",
    naming_many("party_id", "With", "user", "group"),
    *_TERMS,
    offered=may("share"),
)
def share(
    visit: Visit, project_id: int, party_id: list[int], access_level: int, **terms: Any
) -> Done:
    for each in party_id:
        visit.acs.project.share(project_id, each, access_level, **terms)
    return Done(f"Shared as {LEVELS[access_level]}", who=party_id)


@verb(
    SHARE,
    "edit",
    "Change",
    *_TERMS,
    offered=lambda visit, **ids: may("unshare")(visit, **ids) and may("share")(visit, **ids),
    initial=_terms,
)
def edit(visit: Visit, project_id: int, party_id: int, **terms: Any) -> Done:
    old = _terms(visit, project_id, party_id)
    if old["through_wall_p"] and terms["through_wall_p"]:
        return _keep_pass(visit, "acs.project_shares", old, **terms)
    return share(visit, project_id, [party_id], **terms)


@verb(SHARE, "remove", "Unshare", offered=may("unshare"), danger=True)
def unshare(visit: Visit, project_id: int, party_id: int) -> Done:
    visit.acs.project.unshare(project_id, party_id)
    return Done("Unshared", who=[party_id])


@verb(
    PROJECT,
    "grant",
    "Grant",
    naming_many("party_id", "To", "user", "group"),
    Field(
        "privilege",
        "Privilege",
        choices=lambda visit: {row.privilege: worded(row.privilege) for row in _grantable(visit)},
    ),
    Field("min_rights", "In a group", choices=lambda _: {1: "all members", 2: "its moderators"}),
    _PASS,
    starts(),
    ENDS,
    offered=may("share"),
    note="A grant stands beside any share, and reaches the projects inside this one too.",
)
def grant(visit: Visit, project_id: int, party_id: list[int], privilege: str, **terms: Any) -> Done:
    for each in party_id:
        visit.acs.permission.grant_permission(project_id, each, privilege, **terms)
    return Done(f"Granted {worded(privilege)}", who=party_id)


@verb(GRANT, "edit", "Change", _PASS, starts(), ENDS, offered=_may_regrant, initial=_terms)
def edit_grant(visit: Visit, project_id: int, party_id: int, **terms: Any) -> Done:
    old = _terms(visit, project_id, party_id)
    if old["through_wall_p"] and terms["through_wall_p"]:
        return _keep_pass(visit, "acs.permissions", old, **terms)
    return grant(
        visit, project_id, [party_id], old["privilege"], min_rights=old["min_rights"], **terms
    )


@verb(GRANT, "remove", "Revoke", offered=_may_regrant, danger=True)
def revoke(visit: Visit, project_id: int, party_id: int) -> Done:
    visit.acs.permission.revoke_permission(project_id, party_id, request.args["privilege"])
    return Done("Revoked", who=[party_id])
