import pytest

import partygraph
from partygraph import InUse, NotFound
from support.organisations import build


@pytest.fixture
def ids(acs):
    acs.group.new_rel_type("employee")
    acs.group.new_rel_type("manager", supertype="employee")
    acs.group.new_rel_type("contractor")
    acs.group.new_rel_type("subsidiary", supertype="composition_rel")
    return build(acs, "Firm Team ann bob cy")


def members(acs, group, **options):
    return [row.member_id for row in acs.group.members(group, **options)]


def test_members_are_listed_by_type_with_subtypes_and_through_components(acs, ids):
    acs.group.add_component(ids.Firm, ids.Team, rel_type="subsidiary")
    acs.group.add_member(ids.Firm, ids.ann, rel_type="employee")
    acs.group.add_member(ids.Team, ids.bob, rel_type="manager")
    acs.group.add_member(ids.Team, ids.cy, rel_type="contractor")
    assert members(acs, ids.Firm, rel_type="membership_rel") == [ids.ann, ids.bob, ids.cy]
    assert members(acs, ids.Firm, rel_type="employee") == [ids.ann, ids.bob]
    assert members(acs, ids.Firm, rel_type="employee", direct_only=True) == [ids.ann]
    assert members(acs, ids.Firm, rel_type="manager") == [ids.bob]
    assert members(acs, ids.Firm, rel_type="pirate") == []


def test_a_party_holds_several_types_in_one_group_and_stays_until_the_last_goes(acs, ids):
    for rel_type in "employee", "contractor":
        acs.membership.new(ids.Firm, ids.ann, rel_type=rel_type)
    with pytest.raises(partygraph.Duplicate):
        acs.membership.new(ids.Firm, ids.ann, rel_type="employee")
    assert members(acs, ids.Firm) == [ids.ann]
    acs.group.remove_member(ids.Firm, ids.ann, rel_type="employee")
    assert acs.group.member_p(ids.Firm, ids.ann)
    acs.group.remove_member(ids.Firm, ids.ann, rel_type="contractor")
    assert not acs.group.member_p(ids.Firm, ids.ann)


def test_a_component_held_by_two_types_stays_until_the_last_goes(acs, ids):
    acs.group.add_member(ids.Team, ids.ann)
    for rel_type in "subsidiary", "composition_rel":
        acs.group.add_component(ids.Firm, ids.Team, rel_type=rel_type)
    acs.group.remove_component(ids.Firm, ids.Team, rel_type="composition_rel")
    assert acs.group.member_p(ids.Firm, ids.ann)
    acs.group.remove_component(ids.Firm, ids.Team, rel_type="subsidiary")
    assert not acs.group.member_p(ids.Firm, ids.ann)
    assert acs.check_indexes() == []


def test_an_unknown_type_or_one_of_the_other_family_is_refused(acs, ids):
    for rel_type in "pirate", "subsidiary":
        with pytest.raises(NotFound, match="not a type of membership_rel") as refusal:
            acs.group.add_member(ids.Firm, ids.ann, rel_type=rel_type)
        reason = acs.group.why_not_member(ids.Firm, ids.ann, rel_type=rel_type)
        assert reason == refusal.value.message
    with pytest.raises(NotFound, match="not a type of composition_rel"):
        acs.group.add_component(ids.Firm, ids.Team, rel_type="employee")


def test_a_declaration_can_be_repeated_but_not_contradicted(acs, ids):
    assert acs.group.new_rel_type("manager", supertype="employee") == "manager"
    for taken in "manager", "membership_rel":
        with pytest.raises(partygraph.Duplicate):
            acs.group.new_rel_type(taken)
    with pytest.raises(NotFound):
        acs.group.new_rel_type("mate", supertype="pirate")
    with pytest.raises(partygraph.InvalidValue, match="cannot have subtypes"):
        acs.group.new_rel_type("match", supertype="rule_membership")


def test_only_a_type_that_nothing_uses_can_be_deleted(acs, ids):
    acs.group.add_member(ids.Team, ids.ann, rel_type="manager")
    acs.group.add_component(ids.Firm, ids.Team, rel_type="subsidiary")
    acs.group.add_constraint(ids.Team, ids.Firm, rel_type="contractor")
    uses = {
        "membership_rel": "built in",
        "rule_membership": "built in",
        "manager": 'used in "Team"',
        "employee": "supertype of 'manager'",
        "subsidiary": 'used in "Firm"',
        "contractor": "used by a constraint",
    }
    for rel_type, use in uses.items():
        with pytest.raises(InUse, match=use):
            acs.group.delete_rel_type(rel_type)
    acs.group.delete(ids.Team)
    for rel_type in list(uses)[2:]:
        acs.group.delete_rel_type(rel_type)
    with pytest.raises(NotFound):
        acs.group.delete_rel_type("employee")
