"""Waiting on other processes and sessions."""

import subprocess
import sys
import time

import psycopg


def python(code, *arguments, **options):
    """Start a Python process whose standard input and output are pipes."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    pipe = subprocess.PIPE
    return subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, **options)


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the awaited condition never held"
        time.sleep(0.02)


def ask(dsn, query, *parameters):
    """Run SQL on a connection of its own, and return the first value, if there is one."""
    with psycopg.connect(dsn, autocommit=True) as conn:
        cursor = conn.execute(query, parameters or None)
        return next(iter(cursor.fetchone() or ()), None) if cursor.description else None


def waiting_sessions(dsn):
    """How many sessions of this database wait for a lock."""
    return ask(
        dsn,
        "select count(*) from pg_stat_activity"
        " where datname = current_database() and cardinality(pg_blocking_pids(pid)) > 0",
    )


def running(pid):
    """Whether the process exists and is more than an entry that its parent has yet to collect."""
    listed = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return listed.stdout.strip()[:1] not in ("", "Z")
