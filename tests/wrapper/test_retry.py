import asyncio

import psycopg
import pytest

import partygraph
from partygraph import Acs, AsyncAcs

BUMP = "update counter set n = n + 1 returning n"


@pytest.fixture(autouse=True)
def _counter(conn):
    conn.execute("create table counter as select 0 as n")


def count(conn):
    return conn.execute("select n from counter").fetchone()[0]


def fail(connection, sqlstate):
    connection.execute(f"do $$ begin raise sqlstate '{sqlstate}'; end $$")


def test_a_transaction_that_loses_a_race_is_run_again_and_committed(conn, connect):
    loser = connect()
    loser.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
    seen = []

    def work(acs):
        seen.append(count(acs.connection))
        if len(seen) == 1:
            conn.execute(BUMP)
        return acs.connection.execute(BUMP).fetchone()[0]

    assert Acs(loser).retry(work) == 2
    assert (seen, count(conn)) == ([0, 1], 2)


def test_the_async_twin_runs_it_again_too(conn, dsn):
    seen = []

    async def work(acs):
        await acs.connection.execute("select n from counter")
        seen.append(count(conn))
        if len(seen) == 1:
            conn.execute(BUMP)
        await acs.connection.execute(BUMP)
        return "done"

    async def run():
        async with await psycopg.AsyncConnection.connect(dsn, autocommit=True) as loser:
            await loser.set_isolation_level(psycopg.IsolationLevel.SERIALIZABLE)
            return await AsyncAcs(loser).retry(work)

    assert asyncio.run(run()) == "done"
    assert (seen, count(conn)) == ([0, 1], 2)


def test_a_race_lost_at_the_commit_counts(acs, conn):
    conn.execute("""
        create sequence commits;
        create function lose_once() returns trigger language plpgsql as $$
        begin
            if nextval('commits') = 1 then raise serialization_failure; end if;
            return null;
        end $$;
        create constraint trigger lose_once after update on counter initially deferred
            for each row execute function lose_once();
    """)
    acs.retry(lambda acs: acs.connection.execute(BUMP))
    assert count(conn) == 1


@pytest.mark.parametrize(
    ("sqlstate", "kind", "runs"),
    [("40P01", partygraph.ConcurrentChange, 3), ("23505", partygraph.Duplicate, 1)],
)
def test_only_lost_races_are_retried_and_only_so_often(acs, conn, sqlstate, kind, runs):
    done = []

    def work(acs):
        done.append(acs.connection.execute(BUMP))
        fail(acs.connection, sqlstate)

    with pytest.raises(kind):
        acs.retry(work, attempts=3)
    assert (len(done), count(conn)) == (runs, 0)


def test_it_refuses_to_run_inside_an_open_transaction(connect):
    connection = connect()
    connection.execute(BUMP)
    with pytest.raises(partygraph.IllegalState, match="open transaction"):
        Acs(connection).retry(pytest.fail)
    assert count(connection) == 1


def test_work_that_swallows_an_error_is_not_reported_as_committed(acs):
    def work(acs):
        with pytest.raises(psycopg.errors.SerializationFailure):
            fail(acs.connection, "40001")

    with pytest.raises(partygraph.IllegalState, match="nothing was committed"):
        acs.retry(work)


def test_there_must_be_an_attempt(acs):
    with pytest.raises(partygraph.InvalidValue, match="at least 1"):
        acs.retry(pytest.fail, attempts=0)
