"""A group's members, and those who ask to join."""

import re
from functools import partial
from typing import Any

from flask import abort, request

from partygraph.api.group.groups import Membership
from partygraph.web.fields import ENDS, Field, Refusal, naming_many, starts
from partygraph.web.outcome import Done
from partygraph.web.verbs.frame import Subject, always, collection, each_of, in_address, verb
from partygraph.web.verbs.group import GROUP, group_page
from partygraph.web.visit import Visit, id_in
from partygraph.web.words import RIGHTS, counted, sentence


def _member_title(visit: Visit, group_id: int, member_id: int) -> str:
    group, acs = visit.find("group", group_id), visit.acs
    # Or a moderator could read every user's name here, id by id.
    if not (acs.group.member_p(group_id, member_id) or _relations(visit, group_id, member_id)):
        abort(404)
    return f"{visit.link(member_id).name} in {group}"


def _relations(visit: Visit, group_id: int, member_id: int) -> list[Membership]:
    return visit.acs.group.memberships(group_id, party_id=member_id)


def _manages(visit: Visit, group_id: int, **more: int) -> bool:
    return visit.admin_p or bool(visit.ask(visit.acs.group.can_manage_p, group_id, **more))


def _may_ban(visit: Visit, group_id: int, member_id: int) -> bool:
    followed = visit.followed("member", member_id, group_id)
    return not followed and _manages(visit, group_id, member_id=member_id)


def _rights(visit: Visit) -> dict[int, str]:
    group_id = in_address("group_id")
    return {each: name for each, name in RIGHTS.items() if _manages(visit, group_id, rights=each)}


def _rights_of_newcomers(visit: Visit) -> dict[Any, str]:
    """Without rights, a moderator who is on the pasted list stays one."""
    return {"" if each == 1 else each: name for each, name in _rights(visit).items()}


MEMBER = Subject("member", f"{GROUP.path}/members/{id_in('member_id')}", _member_title, group_page)
member_verb = partial(verb, MEMBER, offered=_manages)


@verb(
    GROUP,
    "add-member",
    "Add members",
    naming_many("member_id", "People", "user"),
    Field("rights", "Rights", required=False, choices=_rights_of_newcomers),
    starts(),
    ENDS,
    offered=_manages,
    note="Someone who is a member already keeps any date that you leave empty.",
)
def add_members(visit: Visit, group_id: int, member_id: list[int], **terms: Any) -> Done:
    for each in member_id:
        visit.acs.group.add_member(group_id, each, **terms)
    return Done("Added", who=member_id)


def _relation(visit: Visit, group_id: int, member_id: int) -> Membership:
    """A pair can have one relation of each type; the query string's `rel` picks one."""
    for row in _relations(visit, group_id, member_id):
        if request.args.get("rel", row.rel_id, int) == row.rel_id:
            return row
    abort(404)


@member_verb(
    "edit",
    "Change",
    Field("rights", "Rights", choices=_rights),
    starts(),
    ENDS,
    initial=lambda visit, **ids: _relation(visit, **ids)._asdict(),
)
def edit(visit: Visit, group_id: int, member_id: int, rights: int, **period: Any) -> Done:
    old = _relation(visit, group_id, member_id)
    visit.acs.membership.set_period(old.rel_id, **period)
    if rights != old.rights:
        visit.acs.membership.set_rights(old.rel_id, rights)
    return Done("Membership saved", who=[member_id])


@member_verb("remove", "Remove", danger=True, instead="member-offboard")
def remove(visit: Visit, group_id: int, member_id: int) -> Done:
    followed = visit.followed("member", member_id, group_id)
    rel_type = _relation(visit, group_id, member_id).rel_type if followed else None
    if not visit.acs.group.remove_member(group_id, member_id, rel_type=rel_type):
        raise Refusal("There is no direct membership to remove. A ban stays until it is lifted.")
    return Done("Removed", who=[member_id])


@member_verb(
    "ban",
    "Ban",
    offered=_may_ban,
    danger=True,
    instead="member-offboard",
    note="A banned user cannot join this group or one inside it.",
)
def ban(visit: Visit, group_id: int, member_id: int) -> Done:
    visit.acs.group.ban_member(group_id, visit.user_id, member_id)
    return Done("Banned", who=[member_id])


@member_verb("unban", "Lift ban")
def unban(visit: Visit, group_id: int, member_id: int) -> Done:
    if not visit.acs.group.unban_member(group_id, visit.user_id, member_id):
        raise Refusal("There is no ban to lift.")
    return Done("Ban lifted", who=[member_id])


def offboard(visit: Visit, user_id: int, group_id: int | None) -> Done:
    rows = visit.acs.user.offboard(user_id, group_id=group_id)
    left = [visit.plainly(sentence(row.explanation)) for row in rows if row.explanation]
    ended = sum(row.ended_p and not row.reason for row in rows)
    # With nothing to end, all that the log can hold is the closing of the account.
    message = f"Off-boarded, with {counted(ended, 'thing')} ended" if ended else "Account closed"
    return Done(message, remarks=left, who=[user_id])


@member_verb(
    "offboard",
    "Off-board",
    offered=lambda visit, group_id, **_: _manages(visit, group_id),
    danger=True,
    note="This ends all that the user has in this group and in the groups inside it.",
)
def offboard_from_group(visit: Visit, group_id: int, member_id: int) -> Done:
    return offboard(visit, member_id, group_id)


def _read_requests(_visit: Visit, text: str) -> dict[tuple[int, int], str]:
    """Each comes with its name, which the user may not ask for once it is withdrawn."""
    matches = [re.fullmatch(r"(\d{1,18})/(\d{1,18})(?: (.*))?", line) for line in text.split("\n")]
    if not all(matches):
        raise Refusal("These are not requests. Open the page again.")
    return {(int(match[1]), int(match[2])): match[3] or "Someone" for match in matches if match}


def _answer(method: str, message: str, visit: Visit, requests: dict[tuple[int, int], str]) -> Done:
    answer = getattr(visit.acs.group, method)
    calls = {pair: partial(answer, pair[0], visit.user_id, pair[1]) for pair in requests}
    gone = each_of(visit, calls)
    remarks = [f"{requests[pair]} is no longer waiting, and is left out." for pair in gone]
    who = dict.fromkeys(pair[1] for pair in requests if pair not in gone)
    return Done(message, remarks=remarks, who=list(who))


def _answer_one(method: str, message: str, visit: Visit, group_id: int, member_id: int) -> Done:
    getattr(visit.acs.group, method)(group_id, visit.user_id, member_id)
    return Done(message, who=[member_id])


_REQUESTS = collection("requests", "front")
_TICKED = Field("requests", "Requests", "ticked", parse=_read_requests)
for _slug, _message, _danger in [("approve", "Approved", False), ("reject", "Rejected", True)]:
    _call = f"{_slug}_request", _message
    member_verb(_slug, _slug.title(), danger=_danger)(partial(_answer_one, *_call))
    verb(_REQUESTS, _slug, _slug.title(), _TICKED, offered=always, danger=_danger)(
        partial(_answer, *_call)
    )
