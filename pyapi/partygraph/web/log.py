"""The page of the log."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from typing import Any

from flask import Blueprint, abort, request

from partygraph.api.audit import AuditEntry
from partygraph.calls.paging import walk
from partygraph.web.fields import Field, Refusal, naming, read_all, read_time
from partygraph.web.history import SUBJECTS, told
from partygraph.web.paging import Page, by_cursor, download
from partygraph.web.visit import Visit, reading
from partygraph.web.words import counted

routes = Blueprint("log", __name__)

_LONGEST_FILE, _COUNTED = 100_000, 1000
_FILTERS = (
    naming("about", "About", "user", "group", "project", past_p=True, required=False, hint=""),
    naming("actor_id", "Made by", "user", past_p=True, required=False, hint=""),
    Field("subject", "Kind", required=False, choices=lambda _: {"": "any"} | SUBJECTS),
    Field("since", "From", "date", False, parse=read_time),
    Field("until", "Before", "date", False, parse=read_time),
)


def _reader(visit: Visit) -> Callable[..., list[AuditEntry]]:
    return partial(visit.acs.audit_history, viewer_id=visit.user_id, renames_p=True)


def history(visit: Visit, size: int = 10, **filters: Any) -> Page:
    """Entries of the log, among those that the database lets this user read."""
    return by_cursor(visit, "history", _reader(visit), size=size, **filters)


def _download(visit: Visit, filters: dict[str, Any]) -> None:
    def words(entry: AuditEntry) -> str:
        if visit.admin_p:
            return entry.description
        return " ".join(
            visit.link_then(word, entry).name if isinstance(word, int) else word
            for word in told(visit, entry)
        )

    entries = walk(_reader(visit), **filters)
    rows = list(islice(entries, _LONGEST_FILE + 1))
    if len(rows) > _LONGEST_FILE:
        abort(400, f"That is more than {_LONGEST_FILE:,} entries. Choose a shorter time.")
    download(
        "history",
        ["time", "by", "kind", "action", "change"],
        ((e.changed_at, e.actor_name, e.subject, e.action, words(e)) for e in rows),
    )


@routes.get("/log")
@reading
def log(visit: Visit) -> str:
    page, refusal, total = None, None, 0
    try:
        filters = read_all(visit, _FILTERS, request.args)
    except Refusal as error:
        refusal = error
    else:
        if about := filters.pop("about"):
            link = visit.link(about)
            filters["project_id" if "project" in (link.kind, link.was) else "party_id"] = about
        if request.args.get("csv") == "history":
            _download(visit, filters)
        page = history(visit, 50, **filters)
        total = len(page.rows)
        if page.next_url or page.previous_url:
            total = len(_reader(visit)(page_size=_COUNTED, **filters))
    values = {field.name: field.text(visit, request.args) for field in _FILTERS}
    title = counted(total, "change") + (" or more" if total == _COUNTED else "")
    return visit.render(
        "log.html", fields=_FILTERS, values=values, refusal=refusal, page=page, title=title
    )
