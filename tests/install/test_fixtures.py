import psycopg
import pytest


def test_the_owner_of_a_test_database_is_an_ordinary_role(conn):
    powers = conn.execute(
        "select rolsuper, rolcreaterole, rolbypassrls from pg_roles"
        " join pg_namespace on nspowner = pg_roles.oid"
        " where rolname = current_user and nspname = 'acs'"
    )
    assert powers.fetchall() == [(False, False, False)]


def test_an_empty_database_has_none_of_our_schemas(empty_dsn):
    with psycopg.connect(empty_dsn) as conn:
        assert conn.execute("select to_regnamespace('acs')").fetchone() == (None,)


def test_a_role_that_was_granted_nothing_reads_nothing(role):
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        role(None).execute("select * from acs.error_codes")
