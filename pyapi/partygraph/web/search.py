"""The search page."""

import re
from dataclasses import replace

from flask import Blueprint, redirect, request
from flask.typing import ResponseReturnValue

from partygraph.web import lists
from partygraph.web.paging import Listing, contains, table
from partygraph.web.visit import Visit, reading

routes = Blueprint("search", __name__)

MOST = 1000


def _hits(listing: Listing, function: str, more: str = "") -> Listing:
    """The rows of a listing that a search function finds, in its order: the best first."""
    rows = f"""
        select r.*, h.place
        from (select id, row_number() over () as place
              from {function}(%(sought)s, {more} page_size => {MOST}, words_p => true) h (id)) h,
             lateral (select * from ({listing.rows}) r where r.id = h.id offset 0) r"""
    return replace(listing, rows=rows, sort="place")


# Item text has no index, which every comment would have to rewrite, so this is bounded.
_ITEMS = replace(
    lists.ITEMS,
    rows=f"""{lists.VISIBLE_ITEMS.format(MOST)}
             where case when {contains("item_text", "%(sought)s")}
                        then %(admin)s or acs.can_see_p(item_id, %(me)s, details_p => true) end""",
)
_EVERYTHING = {
    "users": _hits(lists.USERS, "acs.search", "group_p => false,"),
    "groups": _hits(lists.GROUPS, "acs.search", "group_p => true,"),
    "projects": _hits(replace(lists.PROJECTS, tabs=lists.CHILDREN.tabs), "acs_project.search"),
}


@routes.get("/search")
@reading
def search(visit: Visit) -> ResponseReturnValue:
    text = request.args.get("q", "").strip()
    if number := re.fullmatch(r"#?([0-9]{1,18})", text):
        link = visit.link(int(number[1]))
        if link.url and text.startswith("#"):
            return redirect(link.url, 303)
    if visit.admin_p:
        found = [table(visit, *each, size=10, sought=text) for each in _EVERYTHING.items()]
    else:
        found = [
            table(visit, "members", lists.OWN_MEMBERS, text=text, size=10),
            table(visit, "groups", lists.GROUPS, text=text, size=10),
            table(visit, "projects", lists.PROJECTS, text=text, show="all", size=10),
        ]
    found.append(table(visit, "items", _ITEMS, size=10, sought=text))
    numbered = int(number[1]) if number and link.url else None
    return visit.render("search.html", text=text, found=found, numbered=numbered, most=MOST)
