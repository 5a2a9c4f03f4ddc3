"""Accounts, with their states, roles and statuses."""

from datetime import datetime
from functools import partial
from typing import Any

from flask import abort, url_for

from partygraph.web.fields import ENDS, Field, naming, naming_many, new_password, starts
from partygraph.web.lists import STAND_IN
from partygraph.web.outcome import Done, names
from partygraph.web.verbs.frame import VERBS, collection, each_of, subject, verb
from partygraph.web.verbs.member import offboard
from partygraph.web.visit import Visit
from partygraph.web.words import sentence, tense

USER, USERS = subject("user"), collection("users")

_SEVERAL = naming_many("user_ids", "People", "user")

_DETAILS = (
    Field("first_names", "First names", required=False),
    Field("last_name", "Last name"),
    Field("email", "E-mail address"),
    Field("screen_name", "Screen name", required=False, hint="A second name to log in with."),
)
_ROLE = Field(
    "role_name",
    "Role",
    choices=lambda visit: {row.role_name: row.role_name for row in visit.acs.role.roles()},
)
_STATUS = Field(
    "status_name",
    "Status",
    choices=lambda visit: {
        row.status_name: row.status_name + ("" if row.is_active else " (no access)")
        for row in visit.acs.status.statuses()
    },
)


def _details(visit: Visit, user_id: int) -> dict[str, Any]:
    return (visit.acs.user.get(user_id) or abort(404))._asdict()


@verb(
    USERS,
    "new",
    "New user",
    *_DETAILS,
    Field(
        "password",
        "Password",
        "password",
        False,
        "Without one, the user cannot log in yet.",
        parse=new_password,
    ),
    tried=False,
)
def new(visit: Visit, email: str, first_names: str | None, last_name: str, **rest: Any) -> Done:
    user_id = visit.acs.user.new(email, first_names or "", last_name, **rest)
    return Done("The user is created.", url_for("pages.user", user_id=user_id))


@verb(USER, "edit", "Edit", *_DETAILS, initial=_details)
def edit(visit: Visit, user_id: int, **details: str | None) -> str:
    visit.acs.user.update(user_id, **{name: value or "" for name, value in details.items()})
    return "The details are saved."


@verb(
    USER,
    "set-password",
    "Set password",
    Field("password", "New password", "password", parse=new_password),
    tried=False,
    note="This ends the user's sessions in the console, and any wait after failed log-ins.",
)
def set_password(visit: Visit, user_id: int, password: str) -> str:
    visit.acs.user.set_password(user_id, password)
    visit.acs.user.clear_login_attempts(user_id)
    return "The password is set."


def _move(method: str, outcome: str, visit: Visit, user_id: int) -> Done:
    getattr(visit.acs.user, method)(user_id)
    return Done(outcome, who=[user_id])


for _slug, _label, _method, _outcome, _warning in [
    ("approve", "Approve", "approve", "Approved", ""),
    ("verify", "Mark address verified", "approve_email", "Address verified", ""),
    ("unban", "Lift ban", "unban", "Ban lifted", ""),
    ("restore", "Reopen account", "restore", "Account reopened", ""),
    ("reject", "Reject", "reject", "Rejected", "A rejected registration cannot be taken up again."),
    (
        "ban",
        "Ban",
        "ban",
        "Banned",
        "Memberships and shares stay, and return if the ban is lifted.",
    ),
    ("close", "Close account", "mark_deleted", "Account closed", "It can be reopened later."),
    ("erase", "Erase", "erase", "Erased", "Names, address, password and profile go for good."),
]:
    verb(USER, _slug, _label, danger=bool(_warning), note=_warning)(
        partial(_move, _method, _outcome)
    )


@verb(
    USER,
    "revoke",
    "Revoke",
    offered=lambda visit, user_id: visit.admin_p and bool(visit.query(STAND_IN, id=user_id)),
    danger=True,
    note="Its token stops working, and all that it was given goes for good.",
)
def revoke(visit: Visit, user_id: int) -> Done:
    visit.acs.user.delete(user_id)
    return Done("It is revoked.", url_for("pages.users"))


def _move_all(method: str, outcome: str, visit: Visit, user_ids: list[int]) -> Done:
    move = getattr(visit.acs.user, method)
    errors = each_of(visit, {each: partial(move, each) for each in user_ids})
    remarks = [visit.plainly(sentence(f"left out: {error.message}")) for error in errors.values()]
    return Done(outcome, remarks=remarks, who=[each for each in user_ids if each not in errors])


verb(USERS, "approve", "Approve", _SEVERAL)(partial(_move_all, "approve", "Approved"))
verb(USERS, "reject", "Reject", _SEVERAL, danger=True, note=VERBS["user-reject"].note)(
    partial(_move_all, "reject", "Rejected")
)


@verb(
    USER,
    "offboard",
    "Off-board",
    Field("account", "The account", choices=lambda _: {"close": "close it", "keep": "leave it"}),
    danger=True,
    note="This ends all of the user's memberships, shares, grants and roles. "
    "Closing an account that still waits rejects it for good, and closing one that is banned "
    "takes the place of the ban.",
)
def offboard_everywhere(visit: Visit, user_id: int, account: str) -> Done:
    state = _details(visit, user_id)["user_state"]
    if account == "close" and state == "banned":
        visit.acs.user.unban(user_id)
    if account == "close" and state in ("authorized", "banned"):
        visit.acs.user.mark_deleted(user_id)
    elif account == "close" and state.startswith("needs"):
        visit.acs.user.reject(user_id)
    return offboard(visit, user_id, None)


@verb(USERS, "add-to-group", "Add to a group", naming("group_id", "Group", "group"), _SEVERAL)
def add_all_to_group(visit: Visit, group_id: int, user_ids: list[int]) -> Done:
    for user_id in user_ids:
        visit.acs.group.add_member(group_id, user_id)
    return Done(f"Added to {names(visit, [group_id])}", who=user_ids)


@verb(USER, "add-to-group", "Add to a group", naming("group_id", "Group", "group"))
def add_to_group(visit: Visit, user_id: int, group_id: int) -> Done:
    return add_all_to_group(visit, group_id, [user_id])


@verb(
    USER, "give-role", "Give a role", _ROLE, starts("Empty for now, or for its present end."), ENDS
)
def give_role(
    visit: Visit,
    user_id: int,
    role_name: str,
    valid_from: datetime | None,
    valid_until: datetime | None,
) -> Done:
    held = (row for row in visit.acs.role.history(user_id) if row.role_name == role_name)
    end = next((row.valid_until for row in held if tense(row) == "present"), None)
    start = valid_from or end or visit.query("select statement_timestamp()")[0][0]
    visit.acs.role.assign(user_id, role_name, valid_from=start, valid_until=valid_until)
    return Done(f"Given the role {role_name}", who=[user_id])


@verb(USER, "end-role", "End a role", _ROLE, note="It ends now; its past stays.")
def end_role(visit: Visit, user_id: int, role_name: str) -> str:
    visit.acs.role.unassign(user_id, role_name)
    return "The role has ended."


@verb(
    USER,
    "set-status",
    "Set status",
    _STATUS,
    starts("Empty for now."),
    ENDS,
    note="For this period it takes the place of any other status.",
)
def set_status(visit: Visit, user_id: int, status_name: str, **period: Any) -> str:
    given = {name: value for name, value in period.items() if value}
    visit.acs.status.change(user_id, status_name, **given)
    return "The status is set."
