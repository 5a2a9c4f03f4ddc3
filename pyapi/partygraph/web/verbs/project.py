"""Projects and their shares."""

from typing import Any

from flask import abort, url_for

from partygraph.api.project import Share
from partygraph.web.fields import ENDS, Field, find_party, starts
from partygraph.web.verbs.frame import Done, Stake, Subject, collection, headcount, subject, verb
from partygraph.web.visit import Visit, id_in
from partygraph.web.words import LEVELS


def _share(visit: Visit, project_id: int, party_id: int) -> Share | None:
    if visit.link(party_id).kind not in ("user", "group"):
        return None
    # The list is in id order, and may hold a share for every user.
    shares = visit.acs.project.shares(project_id, page_size=1, after=str(party_id - 1))
    return next((share for share in shares if share.party_id == party_id), None)


def _share_title(visit: Visit, project_id: int, party_id: int) -> str:
    project = visit.find("project", project_id)
    return f"{project}, shared with {(_share(visit, project_id, party_id) or abort(404)).name}"


PROJECT = subject("project")
SHARE = Subject(
    "share",
    f"{PROJECT.path}/shares/{id_in('party_id')}",
    _share_title,
    lambda project_id, **_: url_for("pages.project", project_id=project_id),
)

_DETAILS = (
    Field("project_key", "Key", hint="The application's own key for it."),
    Field("project_name", "Name", required=False),
)
_TERMS = (Field("access_level", "Level", choices=lambda _: LEVELS), starts(), ENDS)


def _at_its_level(visit: Visit, project_id: int, party_id: int, **_: Any) -> Stake:
    old = _share(visit, project_id, party_id)
    if old is None:
        return Stake(lambda _: 0)
    # Nobody drops from the lowest level to a lower one, and each count can take a while.
    return headcount(visit, project_id, old.access_level if old.access_level > min(LEVELS) else 1)


@verb(
    collection("projects"),
    "new",
    "New project",
    *_DETAILS,
    Field("kind", "Kind", hint="What sort of thing it is. Each kind has its own keys."),
    initial=lambda _: {"kind": "project"},
)
def new(visit: Visit, project_key: str, **details: Any) -> Done:
    project_id = visit.acs.project.new(project_key, creation_user=visit.user_id, **details)
    return Done("The project is created.", url_for("pages.project", project_id=project_id))


def _details(visit: Visit, project_id: int) -> dict[str, Any]:
    return (visit.acs.project.get(project_id) or abort(404))._asdict()


@verb(PROJECT, "edit", "Edit", *_DETAILS, initial=_details)
def edit(visit: Visit, project_id: int, project_key: str, project_name: str | None) -> str:
    visit.acs.project.update(project_id, project_key=project_key, project_name=project_name or "")
    return "The details are saved."


@verb(
    PROJECT,
    "delete",
    "Delete",
    stake=lambda visit, project_id: headcount(visit, project_id),
    danger=True,
    note="The project and its shares go for good.",
)
def delete(visit: Visit, project_id: int) -> Done:
    visit.acs.project.delete(project_id)
    return Done("The project is deleted.", url_for("pages.projects"))


@verb(
    PROJECT,
    "share",
    "Share",
    Field("party_id", "With", hint="A user's address, or a group's name or key.", parse=find_party),
    *_TERMS,
    stake=_at_its_level,
)
@verb(
    SHARE,
    "edit",
    "Change",
    *_TERMS,
    initial=lambda visit, **ids: (_share(visit, **ids) or abort(404))._asdict(),
    stake=_at_its_level,
)
def share(visit: Visit, project_id: int, party_id: int, access_level: int, **period: Any) -> str:
    visit.acs.project.share(
        project_id, party_id, access_level, creation_user=visit.user_id, **period
    )
    return f"Shared with {visit.link(party_id).name} as {LEVELS[access_level]}."


@verb(SHARE, "remove", "Unshare", stake=_at_its_level, danger=True)
def unshare(visit: Visit, project_id: int, party_id: int) -> str:
    visit.acs.project.unshare(project_id, party_id)
    return f"No longer shared with {visit.link(party_id).name}."
