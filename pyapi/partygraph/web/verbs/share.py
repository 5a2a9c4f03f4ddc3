"""What is given on a project: shares of a level, and grants of a privilege."""

from typing import Any

from flask import abort, request

from partygraph.web.fields import ENDS, Field, naming_many, starts
from partygraph.web.outcome import Done
from partygraph.web.verbs.frame import Subject, in_address, verb
from partygraph.web.verbs.project import PROJECT, may, project_page
from partygraph.web.visit import Visit, id_in
from partygraph.web.words import LEVELS


def _given(visit: Visit, project_id: int, party_id: int, privilege: str | None = None) -> Any:
    """The party's share on this very project, or its grant of the privilege."""
    rows = visit.query(
        "select * from acs.project_grant_map"
        " where project_id = %(project)s and source_id = %(project)s and party_id = %(party)s",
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
    return f"{project}, {grant.privilege} granted to {visit.link(party_id).name}"


SHARE = Subject("share", f"{PROJECT.path}/shares/{id_in('party_id')}", _share_title, project_page)
GRANT = Subject("grant", f"{PROJECT.path}/grants/{id_in('party_id')}", _grant_title, project_page)


def _grantable(visit: Visit) -> list[Any]:
    return list(visit.ask(visit.acs.permission.grantable, in_address("project_id")))


def _may_regrant(visit: Visit, project_id: int, party_id: int, privilege: str = "") -> bool:
    rows = visit.ask(visit.acs.permission.grantable, project_id)
    return (privilege or request.args.get("privilege")) in {row.privilege for row in rows}


def _levels(visit: Visit) -> dict[int, str]:
    return dict(sorted((r.access_level, r.privilege) for r in _grantable(visit) if r.access_level))


_TERMS = (Field("access_level", "Level", choices=_levels), starts(), ENDS)


@verb(
    PROJECT,
    "share",
    "Share",
    naming_many("party_id", "With", "user", "group"),
    *_TERMS,
    offered=may("share"),
)
def share(
    visit: Visit, project_id: int, party_id: list[int], access_level: int, **period: Any
) -> Done:
    for each in party_id:
        visit.acs.project.share(project_id, each, access_level, **period)
    return Done(f"Shared as {LEVELS[access_level]}", who=party_id)


@verb(
    SHARE,
    "edit",
    "Change",
    *_TERMS,
    offered=may("unshare"),
    initial=lambda visit, **ids: _given(visit, **ids)._asdict(),
)
def edit(visit: Visit, project_id: int, party_id: int, **terms: Any) -> Done:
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
        choices=lambda visit: {row.privilege: row.privilege for row in _grantable(visit)},
    ),
    Field("min_rights", "In a group", choices=lambda _: {1: "all members", 2: "its moderators"}),
    starts(),
    ENDS,
    offered=may("share"),
    note="A grant stands beside any share, and reaches the projects inside this one too.",
)
def grant(visit: Visit, project_id: int, party_id: list[int], privilege: str, **terms: Any) -> Done:
    for each in party_id:
        visit.acs.permission.grant_permission(project_id, each, privilege, **terms)
    return Done(f"Granted {privilege}", who=party_id)


def _grant(visit: Visit, project_id: int, party_id: int) -> dict[str, Any]:
    return dict(_given(visit, project_id, party_id, request.args["privilege"])._asdict())


@verb(GRANT, "edit", "Change", starts(), ENDS, offered=_may_regrant, initial=_grant)
def edit_grant(visit: Visit, project_id: int, party_id: int, **period: Any) -> Done:
    old = _grant(visit, project_id, party_id)
    return grant(
        visit, project_id, [party_id], old["privilege"], min_rights=old["min_rights"], **period
    )


@verb(GRANT, "remove", "Revoke", offered=_may_regrant, danger=True)
def revoke(visit: Visit, project_id: int, party_id: int) -> Done:
    visit.acs.permission.revoke_permission(project_id, party_id, request.args["privilege"])
    return Done("Revoked", who=[party_id])
