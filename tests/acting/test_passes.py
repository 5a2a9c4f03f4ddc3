"""Who may let an outsider through a wall, by any route."""

from types import SimpleNamespace

import pytest

from support.site import refusal

SHARE, GRANT = "select acs_project.share", "select acs_permission.grant_permission"
WALL, MOVE = "select acs_project.restrict_to", "select acs_project.move"
ADD, PASS = "select acs_group.add_member", "through_wall_p => true"
SET, SOON = "update acs.project_shares set ", "now() + '2 days'"
GINAS = " where party_id = {gina}"
GUEST = SHARE + "({blog}, {gina}, 10, null, {soon}, {p}) |"
OPEN = WALL + "({org}, {Staff}, 'maintainer') |"
NO_RIGHT = "someone inside each wall"


@pytest.fixture
def ids(conn):
    """Olga owns org, which is walled to Staff and holds blog and notes. Mia maintains blog and owns
    notes. Both are staff; Gina and Hal are not. Hal moderates Guests, and so does Olga."""

    def value(query, *values):
        return conn.execute(f"select {query}", values).fetchone()[0]

    n = SimpleNamespace(p=PASS, soon=SOON)
    for name in "olga", "mia", "gina", "hal":
        setattr(n, name, value("acs_user.ensure('passes', %s, first_names => %s)", name, name))
    for name in "Staff", "Guests", "Others":
        setattr(n, name, value("acs_group.new(%s)", f"Tenant {name}"))
    n.org = value("acs_project.new('org')")
    for name in "blog", "notes":
        setattr(n, name, value("acs_project.new(%s, parent_id => %s)", name, n.org))
    conn.execute(
        (
            ADD + "({Staff}, {olga}), acs_group.add_member({Staff}, {mia}),"
            "acs_group.add_member({Guests}, {olga}, 2), acs_group.add_member({Guests}, {hal}, 2),"
            "acs_group.add_member({Others}, {hal}, 2), acs_project.restrict_to({org}, {Staff}),"
            "acs_project.share({org}, {olga}, 50), acs_project.share({blog}, {mia}, 40),"
            "acs_project.share({notes}, {mia}, 50)"
        ).format(**vars(n))
    )
    return n


def attempt(conn, ids, case):
    """What comes before "|" is done by the application, and the rest as the user who is named."""
    user, case = case.split(": ", 1)
    before, _, statement = case.format(**vars(ids)).rpartition("|")
    conn.execute(before.replace("|", ";"))
    return refusal(conn, getattr(ids, user), statement)


