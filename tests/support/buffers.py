"""Counts the pages that work touches, which unlike its time is the same on every machine."""

from benchmarks.organisation import Organisation

ORGANISATION = Organisation(3000)

_OURS = "from pg_class where relnamespace::regnamespace::text in ('acs', 'acs_private')"
_TOUCHED = f"select sum(pg_stat_get_xact_blocks_fetched(oid))::bigint {_OURS}"


def buffers(conn, work):
    """How often `work()` reads a page of our tables and indexes, in triggers and functions too."""
    with conn.transaction():
        [(before,)] = conn.execute(_TOUCHED)
        work()
        [(after,)] = conn.execute(_TOUCHED)
    return after - before


def without_autovacuum(owner):
    """Leave it to the test when statistics are gathered."""
    for (table,) in owner.execute(f"select oid::regclass::text {_OURS} and relkind = 'r'"):
        owner.execute(f"alter table {table} set (autovacuum_enabled = off)")
