import time
from datetime import timedelta
from itertools import permutations

import pytest

import partygraph
from model.organisation import Seat, Terms, year
from partygraph import RequirementNotMet
from support.organisations import add_rel_types, build, insert_seats


@pytest.fixture
def ids(acs):
    ids = build(acs, "Club>Team ann")
    ids.Board = acs.group.new("Board", parent_id=ids.Club)
    return ids


@pytest.fixture
def seated(acs, ids):
    """Ann is on the board, and in the club through its team. Gives her membership of the team."""
    rel = acs.group.add_member(ids.Team, ids.ann)
    acs.group.add_member(ids.Board, ids.ann)
    return rel


def suspended(conn):
    return conn.execute("select group_id, member_id from acs.suspended_memberships").fetchall()


def test_only_members_of_the_club_may_join_its_board(acs, ids):
    assert acs.group.component_p(ids.Club, ids.Board)
    assert not acs.group.can_add_member_p(ids.Board, ids.ann)
    with pytest.raises(RequirementNotMet, match=r'"Ann Example".*"Board".*"Club"') as refusal:
        acs.group.add_member(ids.Board, ids.ann)
    assert acs.group.why_not_member(ids.Board, ids.ann) == refusal.value.message

    acs.group.add_member(ids.Team, ids.ann)
    assert acs.group.why_not_member(ids.Board, ids.ann) is None
    assert not acs.group.member_p(ids.Board, ids.ann)
    acs.group.add_member(ids.Board, ids.ann)
    assert acs.group.member_p(ids.Board, ids.ann)


def test_the_constraint_binds_the_boards_components(acs, ids):
    more = build(acs, "Panel Outsiders:bob")
    acs.group.add_component(ids.Board, more.Panel)
    with pytest.raises(RequirementNotMet):
        acs.group.add_member(more.Panel, ids.ann)
    assert "Bob Example" in acs.group.why_not_component(ids.Board, more.Outsiders)
    with pytest.raises(RequirementNotMet):
        acs.group.add_component(ids.Board, more.Outsiders)

    acs.group.add_component(ids.Club, more.Outsiders)
    assert acs.group.can_add_component_p(ids.Board, more.Outsiders)
    acs.group.add_component(ids.Board, more.Outsiders)
    assert acs.group.member_p(ids.Board, more.bob)


def test_an_outsider_may_apply_but_cannot_be_approved(acs, ids):
    rel = acs.membership.new(ids.Board, ids.ann, member_state="needs approval")
    with pytest.raises(RequirementNotMet):
        acs.membership.approve(rel)


def test_an_outsider_cannot_renew_a_seat_that_has_run_out(acs, ids):
    rel = acs.membership.new(ids.Board, ids.ann, valid_until=year(2000))
    with pytest.raises(RequirementNotMet):
        acs.group.add_member(ids.Board, ids.ann)
    with pytest.raises(RequirementNotMet):
        acs.membership.set_period(rel, None, None)


def test_a_seat_that_starts_later_is_judged_at_its_start(acs, ids):
    acs.group.add_member(ids.Club, ids.ann, valid_from=year(2200), valid_until=year(2300))
    for start in year(2199), year(2300):
        with pytest.raises(RequirementNotMet):
            acs.group.add_member(ids.Board, ids.ann, valid_from=start)
    acs.group.add_member(ids.Board, ids.ann, valid_from=year(2200))


def test_a_constraint_added_later_must_hold_for_those_already_there(acs):
    ids = build(acs, "Lab:ann Trained")
    with pytest.raises(RequirementNotMet):
        acs.group.add_constraint(ids.Lab, ids.Trained)
    acs.group.add_member(ids.Trained, ids.ann)
    assert len({acs.group.add_constraint(ids.Lab, ids.Trained) for _ in range(2)}) == 1
    with pytest.raises(partygraph.InvalidValue, match="cannot require itself"):
        acs.group.add_constraint(ids.Lab, ids.Lab)


