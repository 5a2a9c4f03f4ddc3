import psycopg
import pytest

import partygraph
from concurrency.frame import assert_equals_a_walk
from support.organisations import build

MEMBERS, COMPONENTS = "acs.group_member_index", "acs.group_component_index"
CLOSURE = "acs_private.group_closure"

DAMAGE = [
    (MEMBERS, "missing", "delete from {index} where group_id = {Top}"),
    (MEMBERS, "missing", "truncate {index}"),
    (MEMBERS, "extra", "update {index} set rights = 2"),
    (MEMBERS, "extra", "update {index} set in_force = '{{(,)}}'"),
    (MEMBERS, "extra", "update {index} set member_id = {cy} where member_id = {ann}"),
    (COMPONENTS, "missing", "delete from {index}"),
    (COMPONENTS, "extra", "insert into {index} values ({Team}, {Top}, 0, {Team})"),
    (CLOSURE, "missing", "delete from {index}"),
    (CLOSURE, "extra", "insert into {index} values ({Board}, {Team})"),
    ("acs_private.group_guards", "missing", "delete from {index}"),
]


@pytest.fixture
def ids(acs):
    ids = build(acs, "Top>Club Club>Team Team:ann Team:bob Board?Club Board:bob cy")
    acs.group.remove_member(ids.Team, ids.bob)
    return ids


def test_damage_is_noticed_and_mended(acs, conn, ids):
    assert (acs.check_indexes(), acs.rebuild_indexes()) == ([], 0)
    for index, problem, statement in DAMAGE:
        conn.execute(statement.format(index=index, **vars(ids)))
        assert (index, problem) in {row[:2] for row in acs.check_indexes()}, statement
        assert acs.rebuild_indexes() > 0
        assert acs.check_indexes() == [], statement
        assert [row.member_id for row in acs.group.members(ids.Top)] == [ids.ann]
        assert acs.group.members(ids.Board) == []


def test_changes_made_with_the_triggers_off_are_caught_up_with(acs, conn, ids):
    conn.execute(f"""
        alter table acs.membership_rels disable trigger user;
        alter table acs.composition_rels disable trigger user;
        insert into acs.membership_rels (group_id, member_id) values ({ids.Team}, {ids.bob});
        delete from acs.composition_rels where group_id = {ids.Top};
    """)
    assert ids.bob in {row.entry.get("member_id") for row in acs.check_indexes()}
    acs.rebuild_indexes()
    assert_equals_a_walk(conn)
    assert acs.group.member_p(ids.Board, ids.bob)


def test_a_cycle_let_in_with_the_triggers_off_is_reported_and_can_be_removed(acs, conn, ids):
    conn.execute("alter table acs.composition_rels disable trigger user")
    rel = acs.composition.new(ids.Team, ids.Top)
    conn.execute("alter table acs.composition_rels enable trigger user")
    assert rel in [row.entry["rel_id"] for row in acs.check_indexes() if row.problem == "cycle"]
    acs.rebuild_indexes()
    acs.composition.delete(rel)
    assert acs.check_indexes() == []


def test_rebuilding_from_an_old_snapshot_is_refused(connect):
    connection = connect()
    connection.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
    with pytest.raises(partygraph.IllegalState, match="snapshot"):
        partygraph.Acs(connection).rebuild_indexes()
