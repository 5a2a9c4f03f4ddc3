from itertools import pairwise

import pytest

import partygraph
from support.organisations import build, insert_edges, insert_groups, stack_diamonds

DIAMOND = "T>L T>R L>B R>B B:joe"


@pytest.mark.parametrize("edge", ["TL", "TR", "LB", "RB"])
def test_joe_stays_in_the_top_of_a_diamond_when_any_one_edge_is_cut(acs, edge):
    ids = build(acs, DIAMOND)
    assert acs.group.remove_component(*(getattr(ids, name) for name in edge))
    assert acs.group.member_p(ids.T, ids.joe)
    assert acs.group.component_p(ids.T, ids.B)


def test_joe_leaves_the_top_of_a_diamond_when_both_sides_are_cut(acs):
    ids = build(acs, DIAMOND)
    acs.group.remove_component(ids.T, ids.L)
    acs.composition.delete(acs.group.add_component(ids.R, ids.B))
    assert [row.group_key for row in acs.group.groups_of(ids.joe)] == ["L", "B"]
    assert not acs.group.component_p(ids.T, ids.B)


def test_someone_in_a_group_by_two_paths_stays_when_either_goes(acs):
    ids = build(acs, "Firm>Team Firm:ann Team:ann Firm:bob Team:bob")
    acs.group.remove_member(ids.Firm, ids.ann)
    acs.group.remove_member(ids.Team, ids.bob)
    direct = {row.member_id: row.direct_p for row in acs.group.members(ids.Firm)}
    assert direct == {ids.ann: False, ids.bob: True}


def test_membership_flows_up_and_never_down(acs):
    ids = build(acs, "Firm>Team Firm:ann")
    assert not acs.group.member_p(ids.Team, ids.ann)
    assert not acs.group.component_p(ids.Team, ids.Firm)
    assert not acs.group.component_p(ids.Firm, ids.Firm)


def test_a_group_that_is_a_member_brings_nobody_and_a_component_is_no_member(acs):
    ids = build(acs, "Union>Body Body:Firm Firm:ann")
    assert acs.group.member_p(ids.Union, ids.Firm)
    assert not acs.group.member_p(ids.Body, ids.ann)
    assert not acs.group.component_p(ids.Body, ids.Firm)
    assert not acs.group.member_p(ids.Union, ids.Body)


def test_a_cycle_is_refused_with_its_path(acs):
    ids = build(acs, "A>B B>C")
    with pytest.raises(partygraph.Cycle) as refusal:
        acs.composition.new(ids.C, ids.A)
    names = refusal.value.message.split('"')[1::2]
    assert names[0] == names[-1] and "".join(names) in "ABCABC" and len(names) == 4
    assert refusal.value.hint
    assert "contain itself" in acs.group.why_not_component(ids.C, ids.A)
    assert not acs.group.component_p(ids.C, ids.A)


def test_nothing_contains_itself(acs):
    group = acs.group.new("A")
    for join in acs.group.add_component, acs.group.add_member:
        with pytest.raises(partygraph.Cycle):
            join(group, group)


def test_a_component_can_be_added_and_removed_twice(acs):
    ids = build(acs, "A B")
    assert acs.group.add_component(ids.A, ids.B) == acs.group.add_component(ids.A, ids.B)
    with pytest.raises(partygraph.Duplicate, match=r'"A".* already has .*"B"'):
        acs.composition.new(ids.A, ids.B)
    assert [acs.group.remove_component(ids.A, ids.B) for _ in range(2)] == [True, False]


def test_a_deleted_group_takes_its_relations_and_leaves_its_components(acs):
    ids = build(acs, "Top>Middle Middle>Team Team:ann Middle:bob Body:Middle")
    acs.group.delete(ids.Middle)
    assert acs.group.members(ids.Top) == acs.group.members(ids.Body) == []
    assert acs.group.components(ids.Top) == acs.group.containers(ids.Team) == []
    assert acs.group.member_p(ids.Team, ids.ann)
    assert (acs.party_name(ids.Middle), acs.party_name(ids.bob)) == (None, "Bob Example")
    assert acs.check_indexes() == []


def test_forty_stacked_diamonds_are_never_walked_path_by_path(acs, conn):
    conn.execute("set statement_timeout = '30s'")
    top, bottom = stack_diamonds(conn, 40)
    ids = build(acs, "Above Elsewhere:joe")
    acs.group.add_member(bottom, ids.joe)
    acs.group.add_component(ids.Above, top)
    acs.group.add_constraint(top + 1, ids.Above)
    assert acs.group.member_p(ids.Above, ids.joe)
    rows = conn.execute("select from acs.group_member_index where container_id = %s", [bottom])
    assert rows.rowcount == 122
    with pytest.raises(partygraph.Cycle):
        acs.group.add_component(bottom, top)
    acs.group.remove_component(top, top + 1)
    assert acs.group.member_p(top, ids.joe)
    assert acs.check_indexes() == []


def test_a_group_can_be_inside_a_thousand_groups_and_no_more(acs, conn):
    inner, outer, extra, *others = insert_groups(conn, 1002)
    insert_edges(conn, [(outer, inner), *((other, outer) for other in others)])
    assert len(acs.group.containers(inner)) == 1000
    for component in inner, outer:
        assert "more than 1,000" in acs.group.why_not_component(extra, component)
        with pytest.raises(partygraph.LimitExceeded, match="more than 1,000"):
            acs.group.add_component(extra, component)
    assert acs.group.can_add_component_p(others[0], inner)


def test_a_chain_that_is_too_deep_is_refused_whole(conn):
    ids = insert_groups(conn, 1100)
    conn.execute("set statement_timeout = '60s'")
    with pytest.raises(partygraph.LimitExceeded), partygraph.translate_errors():
        insert_edges(conn, pairwise(ids))
    assert conn.execute("select from acs.composition_rels").rowcount == 0
