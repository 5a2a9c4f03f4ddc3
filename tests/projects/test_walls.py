"""Walls keep tenants apart."""

import psycopg
import pytest

import partygraph
from support.organisations import build
from support.trees import declare, plant


@pytest.fixture
def n(acs):
    """Tenant A has Ann and Al, in its team, and a board in its space. Tenant B's team has Bea."""
    n = build(acs, "A>TeamA B>TeamB A:ann TeamA:al TeamB:bea")
    plant(acs, n, "space/board/card elsewhere")
    acs.project.restrict_to(n.space, n.A)
    return n


def test_a_board_shared_by_mistake_with_another_tenants_team_gives_it_nothing(acs, n, holders):
    declare(acs, "export")
    for party in n.TeamA, n.TeamB, n.bea:
        acs.project.share(n.board, party, 50)
        acs.permission.grant_permission(n.card, party, "export")
    assert holders(n.board) == holders(n.card, "export") == "Al"


def test_ann_loses_her_own_shares_on_leaving_the_tenant_and_has_them_on_return(acs, n, holders):
    for project in n.board, n.elsewhere:
        acs.project.share(project, n.ann, 30)
    acs.group.remove_member(n.A, n.ann)
    assert (holders(n.card), holders(n.elsewhere)) == ("", "Ann")
    acs.group.add_member(n.A, n.ann)
    assert holders(n.card) == "Ann"


@pytest.mark.parametrize(
    "change",
    [
        "valid_until = now() - interval '1 day'",
        "valid_from = now() + interval '1 day'",
        "member_state = 'needs approval'",
        "member_state = 'banned'",
    ],
)
def test_only_a_membership_that_counts_now_gets_past_a_wall(acs, conn, n, change):
    acs.project.share(n.card, n.ann, 30)
    assert acs.project.access_level(n.card, n.ann) == 30
    conn.execute(f"update acs.membership_rels set {change} where member_id = {n.ann}")
    assert acs.project.access_level(n.card, n.ann) == 0
    assert acs.project.projects_of(n.ann) == acs.project.users(n.card) == []


def test_a_wall_gives_its_members_nothing(n, holders):
    assert holders(n.space) == ""


def test_a_cut_does_not_lift_a_wall_above_it(acs, n, holders):
    acs.project.set_inherit(n.board, False)
    for user in n.ann, n.bea:
        acs.project.share(n.card, user, 30)
    assert holders(n.card) == "Ann"


def test_every_wall_on_the_way_up_applies_and_none_applies_above_itself(acs, n, holders):
    for party in n.A, n.B:
        acs.project.share(n.space, party, 30)
    acs.project.restrict_to(n.board, n.TeamA)
    assert (holders(n.space), holders(n.card)) == ("Ann Al", "Al")
    acs.project.restrict_to(n.board, n.B)
    assert holders(n.card) == ""
    acs.project.restrict_to(n.space, None)
    assert (holders(n.space), holders(n.card)) == ("Ann Al Bea", "Bea")


def test_what_is_made_or_moved_inside_is_behind_the_wall_and_what_is_moved_out_is_not(
    acs, n, holders
):
    new = acs.project.new("new", parent_id=n.card)
    for project in new, n.elsewhere:
        acs.project.share(project, n.bea, 30)
    acs.project.move(n.elsewhere, n.board)
    assert holders(new) == holders(n.elsewhere) == ""
    acs.project.move(n.board, None)
    assert holders(new) == holders(n.elsewhere) == "Bea"


def test_a_wall_does_not_go_with_its_group(acs, conn, n):
    with pytest.raises(partygraph.InUse, match='is the wall of project "space"'):
        acs.group.delete(n.A)
    with pytest.raises(psycopg.errors.RestrictViolation):
        conn.execute("delete from acs.parties where party_id = %s", [n.A])
    acs.project.restrict_to(n.space, None)
    acs.group.delete(n.A)


def test_a_wall_holds_on_a_project_with_very_many_shares(acs, n, holders):
    for number in range(60):
        acs.project.share(n.board, acs.group.new(f"Group {number}"), 10)
    for party in n.TeamA, n.TeamB:
        acs.project.share(n.board, party, 30)
    acs.permission.grant_permission(n.board, n.A, "owner", min_rights=2)
    assert (holders(n.card, "developer"), holders(n.card, "owner")) == ("Al", "")


def test_a_misspelt_group_that_builds_no_wall_is_warned_of(acs, conn, n):
    said = []
    conn.add_notice_handler(lambda notice: said.append(notice.message_primary))
    acs.project.restrict_to(n.space, None, lift_p=True)
    assert said == []
    acs.project.restrict_to(n.space, acs.group.id("misspelt"))
    assert len(said) == 1 and "still has no wall" in said[0]
