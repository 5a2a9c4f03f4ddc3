"""All that `partygraph check` finds can be read, and mended, with SQL alone."""

import json

import psycopg
import pytest

FAULTS = "select area, subject, repair from acs.findings where severity = 'fault' order by 1, 2"


def test_a_fault_of_each_area_is_shown_with_a_statement_that_mends_it(conn, acs):
    assert conn.execute(FAULTS).fetchall() == []
    acs.group.new("Choir")
    conn.execute("""
        drop index acs_private.tokens_user_ix;
        delete from acs.group_type_index;
        grant select on acs.roles to public;
        alter sequence acs.id_seq restart;
    """)
    faults = conn.execute(FAULTS).fetchall()
    assert [fault[:2] for fault in faults] == [
        ("indexes", "acs.group_type_index"),
        ("objects", "index tokens_user_ix of acs_private.tokens"),
        ("other", "sequence acs.id_seq"),
        ("public", "acs.roles"),
    ]
    for *_, repair in faults:
        conn.execute(repair)
    assert conn.execute(FAULTS).fetchall() == []


def test_a_table_whose_row_security_is_off_is_a_fault(conn):
    conn.execute("create table notes (owner_id bigint)")
    conn.execute("select acs.protect('notes', owner_column => 'owner_id')")
    conn.execute("alter table notes disable row level security")
    assert ("policies", "notes") in [fault[:2] for fault in conn.execute(FAULTS)]


def test_one_area_can_be_read_while_another_is_broken(conn):
    conn.execute("drop view acs_private.expected_name_claims")
    missing = conn.execute("select subject from acs.findings where area = 'objects'").fetchall()
    assert missing == [("view acs_private.expected_name_claims",)]


def test_no_tier_may_read_it(role):
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="view findings"):
        role("write").execute("table acs.findings")


def test_the_command_reports_and_mends_the_loss_of_the_view_itself(cli, empty_dsn):
    cli("install", "--dsn", empty_dsn)
    with psycopg.connect(empty_dsn) as installed:
        installed.execute("drop view acs.findings")
    code, out, _ = cli("check", "--json", "--dsn", empty_dsn)
    assert (code, [f["subject"] for f in json.loads(out)["findings"]]) == (1, ["view acs.findings"])
    assert cli("check", "--repair", "--dsn", empty_dsn).code == 0
