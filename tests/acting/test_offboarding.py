"""Off-boarding in one call. The site is described in support/site.py."""

import pytest

from partygraph import InvalidValue, NotAllowed, NotFound


@pytest.fixture
def ids(projects):
    return projects


def report(rows):
    return {(row.object_name, row.reason or "ended") for row in rows if row.ended_p}, {
        (row.object_name, row.reason) for row in rows if not row.ended_p
    }


def ended(names):
    return {(name, "ended") for name in names.split()}


def test_in_a_group_it_ends_all_inside_and_behind_its_walls_and_nothing_else(conn, acs, ids):
    conn.execute(
        """select acs_group.add_member({Sales}, {con}, valid_from => now() + '9 days'),
                  membership_rel.new({Dev}, {con}, member_state => 'needs approval'),
                  acs_group.add_member({Club}, {con}), acs_role.assign({con}, 'manager'),
                  acs_project.share({bench}, {con}, 20), acs_project.share({own}, {con}, 20),
                  acs_permission.grant_permission({lab}, {con}, 'deploy')""".format(**vars(ids))
    )
    rows = acs.user.offboard(ids.con, group_id=ids.Firm)
    assert report(rows) == (ended("Sales Dev Team lab bench"), set())
    assert acs.user.offboard(ids.con, group_id=ids.Firm) == []

    acs.group.add_member(ids.Firm, ids.con)
    assert [row.project_key for row in acs.project.projects_of(ids.con)] == ["own"]
    assert acs.permission.privileges_of(ids.lab, ids.con) == []
    assert report(acs.user.offboard(ids.con))[0] == ended("manager Firm Club own")


def test_everywhere_it_leaves_a_rule_group_a_last_owner_and_a_last_moderator(acs, ids):
    managers = acs.group.new_rule_group("Managers", {"role": "manager"})
    acs.role.assign(ids.olga, "manager")
    acs.user.update_profile(ids.olga, {"grade": "senior"})
    acs.group.add_member(ids.Choir, ids.olga, rights=2)
    acs.group.update(ids.Choir, keep_moderator_p=True)
    rows = acs.user.offboard(ids.olga)
    assert report(rows) == (
        ended("manager Sales own"),
        {
            ("Seniors", "rule group"),
            ("acme", "last owner"),
            ("Choir", "last moderator"),
            ("Olga Example", "open account"),
        },
    )
    assert all(row.explanation for row in rows if not row.ended_p)
    assert not acs.group.member_p(managers, ids.olga)
    assert [acs.project.access_level(each, ids.olga) for each in (ids.acme, ids.own)] == [50, 0]

    acs.project.share(ids.acme, ids.mia, 50)
    assert report(acs.user.offboard(ids.olga))[0] == ended("acme")


def test_a_ban_stays(acs, ids):
    assert acs.user.offboard(ids.banned, group_id=ids.Firm) == []
    assert acs.group.banned_p(ids.Firm, ids.banned)


def test_a_project_that_loses_its_last_owner_with_a_membership_is_reported(acs, ids):
    acs.project.restrict_to(ids.acme, ids.Firm)
    gone = ended("Sales acme") | {("acme", "no owner left")}
    assert report(acs.user.offboard(ids.olga, group_id=ids.Firm)) == (gone, set())


def test_so_is_one_whose_last_owner_was_banned_first(acs, ids):
    acs.user.ban(ids.olga)
    assert report(acs.user.offboard(ids.olga, group_id=ids.Club)) == (set(), set())
    gone = ended("acme own Sales") | {("acme", "no owner left")}
    assert report(acs.user.offboard(ids.olga)) == (gone, set())


def test_a_governor_ends_all_inside_and_hears_once_of_the_shares_that_she_cannot_end(acs, ids):
    for project in ids.lab, ids.bench:
        acs.project.share(project, ids.con, 20)
    with acs.acting_as(ids.gov):
        team, left = acs.user.offboard(ids.con, group_id=ids.Firm)
    assert (team.object_id, team.ended_p) == (ids.Team, True)
    assert left[:5] == ("project", None, None, False, "not allowed")
    assert acs.audit_history(party_id=ids.con)[0].actor_id == ids.gov


