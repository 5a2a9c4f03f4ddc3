"""plpgsql_check finds the wrong names and types that PostgreSQL meets only when a line runs."""

import pytest

from catalogue import OUR_SCHEMAS

# A trigger function is checked for each of its tables, with the transition tables of all its
# triggers there, since one function serves several events. One that serves several tables has a
# branch for each, so a line is wrong if it suits none of them.
ERRORS = f"""
select format('%s line %s: %s', pg_proc.oid::regproc, lineno, min(message))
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
group by pg_proc.oid, lineno
having count(distinct tgrelid) = (select count(distinct t.tgrelid) from pg_trigger t
                                  where t.tgfoid = pg_proc.oid)
order by 1
"""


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
    found = errors()
    assert not found, "\n".join(found)


def test_a_wrong_column_would_be_found(errors, conn):
    conn.execute(
        "create function acs.f() returns void language plpgsql"
        " as 'begin perform colour from acs.groups; end'"
    )
    assert 'acs.f line 1: column "colour" does not exist' in errors()
    conn.execute(
        """create function acs.t() returns trigger language plpgsql
               as 'begin perform new.colour; return null; end';
           create trigger t after insert on acs.groups for each row execute function acs.t();
           create trigger t after insert on acs.users for each row execute function acs.t()"""
    )
    assert any(line.startswith("acs.t line 1") for line in errors())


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