def test_a_constraint_can_bind_and_require_a_type_with_its_subtypes(acs, conn):
    add_rel_types(conn)
    ids = build(acs, "Lab Firm:ann")
    acs.group.add_constraint(ids.Lab, ids.Firm, rel_type="employee", required_rel_type="employee")
    acs.group.add_member(ids.Lab, ids.ann)
    with pytest.raises(RequirementNotMet, match="as employee"):
        acs.group.add_member(ids.Lab, ids.ann, rel_type="manager")
    acs.group.add_member(ids.Firm, ids.ann, rel_type="manager")
    acs.group.add_member(ids.Lab, ids.ann, rel_type="manager")


def test_a_bulk_load_is_judged_as_a_whole_in_any_row_order(acs, conn, ids):
    chair = acs.group.new("Chair", parent_id=ids.Board)
    rows = [(Seat(group, ids.ann), Terms()) for group in (chair, ids.Board, ids.Team)]
    for order in permutations(rows):
        insert_seats(conn, order)
        assert acs.group.member_p(chair, ids.ann)
        conn.execute("delete from acs.membership_rels")
    with pytest.raises(RequirementNotMet), partygraph.translate_errors():
        insert_seats(conn, rows[:2])


@pytest.mark.parametrize(
    "end",
    [
        lambda acs, ids, rel: acs.membership.delete(rel),
        lambda acs, ids, rel: acs.membership.ban(rel),
        lambda acs, ids, rel: acs.membership.set_period(rel, None, year(2000)),
        lambda acs, ids, rel: acs.group.remove_component(ids.Club, ids.Team),
        lambda acs, ids, rel: acs.group.delete(ids.Team),
    ],
    ids=["removed", "banned", "shortened", "team moved out", "team deleted"],
)
def test_the_seat_is_suspended_while_the_club_membership_is_gone(acs, conn, ids, seated, end):
    end(acs, ids, seated)
    assert not acs.group.member_p(ids.Board, ids.ann)
    assert not acs.group.member_p(ids.Club, ids.ann)
    assert suspended(conn) == [(ids.Board, ids.ann)]

    acs.group.add_member(ids.Club, ids.ann)
    assert acs.group.member_p(ids.Board, ids.ann)
    assert suspended(conn) == acs.check_indexes() == []


def test_the_seat_ends_with_the_club_membership_with_nothing_run(acs, conn, ids, seated):
    (now,) = conn.execute("select statement_timestamp()").fetchone()
    acs.membership.set_period(seated, None, now + timedelta(seconds=0.2))
    time.sleep(0.2)
    assert not acs.group.member_p(ids.Board, ids.ann)
    assert suspended(conn) == [(ids.Board, ids.ann)]


def test_two_seats_cannot_hold_each_other_up(acs, ids, seated):
    acs.group.add_member(acs.group.new("Jury", parent_id=ids.Club), ids.ann)
    acs.membership.delete(seated)
    assert acs.group.groups_of(ids.ann) == []


def test_removing_the_constraint_gives_the_seat_back(acs, ids, seated):
    acs.membership.delete(seated)
    assert [acs.group.remove_constraint(ids.Board, ids.Club) for _ in range(2)] == [True, False]
    assert acs.group.member_p(ids.Board, ids.ann)


def test_deleting_the_club_gives_nobody_a_seat_back(acs, conn):
    ids = build(acs, "Board?Club Club:ann Club:bob Club:cy Board:ann Board:bob Board:cy")
    acs.group.remove_member(ids.Club, ids.ann)
    acs.group.add_member(ids.Club, ids.bob, valid_until=year(2200))
    acs.group.delete(ids.Club)
    seats = "select member_state, valid_until from acs.membership_rels order by member_id"
    assert conn.execute(seats).fetchall() == [
        ("needs approval", None),
        ("approved", year(2200)),
        ("approved", None),
    ]


def test_deleting_several_groups_at_once_gives_nobody_a_seat_back(acs, conn):
    ids = build(acs, "Board?Club Club>Team Board>Panel Team:ann Panel:ann Other")
    acs.group.remove_member(ids.Team, ids.ann)
    doomed = [ids.Club, ids.Team, ids.Board]
    conn.execute("delete from acs.parties where party_id = any (%s)", [doomed])
    assert not acs.group.member_p(ids.Panel, ids.ann)
    assert acs.check_indexes() == []
