"""pg_dump and a restore to another server, by ordinary roles, give the same answers."""

import subprocess
from types import SimpleNamespace

import psycopg
import pytest

import partygraph
from catalogue import describe, differences
from concurrency.frame import assert_sound
from partygraph import Acs
from support import probe, traffic
from support.audit import Follower, assert_adds_up
from support.databases import unique_name
from support.processes import ask

# Their answers say where a server is, and not what it holds.
POSITIONS = {
    "acs.row_scan",
    "acs.audit_cursor",
    "acs.audit_feed",
    "acs.user_access",
    "acs.access_changes",
    "acs.standing",
}


def run(server, program, *arguments):
    done = subprocess.run([server.bin / program, *arguments], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def copy(server, source, target, folder, way, *options):
    dump = folder / "dump"
    if way == "plain":
        run(server, "pg_dump", source, "-f", dump, *options)
        run(server, "psql", target, "-Xq", "-v", "ON_ERROR_STOP=1", "-f", dump)
    else:
        run(server, "pg_dump", source, "-f", dump, "-Fd", "-j3", "--no-sync", *options)
        run(server, "pg_restore", "-d", target, "-j3", dump)


def answers(conn, arguments):
    """Every row of every table and view, and what every function that only reads returns."""
    queries = [
        f"select t::text from {name} t"
        for name, kind, _ in probe.relations(conn)
        if kind in "rp" or (kind == "v" and name.startswith("acs."))
    ]
    queries += [
        call
        for name, volatile, call in probe.functions(conn, arguments)
        if not (volatile or name.startswith("acs_private.") or name in POSITIONS)
    ]
    outcomes = {query: probe.attempt(conn, query) for query in queries}
    return {
        q: sorted(map(str, o)) if isinstance(o, list) else o.sqlstate for q, o in outcomes.items()
    }


@pytest.fixture(scope="module")
def source(server, own_server, new_database):
    dsn, reader = new_database(), unique_name("reader")
    for each in server, own_server:
        ask(each.dsn(), f"create role {reader} login")
    with psycopg.connect(dsn, autocommit=True) as conn:
        # Far ahead of the other server, whose transaction ids must not be taken for these.
        conn.execute(
            "do 'begin for i in 1..20000 loop perform pg_current_xact_id(); commit; end loop; end'"
        )
        arguments = probe.populate(conn)
        Acs(conn).grant_access(reader, "read")

        follower = Follower()
        with psycopg.connect(dsn) as slow:
            Acs(slow).group.new("Committed after the cursor was taken")
            Acs(conn).group.new("Committed before")
            follower.drain(Acs(conn))
        yield SimpleNamespace(
            dsn=dsn, conn=conn, arguments=arguments, reader=reader, follower=follower
        )
    new_database.drop(dsn)


@pytest.mark.parametrize("way", ["plain", "parallel"])
def test_a_restored_database_gives_the_same_answers(server, own_server, source, tmp_path, way):
    target = own_server.create_database(way)
    copy(server, source.dsn, target, tmp_path, way)

    with psycopg.connect(target, autocommit=True) as conn:
        acs, ann = Acs(conn), source.arguments["user_id"]
        assert answers(conn, source.arguments) == answers(source.conn, source.arguments)
        objects, before = describe(conn), describe(source.conn)
        # PostgreSQL may word a restored expression differently, so only the names must agree.
        assert differences(dict.fromkeys(before, ""), dict.fromkeys(objects, "")) == []
        assert partygraph.install(target) == []

        as_reader = own_server.dsn(way, source.reader)
        assert ask(as_reader, "select person.name(%s)", ann) == "Ann Example"
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            ask(as_reader, "select acs_user.ban(%s)", ann)

        board = acs.group.new("Board", parent_id=source.arguments["group_id"])
        acs.group.add_member(board, ann)
        assert_sound(conn)
        resumed, fresh = Follower(source.follower.cursor), Follower()
        resumed.entries += source.follower.entries
        for follower in resumed, fresh:
            follower.drain(acs, 2)
            follower.assert_has_every_entry_once(conn)
            assert_adds_up(conn, follower.entries)


def test_a_dump_taken_while_others_write_is_sound(server, dsn, acs, empty_dsn, tmp_path):
    traffic.start(acs)
    with traffic.Traffic(dsn, writers=2) as writers:
        writers.wait_for_commits(20)
        before_the_dump = list(writers.confirmed)
        run(server, "pg_dump", dsn, "-f", tmp_path / "dump", "-Fd", "-j2", "--no-sync")
    run(server, "pg_restore", "-d", empty_dsn, "-j2", tmp_path / "dump")
    writers.confirmed = before_the_dump
    with psycopg.connect(empty_dsn, autocommit=True) as conn:
        writers.assert_nothing_lost_or_half_done(conn)


def test_a_restore_without_privileges_does_not_widen_a_level(
    server, source, empty_dsn, tmp_path, cli
):
    copy(server, source.dsn, empty_dsn, tmp_path, "plain", "--no-acl", "--no-owner")
    assert cli("check", "--dsn", empty_dsn).code == 0, "the restore's last step closed it"

    ask(empty_dsn, "grant execute on all routines in schema acs_group to public")
    ask(empty_dsn, "select acs.grant_access(%s, 'read')", source.reader)
    as_reader = psycopg.conninfo.make_conninfo(empty_dsn, user=source.reader)
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        ask(as_reader, "select acs_group.new('Intruders')")
    assert cli("check", "--dsn", empty_dsn).code == 0
