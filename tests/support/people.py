"""Dates, crowds and counters for the tests of roles, profiles and rule groups."""

from datetime import UTC, datetime, timedelta

_MIDNIGHT = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)


def day(number):
    """Midnight that many days from today; None for None."""
    return None if number is None else _MIDNIGHT + timedelta(days=number)


def days(first, after):
    """The arguments for a period."""
    return {"valid_from": day(first), "valid_until": day(after)}


def in_a_moment(conn):
    """A time that is near enough for a test to wait for it with `wait_until`."""
    return conn.execute("select clock_timestamp() + '1 second'").fetchone()[0]


def wait_until(conn, moment):
    conn.execute("select pg_sleep_until(%s)", [moment])


def crowd(conn, size):
    """Load that many users with one INSERT a table, and return their ids."""
    ids = [row[0] for row in conn.execute(f"select acs.new_id() from generate_series(1, {size})")]
    for statement in (
        "acs.parties (party_id, email) select n, 'u' || n || '@example.org'",
        "acs.persons (person_id, first_names, last_name) select n, 'U', 'No' || n",
        "acs.users (user_id) select n",
    ):
        conn.execute(f"insert into {statement} from unnest(%s::bigint[]) n", [ids])
    return ids


def rows_read(conn, action):
    """The action's result, and how many table rows and index entries it read."""
    query = """select sum(pg_stat_get_xact_tuples_returned(c.oid)) from pg_class c
               where c.relnamespace in ('acs'::regnamespace, 'acs_private'::regnamespace)"""
    with conn.transaction():
        (before,) = conn.execute(query).fetchone()
        result = action()
        return result, conn.execute(query).fetchone()[0] - before


def ids(rows):
    return [row[0] for row in rows]


def paged(function, *args, size=2, **options):
    """All the rows of a list, fetched a few at a time."""
    rows, after = [], None
    while page := function(*args, page_size=size, after=after, **options):
        assert len(page) <= size
        rows += page
        after = page[-1].cursor
    return rows
