"""Defining, setting and lifting caps. test_limits.py has what they take away."""

from datetime import UTC, datetime

import psycopg
import pytest

from partygraph import InUse, NotAllowed, NotFound
from support.company import Company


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
    acs.permission.define_cap("archived", ["reporter"])
    acs.permission.define_cap("trashed", [], unless="owner")
    acs.permission.define_cap("draft", [], unless="developer", set_privilege="developer")
    return co


def caps(conn, project):
    query = "select caps from acs.projects where project_id = %s"
    return conn.execute(query, [project]).fetchone()[0]


def test_an_owner_archives_and_reopens_and_a_developer_does_neither(conn, acs, co):
    for on_p, level in (True, 20), (True, 20), (False, 30), (False, 30):
        with pytest.raises(NotAllowed, match="'owner'"), acs.acting_as(co.bob):
            acs.project.set_cap(co.folder, "archived", on_p)
        with acs.acting_as(co.ann):
            acs.project.set_cap(co.folder, "archived", on_p)
        assert caps(conn, co.folder) == (["archived"] if on_p else None)
        assert acs.project.access_level(co.cut, co.bob) == level


@pytest.mark.parametrize(
    "change",
    [
        "caps = null",
        "caps = '{}'",
        "caps = '{draft}'",
        "caps = '{trashed,draft}', inherit_p = false",
    ],
)
def test_plain_sql_is_judged_the_same(conn, acs, co, change):
    acs.project.set_cap(co.folder, "trashed", True)
    with pytest.raises(psycopg.errors.InsufficientPrivilege), acs.acting_as(co.bob):
        conn.execute(f"update acs.projects set {change} where project_id = {co.folder}")


@pytest.mark.parametrize(
    ("statement", "code"),
    [
        ("select acs_permission.define_cap('x', '{raeder}')", "P0002"),
        ("select acs_permission.define_cap('x', '{}', 'onwer')", "P0002"),
        ("select acs_permission.define_cap('x', '{}', null, 'onwer')", "P0002"),
        ("select acs_permission.define_cap('archived', null)", "22004"),
        ("select acs_permission.define_cap('archived', '{null}')", "22004"),
        ("select acs_permission.define_cap('archived', '{}', null, null)", "22004"),
        ("update acs.caps set at_most = '{raeder}'", "P0002"),
        ("update acs.caps set cap = cap || 's'", "0A000"),
        ("select acs_project.set_cap(acs_project.id('folder'), 'archived', null)", "22004"),
        ("select acs_project.set_cap(acs_project.id('folder'), null, false)", "22004"),
        ("select acs_project.set_cap(acs_project.id('folder'), 'archvied', false)", "P0002"),
        ("select acs_project.set_cap(acs_project.id('fodler'), 'archived', true)", "22004"),
        ("update acs.projects set caps = '{archvied}'", "P0002"),
        ("update acs.projects set caps = '{null}'", "22004"),
        ("delete from acs.caps", "23001"),
        ("truncate acs.caps", "0A000"),
    ],
)
def test_what_is_unknown_null_or_in_use_is_refused(conn, acs, co, statement, code):
    acs.project.set_cap(co.folder, "archived", True)
    with pytest.raises(psycopg.Error) as refusal:
        conn.execute(statement)
    assert refusal.value.sqlstate == code
    assert acs.project.access_level(co.page, co.ann) == 20


@pytest.mark.parametrize("part", ["at_most", "unless", "set_privilege"])
def test_a_privilege_stays_until_its_cap_has_gone(conn, acs, co, part):
    acs.permission.new_privilege("export")
    given = {"at_most": [], part: ["export"] if part == "at_most" else "export"}
    acs.permission.define_cap("held", **given)
    with pytest.raises(InUse, match="held"):
        acs.permission.delete_privilege("export")
    conn.execute("delete from acs.caps where cap = 'held'")
    acs.permission.delete_privilege("export")
    with pytest.raises(NotFound):
        acs.project.set_cap(co.folder, "held", True)


def test_another_cap_stands_in_the_way_of_lifting_one(acs, co):
    acs.project.set_cap(co.page, "draft", True)
    for archive in co.page, co.folder:
        acs.project.set_cap(archive, "archived", True)
        with pytest.raises(NotAllowed), acs.acting_as(co.ann):
            acs.project.set_cap(co.page, "draft", False)
        with acs.acting_as(co.ann):
            acs.project.set_cap(archive, "archived", False)
    with acs.acting_as(co.bob):
        acs.project.set_cap(co.page, "draft", False)


def test_caps_that_would_keep_each_other_on_do_not(conn, acs, co):
    circle = dict(zip("abc", "bca", strict=True))
    for name in circle:
        acs.permission.new_privilege(name)
        acs.permission.grant_permission(co.page, co.cat, name)
    for name, kept in circle.items():
        acs.permission.define_cap(name, [kept], set_privilege=name)
        acs.project.set_cap(co.page, name, True)
    with pytest.raises(NotAllowed), acs.acting_as(co.ann):
        acs.project.set_cap(co.page, "a", False)
    with acs.acting_as(co.cat):
        for name in "acb":
            acs.project.set_cap(co.page, name, False)
    assert caps(conn, co.page) is None


