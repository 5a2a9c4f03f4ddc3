"""Passes, caps and scopes in the kernel, written with plain SQL."""

import pytest

from model.projects import LEVEL_QUERIES, POLICY_QUERY, POLICY_WAYS, PRIVILEGE_QUERIES
from support.company import Company

NAMES = {10: "guest", 20: "reporter", 30: "developer", 40: "maintainer", 50: "owner"}


@pytest.fixture
def co(conn, acs):
    """Ann owns the site, which has a folder with a page, and a cut one. Bob develops it all."""
    co = Company(conn)
    co.folder = acs.project.new("folder", parent_id=co.site)
    co.page = acs.project.new("page", parent_id=co.folder)
    co.cut = acs.project.new("cut", parent_id=co.folder, inherit_p=False)
    acs.project.share(co.site, co.ann, 50)
    acs.project.share(co.site, co.bob, 30)
    acs.project.share(co.cut, co.bob, 30)
    return co


def levels(conn, co, user, scoped=False):
    """On the site, folder, page and cut, once every way of asking has agreed."""

    def ask(queries):
        return [
            {row[1:] for row in conn.execute(query) if row[0] == user}
            for query in queries
            if not (scoped and ("authorized_" in query or "explain" in query))
        ]

    first, *rest = ask(query for query in LEVEL_QUERIES if "explain" not in query)
    assert rest == [first] * len(rest)
    held = {(p, name) for p, level in first for n, name in NAMES.items() if n <= level}
    for answer in ask(PRIVILEGE_QUERIES):
        assert answer == held
    with conn.transaction(force_rollback=True):
        conn.execute("select acs.set_current_user(%s)", [user])
        assert set(conn.execute(POLICY_QUERY)) == {(way, *h) for way in POLICY_WAYS for h in held}
    return [dict(first).get(project, 0) for project in (co.site, co.folder, co.page, co.cut)]


def test_a_pass_goes_through_the_walls_that_stood_above_it_and_no_others(conn, acs, co):
    acs.project.restrict_to(co.site, co.engineering)
    acs.project.share(co.folder, co.cat, 20)
    assert levels(conn, co, co.cat) == [0, 0, 0, 0]
    conn.execute(
        "update acs.project_shares set through_wall_p = true where party_id = %s", [co.cat]
    )
    assert levels(conn, co, co.cat) == [0, 20, 20, 0]
    acs.project.restrict_to(co.page, co.engineering)
    assert levels(conn, co, co.cat) == [0, 20, 0, 0]
    acs.project.restrict_to(co.site, None, lift_p=True)
    acs.project.restrict_to(co.site, co.engineering)
    assert levels(conn, co, co.cat) == [0, 0, 0, 0]


def test_caps_pass_cuts_and_all_apply(conn, co):
    conn.execute(
        "insert into acs.caps values ('archived', '{reporter}', null), ('trashed', '{}', 'owner')"
    )
    cap = "update acs.projects set caps = %s where project_id = %s"
    conn.execute(cap, [["archived"], co.folder])
    assert levels(conn, co, co.ann) == [50, 20, 20, 0]
    assert levels(conn, co, co.bob) == [30, 20, 20, 20]
    conn.execute(cap, [["trashed"], co.page])
    assert levels(conn, co, co.ann) == [50, 20, 20, 0]
    assert levels(conn, co, co.bob) == [30, 20, 0, 20]
    conn.execute(cap, [None, co.folder])
    assert levels(conn, co, co.ann) == [50, 50, 50, 0]
    assert levels(conn, co, co.bob) == [30, 30, 0, 30]


def test_a_scope_only_narrows(conn, co):
    def scope(arguments):
        conn.execute(f"select acs.set_current_user({co.bob}{arguments})")
        return levels(conn, co, co.bob, scoped=True)

    with conn.transaction():
        assert scope(f", within => '{{{co.folder}}}'") == [0, 30, 30, 30]
        assert scope(", at_most => '{reporter}'") == [0, 20, 20, 20]
        assert scope(f", within => '{{{co.site}}}', at_most => '{{owner}}'") == [0, 20, 20, 20]
        assert scope("") == [0, 20, 20, 20]
        assert scope(f", within => '{{{co.cut}}}'") == [0, 0, 0, 20]
        assert scope(", at_most => '{}'") == [0, 0, 0, 0]
    assert levels(conn, co, co.bob) == [30, 30, 30, 30]
