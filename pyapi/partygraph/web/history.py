"""Puts entries of the audit log into short sentences, with ids where the page puts links."""

from typing import Any

from partygraph.api.audit import AuditEntry
from partygraph.web.visit import Visit
from partygraph.web.words import level, moment_in, plain, privilege, sentence

# What was added, changed and removed.
_SENTENCES = {
    "membership": (
        "{party} added to {group}",
        "{party} changed in {group}",
        "{party} removed from {group}",
    ),
    "rule membership": (
        "{party} put in {group} by rule",
        "{party} changed in {group} by rule",
        "{party} taken out of {group} by rule",
    ),
    "composition": ("{party} put inside {group}", "", "{party} taken out of {group}"),
    "share": (
        "{project} shared with {party}",
        "{project} changed for {party}",
        "{project} unshared from {party}",
    ),
    "grant": (
        "{party} was granted {privilege} on {project}",
        "Grant of {privilege} on {project} changed for {party}",
        "{privilege} on {project} revoked from {party}",
    ),
    "role assignment": (
        "{party} given the role {role}",
        "Role {role} changed for {party}",
        "Role {role} taken from {party}",
    ),
    "status assignment": (
        "{party} given the status {status}",
        "Status {status} changed for {party}",
        "Status {status} taken from {party}",
    ),
    "user": (
        "Account of {party} created",
        "Account of {party} changed",
        "Account of {party} deleted",
    ),
    "group": ("Group {group} created", "Group {group} changed", "Group {group} deleted"),
    "project": (
        "Project {project} created",
        "Project {project} changed",
        "Project {project} deleted",
    ),
    "privilege": ("Defined: {privilege}", "", "Deleted: {privilege}"),
    "privilege inclusion": ("{child} added to {privilege}", "", "{child} taken from {privilege}"),
    "cap": ("Cap {cap} defined", "Cap {cap} changed", "Cap {cap} deleted"),
    "merge": ("Account of {party} merged into that of {into}", "", ""),
}
# A membership that comes to be in a state, and one that is removed in it.
_STATES = {
    "banned": ("{party} banned from {group}", "Ban of {party} from {group} lifted"),
    "needs approval": (
        "{party} asked to join {group}",
        "Request of {party} to join {group} dropped",
    ),
    "rejected": (
        "Request of {party} to join {group} rejected",
        "Rejection of {party} by {group} removed",
    ),
    "deleted": ("{party} left {group}", "Former membership of {party} in {group} removed"),
}
_OTHERS = "administrators, constraint, group type, identity, party, role, rule, settings, status"
SUBJECTS = {subject: subject for subject in sorted([*_SENTENCES, *_OTHERS.split(", ")])}
_USUAL = {"rights": 1, "user_state": "authorized", "through_wall_p": False}
# What a column is called, and what it means to be empty.
_COLUMNS = {
    "valid_from": ("start", "none"),
    "valid_until": ("end", "none"),
    "parent_id": ("moved", "the top"),
    "wall_group_id": ("wall", "none"),
    "through_wall_p": ("pass", ""),
    "pass_privilege": ("passes given by", "owners"),
    "stand_in_until": ("end", "none"),
    "inherit_p": ("inherits", ""),
    "access_level": ("level", ""),
    "min_rights": ("given to", ""),
    "member_state": ("state", ""),
    "user_state": ("state", ""),
    "email_verified_p": ("address verified", ""),
    "group_name": ("renamed", ""),
    "project_name": ("renamed", "its key"),
}
_EVENTS = {
    "password_changed_at": "password",
    "erased_at": "erased",
    "passed_walls": "walls",
    "period": "period",
}

Words = list[str | int]


def _value(key: str, value: Any) -> str | int:
    if value is None:
        return _COLUMNS.get(key, ("", "none"))[1]
    if key in ("rights", "min_rights", "access_level"):
        return level(value)
    if key.endswith(("_id", "made_by")) and isinstance(value, int):
        return value
    return moment_in(value) if key.endswith(("_from", "_until")) else plain(value)


def _change(key: str, old: dict[str, Any], value: Any) -> Words:
    name = _COLUMNS[key][0] if key in _COLUMNS else key.removesuffix("_p").replace("_", " ")
    if key in _EVENTS or key not in old:
        return [_EVENTS.get(key, name)]
    return [f"{name}:", _value(key, old[key]), "→", _value(key, value)]


def _details(entry: AuditEntry, said: str | None) -> list[Words]:
    old, new = entry.old_values, entry.new_values or {}
    if old is not None:
        return [_change(k, old, v) for k, v in new.items() if old.get(k) != v and k != said]
    telling = {"valid_from": ["from"], "valid_until": ["until"], "parent_id": ["inside"]}
    telling |= {"through_wall_p": ["pass:"], "stand_in_until": ["until"], "at_most": ["leaves"]}
    return [
        [*telling.get(key, []), _value(key, new[key])]
        for key in dict.fromkeys(["access_level", *_USUAL, *telling])
        if new.get(key) not in (None, _USUAL.get(key))
    ]


def told(visit: Visit, entry: AuditEntry) -> Words:
    """The entry as words and ids, to be joined by spaces."""
    values = entry.new_values or entry.old_values or {}
    if entry.subject == "administrators":
        became = "no longer" if entry.action == "delete" else "made"
        return ["Members of", values["group_id"], f"{became} the administrators"]
    if entry.subject not in _SENTENCES:
        return [visit.plainly(sentence(entry.description))]
    ids = {
        "{party}": entry.party_id,
        "{group}": entry.group_id,
        "{project}": entry.project_id,
        "{privilege}": privilege(values.get("privilege", "")),
        "{child}": privilege(values.get("child_privilege", "")),
        "{cap}": f"“{values.get('cap')}”",
        "{into}": values.get("into_user_id"),
        "{role}": values.get("role_id"),
        "{status}": values.get("status_id"),
    }
    form = _SENTENCES[entry.subject][("insert", "update", "delete").index(entry.action)]
    state, said = values.get("member_state"), None
    stays_p = entry.action == "update" and (entry.old_values or {}).get("member_state") == state
    if state in _STATES and not stays_p:
        form, said = _STATES[state][entry.action == "delete"], "member_state"
    if stand_in := values.get("stand_in"):
        form = form.replace("Account of", stand_in.title())
    if entry.subject.startswith("privilege") and entry.project_id:
        form += " in {project}"
    words: Words = [ids.get(word) or word for word in form.split()]
    for detail in _details(entry, said):
        words += ["·", *detail]
    return words