def test_items_of_the_group_that_the_user_keeps_are_reported(acs, ids):
    def left(user, group=ids.Firm):
        return report(acs.user.offboard(user, group_id=group))[1]

    assert left(ids.co) == {("Team", "items")}  # She wrote it.
    assert left(ids.co, ids.Sales) == left(ids.con) == set()
    acs.item.assign_to_user(ids.item, ids.co, ids.con)
    acs.item.show_to(ids.item, ids.co, ids.new)
    assert left(ids.con) == left(ids.new) == {("Team", "items")}


def test_a_moderator_is_told_that_something_is_left_but_not_where(acs, ids):
    acs.group.add_component(ids.Team, ids.Sales)
    acs.group.add_member(ids.Team, ids.olga)
    with acs.acting_as(ids.co):
        team, hidden = sorted(
            acs.user.offboard(ids.olga, group_id=ids.Team), key=lambda row: not row.ended_p
        )
        assert report(acs.user.offboard(ids.mo, group_id=ids.Team))[1] == {("Team", "not allowed")}
    assert (team.object_id, team.ended_p) == (ids.Team, True)
    assert hidden[:5] == ("group", None, None, False, "not allowed")
    assert str(ids.Sales) not in hidden.explanation


def test_only_an_administrator_off_boards_another_everywhere(acs, ids):
    for user, group in (ids.gov, None), (ids.con, ids.Team), (ids.mo, ids.Firm):
        with pytest.raises(NotAllowed), acs.acting_as(user):
            acs.user.offboard(ids.co, group_id=group)
    with acs.acting_as(ids.root):
        assert ("acme", "last owner") in report(acs.user.offboard(ids.olga))[1]


def test_users_off_board_themselves_as_far_as_the_rules_let_them(acs, ids):
    acs.user.ban(ids.deputy)
    acs.role.assign(ids.dan, "manager")
    for user, gone, left in [
        (ids.root, "Sales Team", ("Admins", "last administrator")),
        (ids.dan, "app", ("manager", "not allowed")),
    ]:
        with acs.acting_as(user):
            rows = [row for row in acs.user.offboard(user) if row.object_kind != "account"]
        assert report(rows) == (ended(gone), {left})


def test_an_unknown_user_or_group_is_an_error(conn, acs, ids):
    for error, user, group in [
        (NotFound, ids.Team, None),
        (NotFound, ids.con, 10**9),
        (InvalidValue, None, ids.Team),
    ]:
        with pytest.raises(error), conn.transaction():
            acs.user.offboard(user, group_id=group)


def handed(rows):
    return {(row.object_name, row.reason) for row in rows if "handed" in (row.reason or "")}


def test_a_successor_gets_what_the_leaver_owned_and_moderated_and_no_more(conn, acs, ids):
    acs.group.add_member(ids.Dev, ids.tess, rights=2)
    acs.group.update(ids.Dev, keep_moderator_p=True)
    acs.group.add_member(ids.Choir, ids.tess)
    acs.project.share(ids.lab, ids.tess, 50)
    acs.project.share(ids.acme, ids.tess, 20)
    songs = acs.project.new("songs")
    acs.project.share(songs, ids.Choir, 50)
    rows = acs.user.offboard(ids.tess, successor_id=ids.out)
    assert handed(rows) == {(name, "handed over") for name in ["Dev", "app", "lab", "own", "songs"]}
    assert report(rows)[1] == {("Tess Example", "open account")}
    assert acs.group.rights(ids.Dev, ids.out) == 2 and not acs.group.member_p(ids.Choir, ids.out)
    levels = [acs.project.access_level(each, ids.out) for each in (ids.acme, ids.bench, songs)]
    assert levels == [0, 50, 50]
    lasting = (
        "select valid_until - now() from acs.project_shares where (project_id, party_id) = (%s, %s)"
    )
    assert conn.execute(lasting, [ids.app, ids.out]).fetchone()[0].days == 5


