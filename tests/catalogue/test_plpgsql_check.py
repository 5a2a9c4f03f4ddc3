"""plpgsql_check finds the wrong names and types that PostgreSQL meets only when a line runs."""

import re

import pytest

from catalogue import OUR_SCHEMAS

# A trigger function is checked for each of its tables, with the transition tables of all its
# triggers there, since one function serves several events.
ERRORS = f"""
select distinct format('%s line %s%s: %s', pg_proc.oid::regproc, lineno,
    ' on ' || tgrelid::regclass, message)
from pg_proc
    left join (
        select tgfoid, tgrelid, max(tgoldtable) as tgoldtable, max(tgnewtable) as tgnewtable
        from pg_trigger group by tgfoid, tgrelid
    ) as uses on tgfoid = pg_proc.oid
    cross join lateral public.plpgsql_check_function_tb(
        pg_proc.oid, coalesce(tgrelid, 0), fatal_errors => false,
        oldtable => tgoldtable, newtable => tgnewtable)
where pronamespace in (select oid from ({OUR_SCHEMAS}) as ours)
    and prolang = (select oid from pg_language where lanname = 'plpgsql')
    and (prorettype <> 'trigger'::regtype or tgrelid is not null)
    and level = 'error'
order by 1
"""
# In a branch that the function takes only for its other table, against which it is checked too.
UNREACHED = {
    "acs_private.on_grant_change on acs_private.followed_grants: "
    "column n.min_rights does not exist",
    "acs_private.on_grant_change on acs.project_shares: column c.privilege does not exist",
    "acs_private.on_grant_change on acs.project_shares: column n.min_rights does not exist",
    "acs_private.on_grant_change on acs.project_shares: column n.privilege does not exist",
}


@pytest.fixture
def errors(conn, connect):
    if not conn.execute(
        "select from pg_available_extensions where name = 'plpgsql_check'"
    ).rowcount:
        pytest.skip(
            "this server has no plpgsql_check: install postgresql-15-plpgsql-check and set "
            "PARTYGRAPH_PG_BIN=/usr/lib/postgresql/15/bin"
        )
    connect(user="postgres", autocommit=True).execute("create extension plpgsql_check")
    return lambda: [line for (line,) in conn.execute(ERRORS)]


def test_no_function_has_an_error(errors):
    found = [line for line in errors() if re.sub(r" line \d+", "", line) not in UNREACHED]
    assert not found, "\n".join(found)


def test_a_wrong_column_would_be_found(errors, conn):
    conn.execute(
        "create function acs.f() returns void language plpgsql"
        " as 'begin perform colour from acs.groups; end'"
    )
    assert 'acs.f line 1: column "colour" does not exist' in errors()


def test_every_sql_function_still_parses_against_the_finished_schema(conn):
    """Migrations run with check_function_bodies off; defining a function again checks it."""
    definitions = conn.execute(
        "select pg_get_functiondef(oid) from pg_proc"
        f" where prokind = 'f' and pronamespace in (select oid from ({OUR_SCHEMAS}) as ours)"
    ).fetchall()
    assert definitions
    conn.execute("set search_path = pg_catalog")
    for (definition,) in definitions:
        conn.execute(definition)
