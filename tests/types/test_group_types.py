import psycopg
import pytest

import partygraph
from partygraph import Acs, InUse, InvalidValue, NotFound, WrongType
from support.organisations import build

ADDRESS = {"address": "1 Example Street"}


@pytest.fixture
def groups(acs):
    """An office has an address; a branch is an office that may also have a number of desks."""
    acs.group.new_type("office", default_join_policy="needs approval")
    acs.group.add_attribute("office", "address", required_p=True)
    acs.group.new_type("branch", supertype="office")
    acs.group.add_attribute("branch", "desks", data_type="integer")
    return acs.group


def new(groups, group_type, **attributes):
    return groups.new(group_type.title(), object_type=group_type, attributes=ADDRESS | attributes)


def names(rows):
    return [row.group_name for row in rows]


def test_the_groups_of_a_type_include_those_of_its_subtypes(groups):
    office, branch = new(groups, "office"), new(groups, "branch", desks=4)
    groups.new("Plain")
    assert names(groups.of_type("group")) == ["Office", "Branch", "Plain"]
    assert names(groups.of_type("office")) == ["Office", "Branch"]
    assert names(groups.of_type("office", matching={"desks": 4})) == ["Branch"]
    (first,) = groups.of_type("office", page_size=1)
    assert names(groups.of_type("office", after=first.cursor)) == ["Branch"]
    assert groups.type_p(branch, "office") and not groups.type_p(office, "branch")
    assert groups.of_type("castle") == [] and not groups.type_p(None, "office")


def test_a_group_gets_its_types_join_policy_unless_it_names_one(groups):
    new(groups, "branch")
    groups.new("Own", object_type="branch", attributes=ADDRESS, join_policy="closed")
    groups.update_type("branch", default_join_policy="open")
    new(groups, "branch")
    policies = [row.join_policy for row in groups.of_type("branch")]
    assert policies == ["needs approval", "closed", "open"]


def test_attributes_are_inherited_required_and_closed(groups):
    with pytest.raises(InvalidValue, match="needs the attribute 'address'"):
        groups.new("Nowhere", object_type="branch")
    with pytest.raises(InvalidValue, match="has no attribute 'desks'"):
        new(groups, "office", desks=4)
    for not_an_object in "[1]", '"text"', "null":
        with pytest.raises(psycopg.errors.CheckViolation, match="JSON object"):
            groups.connection.execute(
                "select acs_group.new('G', attributes => %s)", [not_an_object]
            )
    assert groups.of_type("group") == []


@pytest.mark.parametrize(
    ("data_type", "good", "bad"),
    [
        ("text", ["", "'); drop table x; --"], [1, ["a"], {"a": None}]),
        ("integer", [0, -7], [1.5, "1", True, 10**19]),
        ("number", [1, 1.5], ["1.5", False]),
        ("boolean", [False], [0, "true"]),
        ("date", ["2032-02-29"], ["2031-02-29", "0000-01-01", "today", "1/2/2031", 20310101]),
    ],
)
def test_a_value_must_be_of_its_attributes_type(groups, data_type, good, bad):
    groups.add_attribute("office", "x", data_type=data_type)
    branch = new(groups, "branch")
    for value in good:
        groups.update(branch, attributes={"x": value})
        assert groups.attributes(branch) == ADDRESS | {"x": value}
    for value in bad:
        with pytest.raises(InvalidValue, match=f"of type {data_type} for 'x'"):
            groups.update(branch, attributes={"x": value})


def test_null_clears_an_attribute_unless_it_is_required(groups):
    branch = new(groups, "branch", desks=4)
    groups.update(branch, attributes={"desks": None})
    with pytest.raises(InvalidValue, match="needs the attribute"):
        groups.update(branch, attributes={"address": None})
    assert groups.attributes(branch) == ADDRESS