def test_a_successor_passes_no_wall_and_no_ban(acs, ids):
    acs.project.share(ids.lab, ids.mo, 50)
    rows = acs.user.offboard(ids.mo, group_id=ids.Firm, successor_id=ids.banned)
    assert handed(rows) == {("Team", "not handed over"), ("lab", "not handed over")}
    assert not acs.group.member_p(ids.Firm, ids.banned)
    assert acs.project.shares(ids.lab) == []


def test_an_acting_user_hands_over_only_what_she_could_give(conn, acs, ids):
    acs.project.share(ids.lab, ids.mo, 50)
    acs.project.share(ids.bench, ids.mo, 50)
    acs.project.share(ids.bench, ids.gov, 50)
    conn.execute("select acs.act_as(%s)", [ids.gov])
    with conn.transaction(force_rollback=True):
        acs.user.offboard(ids.mo, group_id=ids.Firm, successor_id=ids.gov)
        assert acs.project.access_level(ids.lab, ids.gov) == 0
    rows = acs.user.offboard(ids.mo, group_id=ids.Firm, successor_id=ids.con)
    assert handed(rows) == {("Team", "handed over"), ("bench", "handed over")}
    assert [acs.project.access_level(each, ids.con) for each in (ids.lab, ids.bench)] == [0, 50]


def test_a_successor_is_another_active_account(conn, acs, ids):
    for successor in ids.olga, ids.away, acs.user.new_link().user_id, ids.Firm:
        with pytest.raises((InvalidValue, NotAllowed, NotFound)), conn.transaction():
            acs.user.offboard(ids.olga, successor_id=successor)


def test_it_ends_the_stand_ins_that_the_leaver_made_there(conn, acs, ids):
    others = acs.user.new_link()
    acs.set_current_user(ids.olga)
    there, both, elsewhere = (acs.user.new_link(name=name) for name in ("There", "Both", "Else"))
    invited = acs.user.new_invitation()
    acs.group.add_member(ids.Team, invited.user_id)
    for link in there, both, others:
        acs.project.share(ids.bench, link.user_id, 10, through_wall_p=True)
    for link in both, elsewhere:
        acs.project.share(ids.own, link.user_id, 10)

    def working():
        return [acs.user.id_by_link(each.token) is not None for each in (there, both, elsewhere)]

    with conn.transaction(force_rollback=True):
        acs.user.offboard(ids.olga)
        assert working() == [False, False, False]
    with conn.transaction(force_rollback=True):
        acs.group.add_member(ids.Firm, ids.olga, rights=2)
        conn.execute("select acs.act_as(%s)", [ids.gov])
        assert ("There", "not allowed") in report(acs.user.offboard(ids.olga, group_id=ids.Firm))[1]
        assert working() == [True, True, True]

    conn.execute("select acs.act_as(%s)", [ids.gov])
    rows = acs.user.offboard(ids.olga, group_id=ids.Firm)
    assert ended("There Both Invitation") <= report(rows)[0]
    assert working() == [False, True, True]
    assert acs.user.id_by_token(invited.token, "invitation") is None
    assert [acs.project.access_level(ids.bench, each.user_id) for each in (both, others)] == [0, 10]


def test_a_link_does_not_keep_a_project_that_the_leaver_had_through_the_group(conn, acs, ids):
    acs.project.share(ids.own, ids.con, 50)
    conn.execute("select acs.act_as(%s)", [ids.con])
    link, _ = acs.user.new_link()
    for project in ids.docs, ids.own:
        acs.project.share(project, link, 30)
    conn.execute("select acs.act_as(%s)", [ids.mo])
    acs.user.offboard(ids.con, group_id=ids.Team)
    assert [acs.project.access_level(each, link) for each in (ids.docs, ids.own)] == [0, 30]
