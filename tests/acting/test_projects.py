"""Who may change projects, shares and grants. The site is described in support/site.py."""

import itertools
from datetime import timedelta

import pytest

from partygraph import InvalidValue
from support.site import refusal

SOON, LATER = "now() + '2 days'", "now() + '9 days'"
SHARE, UNSHARE = "select acs_project.share", "select acs_project.unshare"
GRANT, MOVE = "select acs_permission.grant_permission", "select acs_project.move"
WALL, INHERIT = "select acs_project.restrict_to", "select acs_project.set_inherit"
PROLONGS, LAST = "prolongs their own access", "would have no owner"


@pytest.fixture
def ids(projects):
    return projects


def attempt(conn, ids, user, case):
    """What comes before "|" is done by the application, and the rest as that user."""
    before, _, statement = case.format(**vars(ids), soon=SOON, later=LATER).rpartition("|")
    conn.execute(before)
    return refusal(conn, getattr(ids, user), statement)


ONLY_BY_SALES = (
    SHARE + "({acme}, {Sales}, 50), acs_project.unshare({acme}, {olga}),"
    " acs_group.remove_member({Sales}, {root}) |"
)
ALLOWED = {
    "dan": [
        "select acs_project.new('x', parent_id => {docs})",
        "insert into acs.projects (project_key, parent_id) values ('x', {app})",
        UNSHARE + "({app}, {dan})",
        SHARE + "({app}, {dan}, 10, valid_until => {soon})",
    ],
    "mia": [
        SHARE + "({app}, {new}, 40), acs_project.share({docs}, {Club}, 30)",
        SHARE + "({app}, {dan}, 10), acs_project.unshare({app}, {Team})",
        GRANT + "({docs}, {Sales}, 'push', min_rights => 2);"
        "select acs_permission.revoke_permission({docs}, {Sales}, 'push')",
        "delete from acs.project_shares where project_id = {app} and access_level < 50",
        "select acs_group.add_member({Sales}, {mia}) |" + SHARE + "({app}, {Sales}, 40)",
    ],
    "tess": [
        SHARE + "({app}, {new}, 30), acs_project.share({app}, {out}, 50, valid_until => {soon})",
        SHARE + "({docs}, {olga}, 50) |" + INHERIT + "({docs}, false)",
        SHARE + "({app}, {tess}, 40, keep_period_p => true)",
        SHARE + "({app}, {mia}, 40), acs_project.share({app}, {Team}, 40, null, {later})",
        "select acs_group.add_member({Sales}, {tess}, 1, null, {soon}) |"
        + (SHARE + "({app}, {Sales}, 30)"),
        "select acs_project.update({app}, project_name => 'App'), acs_project.delete({app}, true)",
        GRANT + "({own}, {olga}, 'deploy') |" + MOVE + "({own}, {app})",
        UNSHARE + "({own}, {olga})",
        UNSHARE + "({own}, {tess})",
    ],
    "olga": [
        WALL + "({lab}, null), acs_project.move({bench}, {app})",
        WALL + "({acme}, {Sales})",
        MOVE + "({docs}, {bench}), acs_project.move({docs}, {lab})",
        MOVE + "({lab}, {app})",
        GRANT + "({app}, {dan}, 'deploy')",
        SHARE + "({acme}, {Team}, 50), acs_project.unshare({acme}, {olga})",
        "select acs_project.delete({acme}, true)",
        "select acs_project.new('x', parent_id => {acme}, inherit_p => false)",
    ],
    "gov": [ONLY_BY_SALES + "select acs_group.remove_member({Sales}, {olga})"],
    "root": [
        UNSHARE + "({acme}, {olga})",
        MOVE + "({bench}, null), acs_project.new('top'), acs_project.update({app}, 'new key')",
        "select acs_permission.add_child('guest', 'deploy')",
    ],
}
REFUSED = {
    "dan": [
        (SHARE + "({app}, {dan}, 50)", "a maintainer"),
        (SHARE + "({app}, {new}, 10)", "a maintainer"),
        (UNSHARE + "({app}, {new})", "a maintainer"),
        ("select acs_permission.revoke_permission({app}, {new}, 'push')", "a maintainer"),
        (SHARE + "({app}, {dan}, 30, null, {soon});" + SHARE + "({app}, {dan}, 30)", "maintainer"),
        ("select acs_project.new('x')", "at the top"),
        ("select acs_project.new('x', parent_id => {acme})", "a developer of its parent"),
        ("select acs_project.new('x', parent_id => {app}, inherit_p => false)", "an owner"),
        ("select acs_project.delete(acs_project.new('x', parent_id => {app}))", "an owner"),
    ],
    "mia": [
        (SHARE + "({app}, {new}, 50)", "who has 'owner'"),
        (SHARE + "({app}, {mia}, 50)", "who has 'owner'"),
        (SHARE + "({app}, {tess}, 10)", "who has 'owner'"),
        (UNSHARE + "({app}, {tess})", "who has 'owner'"),
        (GRANT + "({app}, {new}, 'deploy')", "who has 'deploy'"),
        (
            "select acs_permission.new_privilege('top'), acs_permission.add_child('top', 'owner')|"
            + (GRANT + "({app}, {new}, 'top')"),
            "who has 'top'",
        ),
        (SHARE + "({app}, {olga}, 10) |" + UNSHARE + "({app}, {olga})", "what an owner has"),
        (SHARE + "({acme}, {Team}, 50) |" + UNSHARE + "({app}, {Team})", "what an owner has"),
        (SHARE + "({acme}, {new}, 10)", "a maintainer"),
        (SHARE + "({docs}, {mia}, 40)", PROLONGS),
        (INHERIT + "({docs}, false)", "an owner"),
        (WALL + "({app}, {Team})", "an owner"),
        (MOVE + "({docs}, {app})", "an owner"),
        ("select acs_project.delete({app})", "an owner"),
        ("select acs_project.update({app}, 'acme')", "an owner"),
        ("select acs_permission.add_child('maintainer', 'deploy')", "an administrator"),
        ("update acs.project_shares set creation_ip = '::1' where party_id = {dan}", "admin"),
        (WALL + "({app}, {Firm}) |" + SHARE + "({app}, {new}, 10)", "a maintainer"),
        (INHERIT + "({docs}, false) |" + SHARE + "({docs}, {new}, 10)", "a maintainer"),
    ],
    "con": [(SHARE + "({app}, {con}, 40)", PROLONGS)],
    "away": [(SHARE + "({app}, {new}, 10)", "an active user")],
    "tess": [
        (SHARE + "({app}, {tess}, 50)", PROLONGS),
        (SHARE + "({docs}, {tess}, 10, {later})", PROLONGS),
        (GRANT + "({app}, {tess}, 'push')", PROLONGS),
        (SHARE + "({app}, {new}, 40)", PROLONGS),
        (SHARE + "({app}, {Club}, 10)", PROLONGS),
        (
            "select acs_group.add_component({Secret}, {Club}) |" + SHARE + "({app}, {Secret}, 10)",
            PROLONGS,
        ),
        ("select acs_group.join({Choir}, {tess});" + SHARE + "({app}, {Choir}, 10)", PROLONGS),
        (
            "select acs_group.add_member({Sales}, {tess}) |" + SHARE + "({app}, {Firm}, 10)",
            PROLONGS,
        ),
        (
            "select acs_group.add_member({Sales}, {tess}),"
            " acs_permission.grant_permission({app}, {Sales}, 'push', min_rights => 2) |"
            + (GRANT + "({app}, {Sales}, 'push')"),
            PROLONGS,
        ),
        (MOVE + "({docs}, {own})", PROLONGS),
        (
            (SHARE + "({docs}, {olga}, 50) |" + SHARE)
            + "({docs}, {tess}, 50, null, {soon});"
            + (INHERIT + "({docs}, false);" + MOVE + "({docs}, {own});" + INHERIT)
            + "({docs}, true)",
            PROLONGS,
        ),
        (
            "select acs_group.add_member({Sales}, {tess}, 1, null, {soon}),"
            " acs_project.restrict_to({app}, {Sales}) |" + WALL + "({app}, null)",
            PROLONGS,
        ),
        (MOVE + "({docs}, {acme})", "a developer of its new parent"),
        (MOVE + "({docs}, null)", "at the top"),
        ("select acs_project.update({app}, 'other key')", "an administrator"),
        (INHERIT + "({docs}, false) | select acs_project.delete({app}, true)", "(undisclosed)"),
        ("delete from acs.project_shares where project_id = {own}", LAST + " left"),
        (
            "update acs.project_shares set valid_until = {later} where project_id = {own}",
            LAST + " from",
        ),
        ("select acs_user.ban({olga}) |" + UNSHARE + "({own}, {tess})", LAST),
    ],
    "olga": [
        (MOVE + "({own}, {acme})", "who has 'deploy'"),
        (
            "update acs.membership_rels set valid_until = {soon} where member_id = {olga} |"
            + (SHARE + "({lab}, {gov}, 40)"),
            PROLONGS,
        ),
        (MOVE + "({bench}, {app})", "a wall set above"),
        (WALL + "({app}, {Firm});" + MOVE + "({bench}, {app})", "a wall set above"),
        (UNSHARE + "({acme}, {olga})", LAST + " left"),
        (SHARE + "({acme}, {olga}, 40)", LAST + " left"),
        (SHARE + "({acme}, {Choir}, 50), acs_project.unshare({acme}, {olga})", LAST + " left"),
        (
            SHARE + "({acme}, {new}, 50, null, {soon}), acs_project.unshare({acme}, {olga})",
            LAST + " from",
        ),
        (
            GRANT + "({acme}, {olga}, 'owner');"
            "with gone as (delete from acs.permissions where party_id = {olga})"
            " delete from acs.project_shares where party_id = {olga}",
            LAST,
        ),
        (WALL + "({acme}, {Secret})", "of the wall's group"),
        (INHERIT + "({docs}, false)", LAST),
        (WALL + "({acme}, {Sales}); select acs_group.leave({Sales}, {olga})", LAST),
        (ONLY_BY_SALES + "select acs_group.leave({Sales}, {olga})", LAST),
        (
            "select acs_group.add_member({Firm}, {olga}, 2), acs_group.add_member({Team}, {olga}),"
            " acs_project.restrict_to({acme}, {Dev}) |"
            "select acs_group.remove_component({Dev}, {Team})",
            LAST,
        ),
    ],
}


