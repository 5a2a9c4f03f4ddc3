"""Partitions and inheritance children are tables of their own, and can be queried by name."""

import pytest
from psycopg.errors import InsufficientPrivilege

import partygraph

COLUMNS = {"group_column": "team", "owner_column": "author"}


@pytest.fixture
def events(app, co):
    app.conn.execute(
        f"""create table events (id int, team bigint, author bigint) partition by range (id);
            create index on events (team); create index on events (author);
            create table early partition of events for values from (0) to (10)
                partition by list (team);
            create table early_sales partition of early for values in ({co.sales});
            create table early_rest (author bigint, team bigint, id int);
            alter table early attach partition early_rest default;
            insert into events values (1, {co.backend}, {co.ann}), (2, {co.sales}, null)"""
    )
    assert app.acs.protect("events", **COLUMNS) == []


def gaps(app):
    return [name for name, _ in app.conn.execute("table acs.protection_gaps")]


def test_every_level_of_a_partitioned_table_is_protected(app, co, events):
    tables = ["events", "early", "early_sales", "early_rest"]
    assert [app.sees(co.ann, table) for table in tables] == [[1], [1], [], [1]]
    assert [app.sees(None, table) for table in tables] == [[]] * 4
    assert app.acs.unprotect("events")
    assert [app.sees(None, table) for table in tables] == [[1, 2], [1, 2], [2], [1]]


def test_a_row_cannot_be_moved_into_a_partition_that_the_user_may_not_write(app, co, events):
    with pytest.raises(InsufficientPrivilege, match="cannot be moved"):
        app.run(co.ann, "update events set team = %s", co.sales)
    co.join(co.sales, co.ann)
    app.run(co.ann, "update events set team = %s", co.sales)
    assert app.sees(co.cat, "early_sales") == [1, 2]


def test_a_later_partition_is_listed_as_a_gap_until_protect_runs_again(app, co, events):
    app.conn.execute("create table late partition of events default")
    app.run(co.ann, "insert into events values (20, %s, null)", co.backend)
    assert (app.sees(co.cat, "events"), gaps(app)) == ([2], ["late"])
    app.acs.protect("events", **COLUMNS)
    assert (app.sees(co.cat, "late"), gaps(app)) == ([], [])
    app.conn.execute("alter table late no force row level security")
    assert gaps(app) == ["late"]


def test_a_partition_cannot_be_protected_or_unprotected_alone(app, events):
    with pytest.raises(partygraph.InvalidValue, match="is a partition"):
        app.acs.protect("early", **COLUMNS)
    with pytest.raises(partygraph.InvalidValue, match="is a partition"):
        app.acs.unprotect("early")


def test_a_partition_is_no_way_round_its_parents_own_policy(app, co, events):
    app.acs.unprotect("events")
    app.conn.execute("create policy recent on events using (id > 1)")
    app.acs.protect("events", **COLUMNS)
    assert (app.sees(co.ann, "events"), app.sees(co.ann, "early_rest")) == ([], [])
    assert app.sees(co.cat, "events") == [2]


def test_inheritance_children_are_protected_and_an_open_parent_is_a_warning(app, co):
    app.conn.execute(
        f"""create table parent (id int, team bigint, author bigint);
            create table child () inherits (parent);
            insert into child values (1, {co.sales}, {co.dan})"""
    )
    assert "host.parent is not fully protected" in app.acs.protect("child", **COLUMNS)[-1]
    app.acs.protect("parent", **COLUMNS)
    assert (app.sees(co.ann, "child"), app.sees(co.cat, "parent"), gaps(app)) == ([], [1], [])
    with pytest.raises(InsufficientPrivilege, match="cannot be moved"):
        app.run(co.dan, "update parent set team = %s", co.backend)
