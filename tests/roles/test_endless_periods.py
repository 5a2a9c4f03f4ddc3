"""However "always" is spelled, it is stored as null, which every driver can load."""

import psycopg
import pytest

from partygraph import InvalidValue

TABLES = ["membership_rels", "project_shares", "user_roles", "user_statuses"]


@pytest.mark.parametrize(
    "ends",
    [
        ("-infinity", "infinity"),
        ("0001-01-01 00:00Z", "9999-12-31 23:59:59Z"),
        ("0044-03-15 BC", "20000-01-01"),
    ],
)
def test_the_ends_of_time_are_read_back_as_no_end(acs, conn, site, ann, ends):
    conn.execute("set timezone = 'Pacific/Kiritimati'")
    period = {"valid_from": ends[0], "valid_until": ends[1]}
    team, wiki = acs.group.new("Team"), acs.project.new("wiki")
    acs.group.add_member(team, ann, **period)
    acs.project.share(wiki, team, 10, **period)
    acs.status.assign(ann, "working", **period)
    once = acs.new_id()
    for _ in range(2):
        assert acs.role.assign(ann, "nurse", assignment_id=once, **period) == once

    for table in TABLES:
        stored = f"select valid_from, valid_until from acs.{table}"
        assert conn.execute(stored).fetchall() == [(None, None)]
        conn.execute(f"update acs.{table} set valid_from = %s, valid_until = %s", ends)
        assert conn.execute(stored).fetchall() == [(None, None)]
    assert [row.valid_until for row in acs.project.explain(wiki, ann)] == [None]
    assert {(row.new_values or {}).get("valid_until") for row in acs.audit_feed()} == {None}


def test_a_time_that_never_comes_is_refused(acs, conn, site, ann):
    team = acs.group.new("Team")
    acs.group.add_member(team, ann)
    acs.project.share(acs.project.new("wiki"), team, 10)
    acs.role.assign(ann, "nurse")
    acs.status.assign(ann, "working")
    for table in TABLES:
        for change in "valid_from = '20000-01-01'", "valid_until = '0044-03-15 BC'":
            with pytest.raises(psycopg.errors.CheckViolation, match="out of range"):
                conn.execute(f"update acs.{table} set {change}")
    with pytest.raises(InvalidValue, match="out of range"):
        acs.group.new("Late", creation_date="infinity")