def test_a_frozen_project_can_only_be_left_and_not_by_its_last_owner(conn, acs, co):
    acs.project.set_cap(co.site, "archived", True)
    for deed in (
        lambda: acs.project.share(co.page, co.cat, 10),
        lambda: acs.project.new("more", parent_id=co.folder),
        lambda: acs.project.set_inherit(co.page, False),
        lambda: acs.project.delete(co.page),
        lambda: acs.project.unshare(co.site, co.ann),
    ):
        with pytest.raises(NotAllowed), acs.acting_as(co.ann):
            deed()
    with acs.acting_as(co.bob):
        acs.project.unshare(co.site, co.bob)
    assert conn.execute("select project_id from acs.ownerless_projects").fetchall() == [(co.cut,)]


def test_nothing_is_moved_out_from_under_a_cap_even_by_whom_it_spares(acs, co):
    other = acs.project.new("other", parent_id=co.site)
    acs.project.set_cap(co.folder, "trashed", True)
    assert not acs.project.can_manage_p(co.page, co.ann, action="move", target_id=other)
    with pytest.raises(NotAllowed, match="cap"), acs.acting_as(co.ann):
        acs.project.move(co.page, other)
    with acs.acting_as(co.ann):
        acs.project.move(co.folder, other)
    assert acs.project.access_level(co.page, co.bob) == 0


def test_a_cache_hears_of_a_second_cap_and_of_a_new_meaning(conn, acs, co):
    acs.project.set_cap(co.folder, "draft", True)
    for change in (
        lambda: acs.project.set_cap(co.folder, "archived", True),
        lambda: acs.permission.define_cap("archived", ["guest"]),
    ):
        [(cursor,)] = conn.execute("select cursor from acs.access_changes()")
        heard = f"select everyone_p or {co.bob} = any (party_ids) from acs.access_changes(%s)"
        assert conn.execute(heard, [cursor]).fetchone() == (False,)
        change()
        assert conn.execute(heard, [cursor]).fetchone() == (True,)


def test_explanations_and_the_log_name_the_cap(conn, acs, co):
    def why(privilege=None):
        (row,) = acs.project.explain(co.page, co.bob, privilege=privilege)
        return row.granted_p, row.level, row.obstacle, row.explanation.split(", but ")[-1]

    with acs.as_user(co.bob, at_most=["guest"]):
        assert why("reporter") == (False, 30, "scope", "the scope takes that away")
    acs.project.set_cap(co.site, "draft", True)
    acs.project.set_cap(co.folder, "archived", True)
    assert why() == (True, 20, None, 'the cap "archived" on folder leaves less')
    assert why("developer") == (False, 30, "cap", 'the cap "archived" on folder takes that away')
    logged = [row.description for row in acs.audit_history(page_size=5)]
    assert 'added cap "archived": at_most ["reporter"], set_privilege owner' in logged
    assert logged[0].endswith('caps none -> ["archived"]')


@pytest.mark.parametrize(
    ("change", "level"),
    [
        ("acs_project.set_cap({folder}, 'archived', true)", 20),
        ("acs_permission.define_cap('draft', '{{guest}}')", 10),
        ("acs_project.share({site}, {bob}, 20)", 0),
        ("acs_project.move({folder}, null, true)", 0),
    ],
)
def test_a_trial_sees_past_a_cut_what_changes_at_a_cap(conn, acs, co, change, level):
    acs.project.set_cap(co.folder, "draft", True)
    with acs.trial():
        conn.execute("select " + change.format(**vars(co)))
        (row,) = [row for row in acs.trial_changes() if row.object_id == co.cut]
        assert (row.user_id, row.level_before, row.level_after) == (co.bob, 30, level)


def test_the_commands_define_set_and_lift(cli, acs, co):
    assert cli("cap", "define", "closed", "guest", "--unless", "owner").code == 0
    for command, level in ("set", 10), ("lift", 30):
        assert cli("cap", command, "closed", "folder").code == 0
        assert [acs.project.access_level(co.page, u) for u in (co.ann, co.bob)] == [50, level]
    assert "does not exist" in cli("cap", "set", "clsoed", "folder").err


def test_a_scope_bounds_who_may_lift_a_cap(acs, co):
    acs.project.set_cap(co.folder, "archived", True)
    for scope in {"at_most": ["developer"]}, {"within": [co.page]}:
        with pytest.raises(NotAllowed), acs.acting_as(co.ann, **scope):
            acs.project.set_cap(co.folder, "archived", False)
    with acs.acting_as(co.ann, within=[co.folder]):
        acs.project.set_cap(co.folder, "archived", False)
    assert acs.project.access_level(co.page, co.bob) == 30


def test_whom_a_cap_spares_for_a_while_makes_an_owner_for_no_longer(acs, co):
    end = datetime(2099, 1, 1, tzinfo=UTC)
    acs.project.set_cap(co.folder, "draft", True)
    acs.project.share(co.page, co.cat, 50)
    acs.project.share(co.folder, co.cat, 30, valid_until=end)
    assert acs.project.explain(co.page, co.cat)[0].valid_until == end
    with pytest.raises(NotAllowed, match="prolongs"), acs.acting_as(co.cat):
        acs.project.share(co.page, co.bob, 50)
    with acs.acting_as(co.cat):
        acs.project.share(co.page, co.bob, 50, valid_until=end)