BY_OLGA = SHARE + "({blog}, {%s}, 10, creation_user => {olga}, {p}) |"
ALLOWED = [
    "olga: " + SHARE + "({blog}, {gina}, 30, {p})",
    "olga: " + GRANT + "({org}, {Guests}, 'reporter', {p})",
    "olga: " + WALL + "({org}, {Staff}, 'maintainer')",
    "olga: " + GUEST + MOVE + "({notes}, {blog})",
    "olga: " + BY_OLGA % "Guests" + ADD + "({Guests}, {gina})",
    "mia: " + OPEN + SHARE + "({blog}, {gina}, 30, {p})",
    "mia: " + GUEST + SET + "valid_until = now() + '1 day'" + GINAS,
    "mia: " + GUEST + SHARE + "({blog}, {gina}, 30)",
    "mia: " + GUEST + "select acs_project.unshare({blog}, {gina})",
    "gina: " + SHARE + "({blog}, {gina}, 40, {p}) |" + SHARE + "({blog}, {Staff}, 20)",
    "hal: " + BY_OLGA % "Guests" + ADD + "({Guests}, {mia})",
    # A stranger's pass takes nothing from the group's moderators.
    "hal: " + BY_OLGA % "Others" + ADD + "({Others}, {gina})",
]
REFUSED = {
    NO_RIGHT: [
        "mia: " + SHARE + "({blog}, {gina}, 10, {p})",
        "mia: " + GRANT + "({notes}, {gina}, 'guest', {p})",
        "mia: insert into acs.project_shares (project_id, party_id, access_level, through_wall_p)"
        " values ({blog}, {gina}, 10, true)",
        "mia: " + SHARE + "({blog}, {gina}, 10) |" + SET + "through_wall_p = true" + GINAS,
        "mia: " + SHARE + "({blog}, {gina}, 10) |" + SHARE + "({blog}, {gina}, 10, {p})",
        "mia: " + GUEST + SET + "access_level = 20" + GINAS,
        "mia: " + GUEST + SET + "valid_until = null" + GINAS,
        "mia: " + GUEST + SHARE + "({blog}, {gina}, 20, keep_period_p => true)",
        "mia: " + GUEST + MOVE + "({notes}, {blog})",
        "mia: " + SHARE + "({notes}, {gina}, 10) |" + GUEST + MOVE + "({notes}, {blog})",
        "mia: " + GUEST + "select acs_project.set_inherit({notes}, false) |"
        "select acs_project.move({notes}, {blog}) | select acs_project.set_inherit({notes}, true)",
        "mia: " + SHARE + "({org}, {gina}, 10, {p}) |" + WALL + "({notes}, {Staff}) |"
        + (WALL + "({notes}, null)"),
        "mia: " + OPEN + SHARE + "({notes}, {mia}, 50, {p})",
        "mia: " + GUEST + WALL + "({org}, null) |" + WALL + "({org}, {Staff}) |"
        + (SET + "passed_walls = null" + GINAS),
        "gina: " + OPEN + SHARE + "({org}, {gina}, 50, {p}) |" + SHARE + "({blog}, {hal}, 10, {p})",
        "hal: " + BY_OLGA % "Guests" + ADD + "({Guests}, {gina})",
        "hal: " + SHARE + "({blog}, {Others}, 10, {p}) |" + ADD + "({Others}, {gina})",
        "hal: " + BY_OLGA % "Guests" + ADD + "({Guests}, {gina}, 1, null, {soon}) |"
        + (ADD + "({Guests}, {gina}, 1, null, now() + '9 days')"),
    ],
    "an owner": ["mia: " + WALL + "({org}, {Staff}, 'maintainer')"],
    "both for good": [
        "gina: " + SHARE + "({org}, {gina}, 50, {p}) |" + WALL + "({org}, {Staff}, 'guest')",
        "mia: " + SHARE + "({org}, {mia}, 50, null, {soon}) |" + WALL + "({org}, {Staff}, 'guest')",
    ],
    "not a guest": [
        "gina: " + SHARE + "({org}, {gina}, 50, {p}) |" + WALL + "({org}, null)",
        "hal: " + SHARE + "({org}, {hal}, 50, {p}) |" + WALL + "({org}, {Guests})",
        "gina: " + WALL + "({blog}, {Guests}) |" + SHARE + "({blog}, {gina}, 50, {p}) |"
        + (WALL + "({blog}, null)"),
    ],
    "prolongs their own access": [
        "olga: " + ADD + "({Staff}, {olga}, 1, null, {soon}) |"
        + (SHARE + "({blog}, {Guests}, 10, {p})"),
    ],
}  # fmt: skip


@pytest.mark.parametrize("case", ALLOWED)
def test_allowed(conn, ids, case):
    assert not attempt(conn, ids, case)


@pytest.mark.parametrize("why, case", [(why, c) for why, cases in REFUSED.items() for c in cases])
def test_refused(conn, ids, why, case):
    error = attempt(conn, ids, case)
    assert error.sqlstate == "42501"
    assert why in f"{error} {error.diag.message_hint}"


def test_a_page_can_ask_who_may_give_a_pass(conn, ids):
    def may():
        ask = "select acs_project.can_manage_p(%s, %s, 'pass')"
        return [
            conn.execute(ask, [ids.blog, u]).fetchone()[0] for u in (ids.olga, ids.mia, ids.hal)
        ]

    assert may() == [True, False, False]
    conn.execute(OPEN[:-1].format(**vars(ids)))
    assert may() == [True, True, False]
