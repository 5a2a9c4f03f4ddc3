import json

import pytest


@pytest.fixture
def drifted(conn):
    """Ann has joined Staff behind the triggers' back, and they are on again."""
    conn.execute("alter table acs.membership_rels disable trigger user")
    conn.execute(
        "insert into acs.membership_rels (group_id, member_id) values"
        " (acs_group.new('Staff', group_key => 'staff'), acs_user.new('ann@example.org', 'A', 'N'))"
    )
    conn.execute("alter table acs.membership_rels enable trigger user")


def test_a_fresh_database_is_sound(cli):
    code, out, _ = cli("check")
    assert code == 0
    assert "partygraph 0." in out
    assert out.endswith("none pending\nIndexes:    no drift\nTriggers:   all enabled\nSound.\n")


def test_drift_is_reported_and_repair_mends_it(cli, drifted):
    code, out, _ = cli("check")
    assert (code, "group_member_index" in out) == (1, True)
    repaired = cli("check", "--repair", "--json")
    assert (repaired.code, json.loads(repaired.out)["repaired"] > 0) == (0, True)
    assert cli("check").code == 0


def test_a_disabled_trigger_is_reported_and_repair_does_not_hide_it(cli, conn):
    conn.execute("alter table acs.composition_rels disable trigger user")
    code, out, _ = cli("check", "--repair", "--json")
    assert code == 1
    assert {each["table"] for each in json.loads(out)["disabled_triggers"]} == {
        "acs.composition_rels"
    }
    assert "some are disabled" in cli("check").out


def test_a_pending_migration_and_one_from_a_newer_package_are_reported(cli, conn):
    conn.execute(
        "update acs_migrations._yoyo_migration set migration_id = 'partygraph_9999'"
        " where migration_id = 'partygraph_0001'"
    )
    code, out, _ = cli("check")
    assert code == 1
    assert "partygraph_0001 pending" in out
    assert "partygraph_9999 applied by a newer partygraph" in out


def test_a_database_without_partygraph_is_an_error(cli, empty_dsn):
    code, _, err = cli("check", "--dsn", empty_dsn)
    assert (code, "not installed" in err) == (2, True)