@pytest.mark.parametrize(("user", "case"), [(u, each) for u in ALLOWED for each in ALLOWED[u]])
def test_a_rule_allows_it(conn, ids, user, case):
    assert attempt(conn, ids, user, case) is None


@pytest.mark.parametrize(
    ("user", "case", "reason"), [(user, *each) for user in REFUSED for each in REFUSED[user]]
)
def test_it_is_refused_with_the_right_that_is_missing(conn, ids, user, case, reason):
    error = attempt(conn, ids, user, case)
    assert error is not None
    assert (error.sqlstate, reason in error.diag.message_primary) == ("42501", True), error


def test_a_bad_level_or_period_is_still_named_as_that(conn, ids):
    for arguments in "35", "30, {later}, {soon}":
        error = attempt(conn, ids, "mia", SHARE + "({app}, {new}, " + arguments + ")")
        assert error.sqlstate == "23514"


@pytest.mark.parametrize(
    "statement",
    [
        UNSHARE + "({app}, {party})",
        SHARE + "({app}, {party}, 10)",
        "insert into acs.project_shares values ({app}, {party}, 10) on conflict do nothing",
        "select acs_permission.revoke_permission({acme}, {party}, 'deploy')",
    ],
)
def test_a_stranger_learns_neither_the_projects_name_nor_who_has_it(conn, ids, statement):
    (message,) = {
        refusal(conn, ids.out, statement.format(**vars(ids), party=party)).diag.message_primary
        for party in (ids.dan, ids.olga, ids.new)
    }
    assert "project (undisclosed): that takes a maintainer" in message


