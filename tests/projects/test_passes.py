"""How passes show, what gives nothing, and what is shared with a user."""

from datetime import UTC, datetime, timedelta

import pytest

from partygraph import InvalidValue

PAST, SOON = datetime(2020, 1, 1, tzinfo=UTC), datetime.now(UTC) + timedelta(days=2)
PASS = {"through_wall_p": True}


@pytest.fixture
def co(co, acs):
    """Ann owns the site, which is walled to Engineering and has a folder with a page."""
    co.folder = acs.project.new("folder", parent_id=co.site)
    co.page = acs.project.new("page", parent_id=co.folder)
    acs.project.share(co.site, co.ann, 50)
    acs.project.restrict_to(co.site, co.engineering)
    return co


@pytest.fixture
def warnings(conn, co):
    """`warnings()` takes those raised since the last call."""
    seen = []
    conn.add_notice_handler(lambda notice: seen.append(notice.message_primary))
    return lambda: [seen.pop(0) for _ in list(seen)]


def test_sharing_again_ends_a_pass_unless_only_the_level_changes(acs, co, holders):
    acs.project.share(co.folder, co.cat, 10, **PASS)
    acs.project.restrict_to(co.folder, co.sales)
    acs.project.share(co.folder, co.cat, 30, keep_period_p=True)
    assert holders(co.page, "developer") == "Cat"
    acs.project.share(co.folder, co.cat, 30)
    assert holders(co.page) == ""


def test_a_pass_is_renewed_through_a_later_wall_only_on_request_and_that_is_logged(acs, co):
    acs.project.share(co.page, co.dan, 10, **PASS)
    acs.project.restrict_to(co.folder, co.backend)
    acs.project.share(co.page, co.dan, 20, keep_period_p=True)
    (way,) = acs.project.explain(co.page, co.dan)
    assert way.obstacle == "wall"
    assert "the pass is not for that wall" in way.explanation
    passed = "select passed_group_ids from acs.project_grant_map where through_wall_p"
    assert co.value(passed) == [co.engineering]
    cursor = co.value("select acs.audit_cursor()")
    acs.project.share(co.page, co.dan, 20, **PASS)
    assert co.value(passed) == [co.backend, co.engineering]
    assert co.value("select party_ids from acs.access_changes(%s)", cursor) == [co.dan]


def test_a_pass_outlasts_its_holders_time_inside_the_wall(acs, conn, co):
    acs.group.add_member(co.engineering, co.cat, valid_until=SOON)
    review = "select valid_until, why from acs.access_review where (user_id, object_id) = (%s, %s)"
    for options, end, words in ({}, SOON, ""), (PASS, None, ", with a pass"):
        acs.permission.grant_permission(co.page, co.cat, "guest", **options)
        (way,) = acs.project.explain(co.page, co.cat)
        assert (way.valid_until, "pass" in way.explanation) == (end, bool(words))
        found = conn.execute(review, [co.cat, co.page]).fetchall()
        assert found == [(end, f"granted to the user{words}")]


def test_a_guest_stands_on_her_pass_alone_and_offboarding_ends_it(acs, co):
    acs.permission.grant_permission(co.folder, co.cat, "maintainer")
    acs.project.share(co.folder, co.cat, 50, **PASS)

    marks = set(acs.standing(co.cat))
    acs.project.unshare(co.folder, co.cat)
    assert acs.standing(co.cat) == []
    acs.project.share(co.folder, co.cat, 50, **PASS)
    assert acs.standing(co.cat) and marks.isdisjoint(acs.standing(co.cat))
    acs.project.set_inherit(co.folder, False)
    left = acs.user.offboard(co.cat, group_id=co.engineering)
    assert [row.reason for row in left] == [None, "no owner left"]


def test_a_pass_privilege_goes_with_its_wall_or_its_privilege(acs, co):
    stored = f"select pass_privilege from acs.projects where project_id = {co.site}"
    acs.permission.new_privilege("invite")
    with pytest.raises(InvalidValue, match="needs a wall"):
        acs.project.restrict_to(co.page, None, pass_privilege="invite", lift_p=True)
    for undo in "update acs.projects set wall_group_id = null", "delete from acs.privileges":
        acs.project.restrict_to(co.site, co.engineering, pass_privilege="invite")
        assert co.value(stored) == "invite"
        co.conn.execute(undo + " where privilege = 'invite'" * ("privileges" in undo))
        assert co.value(stored) is None