def test_plain_sql_is_checked_too(groups, conn):
    new(groups, "branch")
    for change, error in {
        "attributes = '{}'": InvalidValue,
        "group_type = 'office'": partygraph.Unchangeable,
    }.items():
        with pytest.raises(error), partygraph.translate_errors():
            conn.execute(f"update acs.groups set {change}")


def test_an_attribute_can_change_only_as_the_existing_groups_allow(groups):
    branch = new(groups, "branch", desks=4)
    with pytest.raises(InvalidValue, match=r"\"Branch\".*needs the attribute 'city'"):
        groups.add_attribute("office", "city", required_p=True)
    groups.add_attribute("office", "city")
    groups.update(branch, attributes={"city": "Lyon"})
    groups.add_attribute("office", "city", required_p=True)
    with pytest.raises(InvalidValue, match="of type date"):
        groups.add_attribute("office", "city", data_type="date")

    assert not groups.remove_attribute("branch", "city")
    assert groups.remove_attribute("office", "city")
    assert groups.attributes(branch) == ADDRESS | {"desks": 4}


def test_a_type_and_its_supertype_cannot_declare_one_name(groups):
    for declaration in ("branch", "address"), ("office", "desks"):
        with pytest.raises(partygraph.Duplicate, match="already"):
            groups.add_attribute(*declaration)


def test_a_declaration_can_be_repeated_but_not_contradicted(groups):
    assert groups.new_type("branch", supertype="office") == "branch"
    for other in {}, {"supertype": "office", "member_types": ["user"]}:
        with pytest.raises(partygraph.Duplicate):
            groups.new_type("branch", **other)


def test_a_bad_declaration_is_refused(groups):
    for unknown in [
        lambda: groups.new_type("t", supertype="castle"),
        lambda: groups.new_type("t", supertype="t"),
        lambda: groups.new_type("t", member_types=["castle"]),
        lambda: groups.new_type("t", component_types=["user"]),
        lambda: groups.update_type("castle"),
        lambda: groups.delete_type("castle"),
        lambda: groups.add_attribute("castle", "moat"),
        lambda: groups.remove_attribute("castle", "moat"),
        lambda: groups.new("G", object_type="castle"),
    ]:
        with pytest.raises(NotFound, match="group type"):
            unknown()
    for invalid in [
        lambda: groups.new_type(None),
        lambda: groups.new_type(" "),
        lambda: groups.new_type("user"),
        lambda: groups.new_type("t", member_types=[None]),
        lambda: groups.new_type("t", default_join_policy="ajar"),
        lambda: groups.add_attribute("office", "x", data_type="colour"),
    ]:
        with pytest.raises(InvalidValue):
            invalid()


def test_only_a_type_that_nothing_uses_can_be_deleted(groups):
    branch = new(groups, "branch")
    for group_type, use in {"group": "built in", "office": "", "branch": '"Branch"'}.items():
        with pytest.raises(InUse, match=use or "office"):
            groups.delete_type(group_type)
    groups.delete(branch)
    groups.new_type("region", component_types=["branch"])
    with pytest.raises(InUse, match="named by the type 'region'"):
        groups.delete_type("branch")
    for group_type in "region", "branch", "office":
        groups.delete_type(group_type)
    assert groups.connection.execute("table acs.group_type_attributes").fetchall() == []


@pytest.mark.parametrize(
    ("member_types", "taken"),
    [
        (["party"], {"user", "person", "plain", "branch"}),
        (["person"], {"user", "person"}),
        (["user", "office"], {"user", "branch"}),
        (["group"], {"plain", "branch"}),
        ([], set()),
    ],
)
def test_a_type_and_its_subtypes_take_only_the_members_named(acs, groups, member_types, taken):
    groups.new_type("body", member_types=member_types)
    body = groups.new("Body", object_type=groups.new_type("sub", supertype="body"))
    parties = {
        "user": build(acs, "ann").ann,
        "person": acs.person.new("Pat", "Example"),
        "plain": groups.new("Plain"),
        "branch": new(groups, "branch"),
    }
    for kind, party in parties.items():
        assert groups.can_add_member_p(body, party) == (kind in taken)
        if kind in taken:
            groups.add_member(body, party)
        else:
            with pytest.raises(WrongType) as refusal:
                groups.add_member(body, party)
            assert groups.why_not_member(body, party) == refusal.value.message


