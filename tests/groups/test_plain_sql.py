"""Statements on the tables, by an application's role, obey the same rules as the functions."""

import psycopg
import pytest

import partygraph
from model.organisation import Seat, Terms
from support.organisations import build, insert_edges, insert_seats

JOIN = "insert into acs.membership_rels (group_id, member_id)"
NEST = "insert into acs.composition_rels (group_id, component_id)"
CUT = "delete from acs.composition_rels where group_id = {Firm}"
NEW_GROUP = """
    p as (insert into acs.parties (group_p, object_type) values (true, 'group') returning party_id),
    g as (insert into acs.groups (group_id, group_name) select party_id, 'New' from p)
"""

# Each starts from Firm>Team Team:ann Lab:bob, and leaves these people in the firm.
STATEMENTS = {
    "insert": (JOIN + " values ({Team}, {bob})", "ann bob"),
    "update": ("update acs.membership_rels set member_state = 'banned'", ""),
    "update of nothing": ("update acs.membership_rels set group_id = group_id", "ann"),
    "delete": ("delete from acs.membership_rels", ""),
    "delete of edges": ("delete from acs.composition_rels", ""),
    "delete of a person": ("delete from acs.persons where person_id = {ann}", ""),
    "delete of a group": ("delete from acs.groups where group_id = {Team}", ""),
    "upsert": (
        JOIN + " values ({Team}, {ann}), ({Team}, {bob})"
        " on conflict (group_id, member_id, rel_type)"
        " do update set member_state = 'rejected'",
        "bob",
    ),
    "upsert of edges": (
        NEST + " values ({Firm}, {Team}), ({Team}, {Lab}) on conflict do nothing",
        "ann bob",
    ),
    "merge": (
        "merge into acs.membership_rels r using (values ({ann}), ({bob}), ({cy})) v (id)"
        " on r.member_id = v.id"
        " when matched and v.id = {ann} then delete"
        " when matched then update set rights = 2"
        " when not matched then insert (group_id, member_id) values ({Team}, v.id)",
        "cy",
    ),
    "nest, then join": (
        f"with a as ({NEST} values ({{Team}}, {{Lab}})) {JOIN} values ({{Lab}}, {{cy}})",
        "ann bob cy",
    ),
    "join, then nest": (
        f"with a as ({JOIN} values ({{Lab}}, {{cy}})) {NEST} values ({{Team}}, {{Lab}})",
        "ann bob cy",
    ),
    "leave and nest": (
        "with a as (delete from acs.membership_rels where member_id = {bob}) "
        + NEST
        + " values ({Team}, {Lab})",
        "ann",
    ),
    "join and take out": (
        f"with a as ({JOIN} values ({{Team}}, {{cy}})) delete from acs.composition_rels",
        "",
    ),
    "turn an edge round": (
        "with a as (delete from acs.composition_rels returning *) "
        + NEST
        + " select component_id, group_id from a",
        "",
    ),
    "turn an edge round, cutting last": (
        f"with a as ({CUT}) {NEST} values ({{Team}}, {{Firm}})",
        "",
    ),
    "nest below an edge that is cut first": (
        f"with a as ({NEST} values ({{Team}}, {{Lab}})) {CUT}",
        "",
    ),
    "nest below an edge that is cut last": (
        f"with a as ({CUT}) {NEST} values ({{Team}}, {{Lab}})",
        "",
    ),
    "nest above an edge that is cut last": (
        f"with a as ({CUT}) {NEST} values ({{Lab}}, {{Firm}})",
        "",
    ),
    "move a member": (
        "with a as (delete from acs.membership_rels returning member_id) "
        + JOIN
        + " select {Firm}, member_id from a",
        "ann bob",
    ),
    "a new group with its relations": (
        f"with {NEW_GROUP}, e as ({NEST} select {{Team}}, party_id from p"
        f" union all select party_id, {{Lab}} from p) {JOIN} select party_id, {{cy}} from p",
        "ann bob cy",
    ),
    "the same, edges last": (
        f"with {NEW_GROUP}, m as ({JOIN} select party_id, {{cy}} from p)"
        f" {NEST} select {{Team}}, party_id from p",
        "ann cy",
    ),
}