def test_sharing_with_an_outsider_tells_neither_side_a_name(acs, co):
    acs.group.add_member(co.sales, co.dan, rights=2)
    for options, told in ({}, False), (PASS, True):
        acs.project.share(co.site, co.cat, 10, **options)
        acs.project.share(co.page, co.sales, 10, **options)
        assert [acs.can_see_p(party, co.ann) for party in (co.cat, co.sales)] == [told, told]
        assert acs.can_see_p(co.page, co.dan) == told


def test_what_gives_nothing_warns_and_can_be_asked_about(acs, co, warnings):
    closed, team, mixed = co.user("Eve"), co.group("Team"), co.group("Mixed")
    co.nest(co.engineering, team), co.join(mixed, co.bob), co.join(co.backend, closed)
    acs.group.add_member(co.engineering, co.dan, valid_until=SOON)
    co.conn.execute("update acs.users set user_state = 'banned' where user_id = %s", [closed])
    for target, party, terms, obstacle in [
        (co.page, co.cat, {}, "wall"),
        (co.page, co.sales, {}, "wall"),
        (co.folder, co.dan, {"valid_from": SOON}, "wall"),
        (co.page, co.bob, {"valid_until": PAST}, "expired"),
        (co.page, closed, {}, "user inactive"),
        (co.sales, co.bob, {"valid_until": PAST}, "expired"),
        (co.sales, closed, {}, "user inactive"),
        (co.page, co.cat, PASS, None),
        (co.page, team, {}, None),
        (co.page, mixed, {}, None),
        (co.site, co.bob, {"valid_from": SOON}, None),
        (co.sales, co.ann, {}, None),
    ]:
        found = acs.obstacle(target, party, **terms)
        assert [row.obstacle for row in found] == [obstacle] * bool(obstacle)
        if target == co.sales:
            acs.group.add_member(target, party, **terms)
        else:
            acs.project.share(target, party, 10, **terms)
            acs.permission.grant_permission(target, party, "guest", **terms)
        said = [text.split("gives nothing: ")[1] for text in warnings()]
        assert said == [row.reason for row in found] * (1 if target == co.sales else 2)


def test_ending_a_share_is_no_mistake_and_a_load_is_not_flooded(acs, conn, co, warnings):
    acs.project.share(co.page, co.bob, 10)
    conn.execute("update acs.project_shares set valid_until = now()")
    assert warnings() == []
    strangers = "(select acs_user.ensure('app', n::text) from generate_series(1, 20) n) u (id)"
    conn.execute(f"insert into acs.project_shares select {co.page}, id, 10 from {strangers}")
    assert len(warnings()) == 1
    conn.execute(f"select acs_project.share({co.folder}, id, 10) from {strangers}")
    assert len(warnings()) == 5


def test_an_acting_user_learns_nothing_of_strangers(acs, conn, co, warnings):
    conn.execute("update acs.users set user_state = 'banned' where user_id = %s", [co.cat])
    with conn.transaction(), acs.acting_as(co.ann):
        assert acs.obstacle(co.backend, co.cat) == acs.obstacle(co.page, co.cat, **PASS) == []
        acs.project.share(co.page, co.cat, 10)
    assert [text.split(": ")[1] for text in warnings()] == [
        "the party is outside a wall, and has no pass through it"
    ]
    with conn.transaction(), acs.acting_as(co.dan):
        assert acs.obstacle(co.page, co.cat) == []


def test_shared_with_gives_the_top_most_projects_in_pages(acs, conn, co):
    def tops(**options):
        return [row.project_key for row in acs.project.shared_with(co.bob, **options)]

    notes = [acs.project.new(f"n{n}", kind="note", parent_id=co.folder) for n in range(9)]
    last = acs.project.new("last", kind="note")
    for project in co.page, *notes, last:
        acs.project.share(project, co.bob, 30)
    acs.project.share(co.folder, co.engineering, 10)
    assert tops() == tops(page_size=2) == ["folder", "last"]
    assert tops(page_size=1, after=str(co.folder)) == tops(kind="note") == ["last"]
    assert tops(min_level=30, page_size=2) == ["page", "n0"]
    with conn.transaction():
        conn.execute("select acs.set_current_user(%s, within => %s)", [co.bob, [co.page]])
        assert tops() == ["page"]
    conn.execute("insert into acs.caps values ('trashed', '{}', 'owner')")
    conn.execute("update acs.projects set caps = '{trashed}' where project_id = %s", [co.folder])
    assert tops() == ["last"]
    assert acs.project.shared_with(co.dan) == []
