"""Which layer each file of sql/ is in, and which files it refers to."""

import re
from pathlib import Path

LAYERS = {
    0: "foundations",
    1: "parties",
    2: "groups",
    4: "accounts",
    5: "items",
    6: "projects",
    7: "row security",
    8: "audit",
    9: "catalogues",
}
SCHEMAS = {
    "person": 1,
    "acs_group": 2,
    "membership_rel": 2,
    "composition_rel": 2,
    "acs_user": 4,
    "acs_role": 4,
    "acs_status": 4,
    "acs_item": 5,
    "acs_project": 6,
    "acs_permission": 6,
}
# The check of an acting user stands over all layers, and any function may ask it before it answers.
GATES = {
    "acs.can_see_p",
    "acs_private.require_administrator",
    "acs_private.require_governor",
    "acs_private.require_manager_if_acting",
}
# All that the policies of old releases call is kept together, public or not.
OLD_POLICIES = "7_old_policies"

_DEFINED = re.compile(
    r"^create (?:or replace )?(?:unlogged )?(?:recursive )?"
    r"(?:function|procedure|view|table|type|domain|sequence|aggregate) (\w+\.\w+)",
    re.MULTILINE,
)
_COMMENT_OR_STRING = re.compile(r"--[^\n]*|'(?:[^']|'')*'")
# A string that holds nothing but names, or a statement. Any other is prose, such as a hint.
_CODE_IN_A_STRING = re.compile(
    r"'(\{?\w+\.\w+(,\s*\w+\.\w+)*\}?'|\s*(select|insert|update|delete|create|alter) )"
)


def names_in(text):
    code = _COMMENT_OR_STRING.sub(lambda m: m[0] if _CODE_IN_A_STRING.match(m[0]) else "", text)
    return set(re.findall(r"\w+\.\w+", code))


def layer_of(path, text):
    """The layer that the file's place or first line gives it, if either does."""
    if stated := re.match(r"-- Layer: ([a-z ]+)\.", text):
        return {name: number for number, name in LAYERS.items()}[stated[1]]
    for part in path.parts:
        if part[0].isdigit():
            return max(number for number in LAYERS if number <= int(part[0]))
    return SCHEMAS.get(path.parent.name)


def upward_references(root: Path):
    """A line for each name that a file takes from a higher layer than its own."""
    texts = {path.relative_to(root): path.read_text("utf-8") for path in root.rglob("*.sql")}
    homes = {name: path for path, text in texts.items() for name in _DEFINED.findall(text)}
    uses = {path: names_in(text) & homes.keys() - GATES for path, text in texts.items()}
    layers = {path: layer_of(path, text) for path, text in texts.items()}
    return sorted(
        f"{path} ({LAYERS[layers[path]]}) uses {name} "
        f"of {homes[name]} ({LAYERS[layers[homes[name]]]})"
        for path in texts
        for name in uses[path]
        if layers[homes[name]] > layers[path]
    )


def misfiled_functions(root: Path):
    """The functions that stand in the folder of another schema than their own."""
    return {
        name
        for path in (root / "functions").rglob("*.sql")
        if path.parent.name != OLD_POLICIES
        for name in _DEFINED.findall(path.read_text("utf-8"))
        if name.split(".")[0] != path.relative_to(root).parts[1]
    }
