"""The outcomes hold under races, inside a statement, and for a change made in two steps."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege, UniqueViolation

from row_security.test_outcomes import DEFERRED, SYSTEM, Drive


@pytest.fixture
def d(conn, co):
    return Drive(conn, co, acting=True)


def test_an_upsert_does_not_reach_a_private_row_that_came_after_it_began(d, co, connect):
    d.make()
    d.run(co.ann, "insert into docs select generate_series(10, 60), 1")
    ann = connect()
    ann.execute(
        f"""select acs.act_as({co.ann}); insert into docs values (61, 1);
            select acs_project.share(acs_project.id('61', 'doc'), {co.ann}, 50);
            select acs_project.set_inherit(acs_project.id('61', 'doc'), false)"""
    )
    upsert = """insert into docs select generate_series(10, 61), 1
                on conflict (id) do update set folder = docs.folder returning id"""
    with ThreadPoolExecutor() as pool:
        bobs = pool.submit(d.run, co.bob, upsert)
        blocked = "select pg_backend_pid() = any (pg_blocking_pids(%s))"
        while not (bobs.done() or ann.execute(blocked, [d.conn.info.backend_pid]).fetchone()[0]):
            pass
        ann.commit()
        with pytest.raises(InsufficientPrivilege):
            bobs.result()


def test_a_function_inside_the_statement_does_not_take_the_key_that_it_gives_up(d, co):
    d.make(follower="on delete cascade")
    d.acs.project.share(d.id(500), co.ann, 30)
    d.conn.execute(
        """create function refill() returns void language sql as
           'insert into docs values (7, 500); insert into docs values (8, 500)'"""
    )
    rekey = "update docs set id = 1007 where id = 7 returning refill()"
    for user in co.bob, co.ann:
        d.refuses(user, rekey, "cannot pass", UniqueViolation)


def test_a_trigger_that_reuses_a_key_does_not_hide_a_cascade(d, co):
    d.make()
    d.acs.project.share(d.id(1), co.bob, 50)
    d.acs.project.set_inherit(d.id(7, "doc"), False)
    d.conn.execute(
        """create function refill() returns trigger language plpgsql as
               'begin insert into docs values (7, 500); return null; end';
           create trigger refill after delete on folders
               for each row when (old.id = 1) execute function refill()"""
    )
    d.refuses(co.bob, "delete from folders where id = 1", "cannot pass", UniqueViolation)


def test_a_row_that_waits_for_its_parent_is_not_listed_with_it(d, co):
    d.make(action=None)
    key = "alter table folders add foreign key (parent) references folders on update cascade"
    d.conn.execute(f"{key} {DEFERRED}")
    d.run(co.ann, "insert into docs select generate_series(10, 60), 2")
    d.run(co.ann, "update docs set folder = folder where id = 7")  # So that it is read last.
    d.acs.project.set_inherit(d.id(7, "doc"), False)
    with d.conn.transaction(force_rollback=True):
        d.conn.execute(
            f"""select acs.set_current_user({co.ann});
                update folders set id = 11 where id = 1; insert into folders values (1, 999);
                select acs_project.share(acs_project.id('1', 'folder'), {co.ann}, 50)"""
        )
        assert d.column("select id from docs order by -id") == [*range(60, 9, -1)]


@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_a_key_is_not_changed_under_a_row_that_the_snapshot_misses(d, co, connect, level):
    d.make(action=None)
    ann = connect()
    ann.execute(f"set transaction isolation level {level}; select acs.act_as({co.ann})")
    d.run(co.bob, "insert into docs values (9, 2)")
    with pytest.raises(psycopg.errors.SerializationFailure):
        ann.execute("update folders set id = 22 where id = 2")


@pytest.mark.parametrize("partitioned", [False, True])
def test_moving_a_row_is_no_way_round_delete_level(d, co, partitioned):
    d.make()
    d.conn.execute(
        "create table issues (folder int, also int, assignee bigint, body text)"
        + partitioned
        * """partition by list (folder); create table ones partition of issues for values in (1);
             create table others partition of issues default"""
    )
    d.conn.execute(
        """select acs.protect('issues', key_column => '{folder,also}', kind => 'folder',
                              owner_column => 'assignee', delete_level => 50)"""
    )
    d.run(co.bob, f"insert into issues values (1, null, {co.bob})")
    for change in "folder = 500", "folder = null", "also = 500":
        d.refuses(co.bob, f"update issues set {change}", "may not delete")
    assert d.run(co.bob, "update issues set body = 'x', folder = 1").rowcount == 1
    assert d.run(co.ann, "update issues set folder = 2").rowcount == 1
    assert d.run(SYSTEM, "update issues set folder = null").rowcount == 1
    assert d.run(co.bob, "update issues set folder = 1").rowcount == 1
    assert d.column("select problem from acs.protection_gaps") == []
    d.acs.protect(
        "issues", key_column="folder", kind="folder", delete_level=50, strict_writes=False
    )
    assert d.run(co.bob, "update issues set folder = 2").rowcount == 1


def test_whoever_makes_a_project_that_does_not_inherit_owns_it_while_she_owns_its_parent(d, co):
    top, soon = d.acs.project.new("top"), co.value("select now() + '3 days'")
    d.acs.project.share(top, co.ann, 50)
    d.acs.project.share(top, co.bob, 50, valid_until=soon)
    for user in co.ann, co.bob:
        d.run(user, f"select acs_project.new('{user}', parent_id => {top}, inherit_p => false)")
    shares = f"select party_id, valid_until from acs.project_shares where project_id <> {top}"
    assert dict(d.conn.execute(shares).fetchall()) == {co.ann: None, co.bob: soon}
    assert d.findings() == []


def test_the_last_owner_inside_a_wall_lower_down_is_not_deleted(d, co):
    d.make()
    d.acs.set_administrators(co.sales)
    d.acs.project.share(d.id(1), co.dan, 50)
    d.acs.project.restrict_to(d.id(2), co.engineering)
    d.refuses(co.cat, f"select acs_user.delete({co.ann})", f"{d.id(2)} would have no owner")
    d.acs.user.delete(co.ann)
    assert d.warnings == [f"user {co.ann} is the last owner of project {d.id(2)}"]


def test_an_owner_for_good_is_not_deleted_while_the_others_are_temporary(d, co):
    d.make()
    d.acs.set_administrators(co.sales)
    d.acs.project.share(d.id(1), co.dan, 50, valid_until=co.value("select now() + '3 days'"))
    d.refuses(co.cat, f"select acs_user.delete({co.ann})", "no owner from")


def test_two_last_owners_are_not_deleted_at_once(d, co, connect):
    d.make()
    d.acs.set_administrators(co.sales)
    d.acs.project.share(d.id(1), co.dan, 50)
    other = connect()
    other.execute(f"set transaction isolation level repeatable read; select acs.act_as({co.cat})")
    d.run(co.cat, f"select acs_user.delete({co.ann})")
    with pytest.raises(psycopg.errors.SerializationFailure):
        other.execute(f"select acs_user.delete({co.dan})")
