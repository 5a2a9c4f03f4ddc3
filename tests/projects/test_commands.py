"""The commands `projects` and `project`."""

import json
from datetime import UTC, datetime


def table(result):
    assert result.code == 0, result.err
    return [line.split() for line in result.out.splitlines()[1:]]


def test_a_project_is_added_shared_listed_and_unshared(cli, co):
    assert cli("project", "add", "7", "--kind", "folder", "--name", "Plans").code == 0
    assert cli("project", "share", "site", "20", "--group", "engineering").out == (
        "site: shared with engineering as reporter\n"
    )
    cli("project", "share", "7", "Owner", "--kind", "folder", "--user", "ann@example.org")
    cli("project", "share", "site", "developer", "--user", "bob@example.org")

    both = [["7", "folder", "Plans", "owner"], ["site", "project", "site", "reporter"]]
    assert table(cli("projects", "ann@example.org")) == both
    assert table(cli("projects", "ann@example.org", "--min-level", "developer")) == both[:1]
    assert table(cli("projects", "ann@example.org", "--kind", "project")) == both[1:]
    assert table(cli("project", "users", "site", "--min-level", "30")) == [
        ["Bob", "Test", "Bob@example.org", "developer"]
    ]
    assert table(cli("project", "shares", "site")) == [
        ["Bob", "Test", "no", "developer"],
        ["Engineering", "yes", "reporter"],
    ]

    assert cli("project", "unshare", "site", "--group", "engineering").code == 0
    assert json.loads(cli("project", "users", "site", "--json").out) == [
        {
            "user_id": co.bob,
            "name": "Bob Test",
            "email": "Bob@example.org",
            "access_level": 30,
            "cursor": str(co.bob),
        }
    ]


def test_a_time_without_an_offset_is_utc(cli, acs, co):
    period = ["--from", "2090-01-01", "--until", "2090-06-01T02:00+02:00"]
    cli("project", "share", "site", "guest", "--group", "sales", *period)
    (share,) = acs.project.shares(co.site)
    assert share.valid_from == datetime(2090, 1, 1, tzinfo=UTC)
    assert share.valid_until == datetime(2090, 6, 1, tzinfo=UTC)
    assert table(cli("project", "users", "site")) == []


def test_a_bad_command_names_the_cause_and_changes_nothing(cli, acs, co):
    for command, cause in [
        ("share site boss --group sales", "'boss' is not an access level"),
        ("share site guest", "--group --user is required"),
        ("share site guest --group sales --until June", "'June' is not a time"),
        ("share site guest --group sales --from 2091-01-01 --until 2090-01-01", "period"),
        ("share site guest --user eve@example.org", "eve@example.org"),
        ("share wiki guest --group sales", "wiki"),
        ("share site guest --group sales --kind folder", "site"),
        ("unshare site --group sales", "is not shared with"),
        ("add site", "is taken"),
    ]:
        result = cli("project", *command.split())
        assert (result.code, result.out) == (2, ""), command
        assert cause in result.err, command
    assert acs.project.shares(co.site) == []
