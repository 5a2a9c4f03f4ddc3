"""Any two changes around an invitation or a merge end as they would one after the other."""

import itertools

import pytest

import partygraph
from concurrency.frame import SCHEDULES, finish
from support.effort import EFFORT
from support.organisations import build

CHANGES = {
    "ann accepts": lambda acs, ids: acs.user.accept(ids.token, ids.ann),
    "bob accepts": lambda acs, ids: acs.user.accept(ids.token, ids.bob),
    "revoke": lambda acs, ids: acs.user.delete(ids.invited),
    "give more": lambda acs, ids: acs.project.share(ids.project, ids.invited, 30),
    "seat": lambda acs, ids: acs.group.add_member(ids.Other, ids.invited),
    "ban ann": lambda acs, ids: acs.group.ban_member(ids.Club, acs.system_id(), ids.ann),
    "ann into bob": lambda acs, ids: acs.user.merge(ids.ann, ids.bob),
    "bob into ann": lambda acs, ids: acs.user.merge(ids.bob, ids.ann),
    "close the maker": lambda acs, ids: acs.user.ban(ids.maker),
    "off-board the maker": lambda acs, ids: acs.user.offboard(ids.maker, group_id=ids.Club),
}
STATE = """
select acs.party_name(user_id), user_state,
       array(select (acs.party_name(group_id), member_state)::text from acs.membership_rels
             where member_id = user_id order by 1),
       array(select access_level from acs.project_shares where party_id = user_id)
from acs.users order by 1"""


def start(acs):
    acs.connection.execute("delete from acs.parties; delete from acs.projects")
    ids = build(acs, "Club>Team Other:bob ann maker")
    ids.project = acs.project.new("plans")
    with acs.connection.transaction():
        acs.set_current_user(ids.maker)
        ids.invited, ids.token = acs.user.new_invitation()
    acs.group.add_member(ids.Team, ids.invited)
    acs.project.share(ids.project, ids.invited, 20)
    return ids


def bound(ids, *names):
    return [lambda acs, name=name: CHANGES[name](acs, ids) for name in names]


@pytest.mark.parametrize(("level", "overlap"), SCHEDULES)
def test_of_two_who_accept_one_wins(race, acs, level, overlap):
    ids = start(acs)
    refusal = race(*bound(ids, "ann accepts", "bob accepts"), level, overlap=overlap)
    assert isinstance(refusal, partygraph.LoginRefused | partygraph.ConcurrentChange)
    assert [acs.project.access_level(ids.project, user) for user in (ids.ann, ids.bob)] == [20, 0]


def test_any_two_changes_end_as_if_in_turn(race, acs, conn):
    """A slice of all pairs; PARTYGRAPH_TEST_EFFORT=130 plays every one."""
    plays = list(itertools.product(itertools.permutations(CHANGES, 2), SCHEDULES))
    for pair, (level, overlap) in plays[:: max(1, 23 // EFFORT)]:
        refusal = race(*bound(start(acs), *pair), level, overlap=overlap)
        raced = conn.execute(STATE).fetchall()
        assert acs.check_indexes() == [], pair
        in_turn = []
        for order in [pair[:1]] if refusal else [pair, pair[::-1]]:
            for change in bound(start(acs), *order):
                finish(race.first, change)
            in_turn.append(conn.execute(STATE).fetchall())
        assert raced in in_turn, (pair, level, overlap)