def test_one_wrong_row_among_many_refuses_a_bulk_load(acs, conn, groups):
    build(acs, "ann bob")
    acs.person.new("Pat", "Example")
    staff = groups.new("Staff", object_type=groups.new_type("staff", member_types=["user"]))
    load = "insert into acs.membership_rels (group_id, member_id)"
    with pytest.raises(WrongType, match="Pat Example"), partygraph.translate_errors():
        conn.execute(f"{load} select %s, person_id from acs.persons", [staff])


def test_a_type_takes_only_the_components_named(groups):
    groups.new_type("region", component_types=["office", "region"])
    region, plain = groups.new("North", object_type="region"), groups.new("Plain")
    groups.add_component(region, new(groups, "branch"))
    groups.new("Far north", object_type="region", parent_id=region)
    with pytest.raises(WrongType, match="takes only office, region") as refusal:
        groups.add_component(region, plain)
    assert groups.why_not_component(region, plain) == refusal.value.message
    with pytest.raises(WrongType):
        groups.new("Plain", parent_id=region)


def test_a_type_can_be_narrowed_only_as_the_existing_relations_allow(acs, groups):
    ids = build(acs, "Plain ann")
    branch = new(groups, "branch")
    groups.add_member(branch, ids.ann)
    groups.add_component(branch, ids.Plain)
    for narrower in {"member_types": ["group"]}, {"component_types": []}:
        with pytest.raises(WrongType):
            groups.update_type("office", **narrower)
    groups.update_type("office", member_types=["user"])
    assert not groups.can_add_member_p(branch, ids.Plain)
    groups.update_type("office", member_types=["party"])
    assert groups.can_add_member_p(branch, ids.Plain)


def test_a_member_of_a_group_for_users_cannot_lose_the_account_but_can_be_deleted(acs, groups):
    ids = build(acs, "ann")
    groups.update_type("office", member_types=["user"])
    groups.add_member(new(groups, "branch"), ids.ann)
    with pytest.raises(WrongType, match="takes only user"):
        acs.user.demote(ids.ann)
    acs.user.delete(ids.ann)


def test_a_rule_cannot_fill_a_group_whose_type_takes_no_users(groups):
    branch = new(groups, "branch")
    groups.update_type("office", member_types=["group"])
    with pytest.raises(WrongType, match="cannot have a rule"):
        groups.set_rule(branch, {"everyone": True})
    groups.update_type("office", member_types=["person"])
    groups.set_rule(branch, {"everyone": True})
    with pytest.raises(WrongType, match="cannot have a rule"):
        groups.update_type("office", member_types=["group"])


def test_a_host_table_extends_a_type_by_foreign_key(acs, conn, groups):
    conn.execute("""
        create table public.leases (
            group_id bigint primary key,
            group_type text not null generated always as ('office') stored,
            foreign key (group_id, group_type) references acs.group_type_index on delete cascade)
    """)
    branch = new(groups, "branch")
    conn.execute("insert into leases values (%s)", [branch])
    with pytest.raises(psycopg.errors.ForeignKeyViolation):
        conn.execute("insert into leases values (%s)", [groups.new("Plain")])
    assert acs.rebuild_indexes() == 0
    assert conn.execute("table leases").fetchall() == [(branch, "office")]
    groups.delete(branch)
    assert conn.execute("table leases").fetchall() == []


def test_the_write_level_declares_types_but_cannot_forge_the_type_index(role):
    app = role("write")
    team = Acs(app).group.new("Team", object_type=Acs(app).group.new_type("team"))
    assert Acs(role("read")).group.type_p(team, "team")
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        app.execute("insert into acs.group_type_index values (%s, 'office')", [team])
