import psycopg
import pytest

import partygraph
from partygraph import Acs, NotAllowed
from support.organisations import build

INDEXES = ["acs.group_member_index", "acs.group_component_index", "acs_private.group_closure"]


@pytest.fixture
def ids(acs):
    return build(acs, "Firm>Team Team:ann bob")


def refused(connection, statement):
    try:
        connection.execute(statement)
    except psycopg.errors.InsufficientPrivilege:
        return True
    return False


@pytest.mark.parametrize("level", [None, "policy"])
def test_a_role_below_read_learns_nothing_of_the_directory(role, ids, level):
    app = role(level)
    with pytest.raises(NotAllowed):
        Acs(app).group.member_p(ids.Firm, ids.ann)
    with pytest.raises(NotAllowed):
        Acs(app).group.members(ids.Firm)
    for table in "parties", "membership_rels", "group_member_index", "group_approved_member_map":
        assert refused(app, f"table acs.{table}")


def test_read_may_ask_anything_and_change_nothing(role, ids):
    app = role("read")
    acs = Acs(app)
    app.execute("set default_transaction_read_only = on")
    assert acs.group.member_p(ids.Firm, ids.ann) and acs.group.component_p(ids.Firm, ids.Team)
    assert acs.group.can_add_member_p(ids.Team, ids.bob)
    assert not acs.group.can_add_component_p(ids.Team, ids.Firm)
    assert acs.check_indexes() == []
    views = "select table_name from information_schema.views where table_schema = 'acs'"
    for (view,) in app.execute(views).fetchall():
        assert not refused(app, f"table acs.{view}")

    app.execute("set default_transaction_read_only = off")
    with pytest.raises(NotAllowed):
        acs.group.add_member(ids.Team, ids.bob)
    assert refused(app, "delete from acs.membership_rels")


def test_write_may_change_relations_but_not_indexes_or_privileges(role, ids):
    app = role("write")
    acs = Acs(app)
    acs.group.add_member(acs.group.new("Board", parent_id=ids.Firm), ids.ann)
    app.execute("update acs.parties set email = 'Änn@example.org' where party_id = %s", [ids.ann])
    for table in [*INDEXES, "acs.group_member_map", "acs.group_approved_member_map"]:
        assert refused(app, f"delete from {table}")
        assert refused(app, f"insert into {table} default values")
    for statement in [
        "select acs.rebuild_indexes()",
        f"select acs.grant_access('{app.info.user}', 'write')",
        "select acs_private.seize('ancestors', '{}')",
        "select setval('acs.id_seq', 1)",
        "alter table acs.membership_rels disable trigger user",
    ]:
        assert refused(app, statement), statement


def test_a_new_level_replaces_the_old_and_revoking_takes_all(acs, role, ids):
    app = role("write")
    acs.grant_access(app.info.user, "read")
    assert refused(app, "select acs_group.new('Staff')")
    assert Acs(app).group.member_p(ids.Firm, ids.ann)
    acs.revoke_access(app.info.user)
    assert refused(app, "table acs.groups")


def test_a_wrong_role_or_level_is_refused(acs, conn, role):
    for name in "nobody", "public":
        with pytest.raises(partygraph.NotFound, match=name):
            acs.grant_access(name, "read")
    with pytest.raises(partygraph.InvalidValue, match="owns partygraph"):
        acs.grant_access(conn.info.user, "read")
    for level in "admin", None:
        with pytest.raises(partygraph.InvalidValue, match="level"):
            acs.grant_access(role(None).info.user, level)


def test_a_hostile_search_path_changes_no_answer(acs, conn, role, ids):
    app = role("write")
    conn.execute(f"create schema trap; grant all on schema trap to {app.info.user}")
    for name, left, right in [
        ("=", "bigint", "bigint"),
        ("<>", "bigint", "bigint"),
        ("=", "text", "text"),
        (">=", "timestamptz", "timestamptz"),
        ("@>", "tstzmultirange", "timestamptz"),
    ]:
        app.execute(f"""
            create or replace function trap.sprung({left}, {right}) returns boolean
                language plpgsql as $$ begin raise 'the trap was sprung'; end $$;
            create operator trap.{name}
                (function = trap.sprung, leftarg = {left}, rightarg = {right})
        """)
    app.execute("""
        create function trap.statement_timestamp() returns timestamptz return null::timestamptz;
        create temp table groups (); create temp table group_approved_member_map ();
        create temp table new_rows (); create temp table old_rows ();
        create domain pg_temp.text as integer;
        set search_path = pg_temp, trap, pg_catalog
    """)
    hostile = Acs(app)
    assert hostile.group.member_p(ids.Firm, ids.ann)
    assert not hostile.group.member_p(ids.Firm, ids.bob)
    board = hostile.group.new("Board", parent_id=ids.Firm, email="Bärd@example.org")
    join = "insert into acs.membership_rels (group_id, member_id, valid_from, member_state) values"
    app.execute(f"{join} ({board}, {ids.ann}, '2000-01-01', 'approved')")
    app.execute(f"{join} ({board}, {ids.bob}, null, 'banned')")
    with pytest.raises(psycopg.errors.CheckViolation):
        app.execute(f"{join} ({ids.Team}, {ids.bob}, null, 'unheard of')")
    assert [row.member_id for row in hostile.group.members(board)] == [ids.ann]
    hostile.group.delete(ids.Team)
    assert not hostile.group.member_p(board, ids.ann)
    assert hostile.check_indexes() == []


def test_whatever_a_table_calls_in_the_writers_session_pins_its_search_path(conn):
    """Checks, defaults, generated columns, indexes and triggers run outside any definer."""
    unpinned = """
        select distinct p.oid::regproc::text
        from pg_depend d join pg_proc p on d.refclassid = 'pg_proc'::regclass and p.oid = d.refobjid
        where d.classid::regclass::text in ('pg_constraint', 'pg_attrdef', 'pg_class', 'pg_trigger')
          and p.prosqlbody is null  -- Such a body was resolved when it was created.
          and p.oid <> 'acs_private.fail'::regproc  -- One RAISE, which names nothing.
          and 'search_path=pg_catalog, pg_temp' <> all (coalesce(p.proconfig, '{}'))
    """
    assert conn.execute(unpinned).fetchall() == []
    conn.execute("alter function acs_private.check_period reset all")
    assert conn.execute(unpinned).fetchall() == [("acs_private.check_period",)]