def test_the_log_and_the_share_name_the_acting_user(conn, acs, ids):
    with acs.acting_as(ids.mia):
        acs.project.share(ids.docs, ids.new, 20, creation_user=ids.olga)
    assert acs.audit_history(project_id=ids.docs)[0].actor_id == ids.mia
    query = "select creation_user from acs.project_shares where project_id = %s"
    assert conn.execute(query, [ids.docs]).fetchall() == [(ids.mia,)]


@pytest.mark.parametrize("user", ["root", "olga", "tess", "mia", "con", "dan", "away"])
def test_what_a_page_offers_is_what_is_allowed(conn, acs, ids, user):
    user_id = getattr(ids, user)

    def allowed(statement):
        error = refusal(conn, user_id, statement)
        return error is None or LAST in str(error)

    for project in ids.app, ids.docs, ids.bench:
        for action, target, statement in [
            ("create", None, f"select acs_project.new('x', parent_id => {project})"),
            ("rename", None, f"select acs_project.update({project}, project_name => 'X')"),
            ("rekey", None, f"select acs_project.update({project}, 'x')"),
            ("delete", None, f"select acs_project.delete({project}, true)"),
            ("set_inherit", None, f"{INHERIT}({project}, false)"),
            ("restrict_to", ids.Sales, f"{WALL}({project}, {ids.Sales})"),
            *[("move", p, f"{MOVE}({project}, {p})") for p in (ids.own, ids.lab, ids.docs)],
            *[("unshare", p, f"{UNSHARE}({project}, {p})") for p in (ids.dan, ids.tess)],
            ("share", ids.new, f"{SHARE}({project}, {ids.new}, 10)"),
        ]:
            may = acs.project.can_manage_p(project, user_id, action=action, target_id=target)
            assert may == allowed(statement), statement
    assert acs.project.can_manage_p(None, user_id, action="create") == (user == "root")

    for party, privilege in itertools.product(
        [ids.new, ids.Club, user_id], ["guest", "maintainer", "owner", "push", "deploy"]
    ):
        rows = acs.permission.grantable(ids.docs, user_id, party_id=party)
        ends = {row.privilege: row.valid_until for row in rows}
        call = f"{GRANT}({ids.docs}, {party}, '{privilege}', valid_until => %s)"
        end = ends.get(privilege)
        assert allowed(call % (f"'{end}'" if end else SOON)) == (privilege in ends), call
        assert allowed(call % "null") == (privilege in ends and end is None), call
        assert not (end and allowed(call % f"'{end + timedelta(seconds=1)}'")), call


