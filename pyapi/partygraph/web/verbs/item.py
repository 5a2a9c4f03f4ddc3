"""Items. The user acts as themselves, so the item's own rules decide what is allowed."""

from functools import partial

from partygraph.web.fields import Field, Refusal, group_field, user_field
from partygraph.web.verbs.frame import Stake, headcount, subject, verb
from partygraph.web.visit import Visit

ITEM = subject("item")


def _viewers(visit: Visit, item_id: int) -> Stake:
    return headcount(visit, item_id, 2)


def _change(method: str, message: str, visit: Visit, item_id: int, **values: object) -> str:
    getattr(visit.acs.item, method)(item_id, visit.user_id, **values)
    return message


for _method, _label, _message, _danger in [
    ("solve", "Solve", "The item is solved.", False),
    ("reopen", "Reopen", "The item is open again.", False),
    ("archive", "Archive", "The item is archived.", False),
    ("unarchive", "Unarchive", "The item is back in the lists.", False),
    ("publish", "Publish", "Every active user can see the item.", False),
    ("unpublish", "Unpublish", "The item is private again.", True),
    ("delete", "Delete", "Only its moderators can see the item now.", True),
    ("undelete", "Undelete", "The item is back.", False),
]:
    verb(
        ITEM, _method, _label, stake=_viewers if _danger else None, danger=_danger, moderators=True
    )(partial(_change, _method, _message))

verb(ITEM, "comment", "Comment", Field("body", "Comment", "textarea"), moderators=True)(
    partial(_change, "comment", "The comment is added.")
)
verb(ITEM, "show", "Show to a user", user_field("user_id"), moderators=True)(
    partial(_change, "show_to", "The user can see the item.")
)


def _assign(audience: str, visit: Visit, item_id: int, **party: int) -> str:
    item = visit.acs.item.get(item_id, visit.user_id)
    # A move would give some people access and take it from others, and the count would hide that.
    if item and getattr(item, f"assigned_{audience}_id"):
        raise Refusal(f"The item has a {audience}. Unassign it first.")
    return _change(f"assign_to_{audience}", "The item is assigned.", visit, item_id, **party)


for _audience, _field in [("user", user_field("user_id")), ("group", group_field("group_id"))]:
    verb(ITEM, f"assign-{_audience}", f"Assign to a {_audience}", _field)(
        partial(_assign, _audience)
    )
    verb(ITEM, f"unassign-{_audience}", f"Unassign the {_audience}", stake=_viewers, danger=True)(
        partial(_change, f"unassign_{_audience}", "The item is unassigned.")
    )