@pytest.fixture
def ids(acs):
    return build(acs, "Firm>Team Team:ann Lab:bob cy")


@pytest.fixture
def app(role):
    return role("write")


def test_every_kind_of_statement_keeps_the_indexes_right(app, ids):
    acs = partygraph.Acs(app)
    for name, (statement, expected) in STATEMENTS.items():
        with app.transaction(force_rollback=True):
            app.execute(statement.format(**vars(ids)))
            members = [row.member_id for row in acs.group.members(ids.Firm)]
            assert members == [getattr(ids, name) for name in expected.split()], name
            assert acs.check_indexes() == [], name


def test_copy_keeps_them_right_and_refuses_a_cycle_among_its_own_rows(acs, app, ids):
    with pytest.raises(partygraph.Cycle), partygraph.translate_errors():
        insert_edges(app, [(ids.Team, ids.Lab), (ids.Lab, ids.Firm)])
    insert_edges(app, [(ids.Team, ids.Lab)])
    insert_seats(app, [(Seat(ids.Lab, ids.cy), Terms(valid_from="2000-01-01"))])
    assert [row.member_id for row in acs.group.members(ids.Firm)] == [ids.ann, ids.bob, ids.cy]


def test_no_order_of_triggers_lets_a_statement_past_a_constraint(acs, app):
    ids = build(acs, "Board?Club Panel dee")
    join = f"{JOIN} values ({ids.Panel}, {ids.dee})"
    nest = f"{NEST} values ({ids.Board}, {ids.Panel})"
    bind = (
        "insert into acs.group_constraints (group_id, required_group_id)"
        f" values ({ids.Panel}, {ids.Club})"
    )
    for first, second in (join, nest), (nest, join), (join, bind), (bind, join):
        with pytest.raises(partygraph.RequirementNotMet), partygraph.translate_errors():
            app.execute(f"with first as ({first}) {second}")


def test_ids_ends_and_types_cannot_be_updated(conn, acs, ids):
    acs.group.add_constraint(acs.group.new("Empty"), ids.Firm)
    for statement in [
        "update acs.membership_rels set group_id = {Firm}",
        "update acs.membership_rels set member_id = {cy}",
        "update acs.membership_rels set rel_id = acs.new_id()",
        "update acs.membership_rels set rel_type = 'other'",
        "update acs.composition_rels set group_id = {Lab}",
        "update acs.composition_rels set component_id = {Lab}",
        "update acs.group_constraints set required_group_id = {Lab}",
        "update acs.groups set group_id = {cy} where group_id = {Lab}",
        "update acs.persons set person_id = {Lab} where person_id = {cy}",
        "update acs.parties set party_id = acs.new_id() where party_id = {cy}",
        "update acs.parties set group_p = true where party_id = {cy}",
        JOIN + " values ({Team}, {ann}) on conflict (group_id, member_id, rel_type)"
        " do update set group_id = {Lab}",
    ]:
        with pytest.raises(psycopg.errors.FeatureNotSupported, match="cannot be changed"):
            conn.execute(statement.format(**vars(ids)))


def test_even_the_owner_cannot_truncate(conn, acs, ids):
    for table in "parties", "persons", "users", "groups", "membership_rels", "composition_rels":
        with pytest.raises(psycopg.errors.FeatureNotSupported, match="cannot be truncated"):
            conn.execute(f"truncate acs.{table} cascade")
    assert acs.group.member_p(ids.Firm, ids.ann)


def test_a_row_that_names_the_wrong_kind_of_party_is_refused(app, ids):
    for statement, kind in [
        (JOIN + " values ({ann}, {bob})", partygraph.BrokenReference),
        (JOIN + " values ({Team}, 0)", partygraph.BrokenReference),
        (JOIN + " values ({Team}, null)", partygraph.InvalidValue),
        (NEST + " values ({Team}, {ann})", partygraph.BrokenReference),
        ("insert into acs.persons values ({Team}, 'A', 'B')", partygraph.InvalidValue),
        ("insert into acs.groups values ({cy}, 'Cy')", partygraph.InvalidValue),
    ]:
        with pytest.raises(kind), partygraph.translate_errors():
            app.execute(statement.format(**vars(ids)))