def test_the_levels_come_in_order_and_nothing_is_offered_on_what_is_unknown(acs, ids):
    offered = [row[:2] for row in acs.permission.grantable(ids.app, ids.mia)]
    levels = [("guest", 10), ("reporter", 20), ("developer", 30), ("maintainer", 40)]
    assert offered == [*levels, ("push", None)]
    assert acs.permission.grantable(10**9, ids.root) == []
    assert acs.permission.grantable(ids.app, ids.root, party_id=10**9) == []
    for action in "share", "unshare", "move", "restrict_to":
        assert acs.project.can_manage_p(ids.app, ids.root, action=action)
        assert not acs.project.can_manage_p(ids.app, ids.root, action=action, target_id=10**9)
        assert not acs.project.can_manage_p(10**9, ids.root, action=action)
        assert not acs.project.can_manage_p(ids.app, None, action=action)
    with pytest.raises(InvalidValue, match="not an action"):
        acs.project.can_manage_p(ids.app, ids.root, action="burn")


@pytest.mark.parametrize(
    ("user", "names", "pages"),
    [
        ("dan", "dan app docs", "dan"),
        ("mia", "mia app docs olga tess dan Team", "mia app docs"),
    ],
)
def test_a_maintainer_sees_to_whom_it_is_given_but_not_who_is_in_those_groups(
    acs, ids, user, names, pages
):
    for details_p, expected in (False, names + " Club Choir"), (True, pages):
        seen = {
            name
            for name, each in vars(ids).items()
            if acs.can_see_p(each, getattr(ids, user), details_p=details_p)
        }
        assert seen == set(expected.split())
