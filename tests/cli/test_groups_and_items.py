import json

import pytest

from support.company import Company


@pytest.fixture
def co(conn):
    return Company(conn)


def test_members_and_components_come_and_go(acs, co, cli):
    assert cli("group", "add", "qa", "--name", "QA").code == 0
    assert cli("group", "add-component", "engineering", "qa").code == 0
    assert cli("group", "add-member", "qa", "dan@example.org", "--until", "2101-01-01").code == 0
    [why] = acs.group.explain(co.engineering, co.dan)
    assert (why.granted_p, why.valid_until.timestamp()) == (True, 4133980800)
    listed = json.loads(cli("groups", "dan@example.org", "--json").out)
    assert [row["group_key"] for row in listed] == ["engineering", "qa"]

    cycle = cli("group", "add-component", "qa", "engineering")
    assert (cycle.code, "would contain itself" in cycle.err) == (2, True)
    assert cli("group", "remove-component", "engineering", "qa").out == "engineering: qa removed\n"
    assert cli("member", "engineering", "dan@example.org").code == 1
    assert cli("group", "remove-member", "qa", "dan@example.org").out.endswith("removed\n")
    assert "was not" in cli("group", "remove-member", "qa", "dan@example.org").out


def test_requests_are_listed_and_answered(acs, co, cli):
    cli("group", "add", "club", "--join-policy", "needs approval")
    club = acs.group.id("club")
    acs.group.join(club, co.ann), acs.group.join(club, co.bob)
    assert len(cli("group", "requests", "club").out.splitlines()) == 3
    cli("group", "approve", "club", "ann@example.org")
    cli("group", "reject", "club", "bob@example.org")
    assert [row.member_id for row in acs.group.members(club)] == [co.ann]
    assert acs.group.requests(club) == []


def test_a_group_takes_a_type_or_a_rule_and_a_bad_one_leaves_no_group(acs, co, cli):
    acs.group.new_type("office")
    acs.group.add_attribute("office", "city")
    cli("group", "add", "hq", "--type", "office", "--attributes", '{"city": "Exampleton"}')
    assert acs.group.attributes(acs.group.id("hq")) == {"city": "Exampleton"}
    acs.role.new("manager")
    acs.role.assign(co.cat, "manager")
    cli("group", "add", "managers", "--rule", '{"role": "manager"}')
    assert cli("member", "managers", "cat@example.org").code == 0
    for rule in ("{", "null", '{"role": "unknown"}'):
        assert cli("group", "add", "bad", "--rule", rule).code == 2
    assert acs.group.id("bad") is None


def test_an_item_shows_its_users_and_its_history_to_those_who_may_see_it(acs, co, cli):
    made = cli("item", "add", "cat@example.org", "Note", "--group", "backend", "--json")
    item = json.loads(made.out)["item_id"]
    acs.item.comment(item, co.ann, "two\nlines")
    users = cli("item", "users", str(item)).out.splitlines()[1:]
    assert [line.split()[::3] for line in users] == [["Ann", "contributor"], ["Cat", "moderator"]]
    *_, assigned, commented = cli("item", "history", str(item), "ann@example.org").out.splitlines()
    assert assigned.endswith("Backend") and commented.endswith("two\\nlines")
    assert json.loads(cli("item", "history", str(item), "dan@example.org", "--json").out) == []
    assert cli("item", "users", "9" * 30).code == 2
