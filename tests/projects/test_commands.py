"""The commands `projects`, `project` and `privilege`."""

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


def test_sharing_again_says_when_it_removes_an_end_and_can_keep_it(cli, acs, co):
    def share(*words):
        result = cli("project", "share", "site", *words, "--group", "sales")
        (row,) = acs.project.shares(co.site)
        return row.access_level, row.valid_until and row.valid_until.year, result.err

    assert share("guest", "--until", "2090-06-01") == (10, 2090, "")
    assert share("reporter", "--keep-period") == (20, 2090, "")
    assert share("developer", "--until", "2091-06-01") == (30, 2091, "")
    level, end, note = share("owner")
    assert (level, end) == (50, None)
    assert "now has none" in note and "--keep-period" in note
    assert share("owner", "--until", note.split("--until ")[1].split()[0]) == (50, 2091, "")


def test_projects_are_nested_moved_cut_walled_and_deleted(cli, acs, co):
    def run(line):
        result = cli("project", *line.split())
        assert result.code == 0, result.err
        return result.out

    def names():
        return [row[0] for row in table(cli("project", "users", "budget"))]

    run("add plans --kind folder --parent site")
    run("add budget --parent plans --parent-kind folder")
    run("add shop --wall engineering")
    run("share site guest --group engineering")
    run("share shop guest --group sales")
    assert names() == ["Ann", "Bob"]
    assert run("update site --wall backend") == "site: only for members of backend\n"
    assert names() == ["Ann"]
    run("update site --no-wall")
    run("update plans --kind folder --no-inherit")
    assert names() == []
    assert run("update plans --kind folder --inherit --parent shop") == (
        "plans: inside shop, inherits\n"
    )
    assert names() == []
    run("update shop --no-wall")
    assert names() == ["Cat"]
    run("update budget --top --name Budget")
    assert (names(), acs.project.name(acs.project.id("budget"))) == ([], "Budget")
    run("delete shop --subtree")
    assert acs.project.id("plans", kind="folder") is None


def test_a_privilege_is_defined_granted_asked_about_and_revoked(cli, acs, co):
    acs.group.add_member(co.backend, co.dan, rights=2)
    for line in [
        "privilege add export",
        "privilege add analyst guest",
        "privilege add-child analyst export",
        "project add budget --parent site",
        "project grant site analyst --group backend --moderators --until 2090-01-01",
    ]:
        assert cli(*line.split()).code == 0, line
    assert ["analyst", *["export,", "guest"] * 2] in table(cli("privilege", "list"))
    assert table(cli("project", "grants", "site"))[0][:4] == ["Backend", "yes", "yes", "analyst"]
    assert table(cli("project", "users", "budget", "--privilege", "export")) == [
        ["Dan", "Test", "Dan@example.org"]
    ]
    listed = table(cli("projects", "dan@example.org", "--privilege", "export"))
    assert [row[0] for row in listed] == ["budget", "site"]

    def why(user):
        return cli("why", f"{user}@example.org", "--project", "budget", "--privilege", "export")

    assert (why("dan").code, why("ann").code) == (0, 1)
    assert "only for moderators of Backend" in why("ann").out
    assert "now has none" in cli("project", "grant", "site", "analyst", "--group", "backend").err
    assert why("ann").code == 0
    assert cli("privilege", "remove-child", "analyst", "export").code == 0
    assert why("ann").code == 1
    assert cli("project", "revoke", "site", "analyst", "--group", "backend").code == 0
    assert cli("privilege", "delete", "analyst").code == 0


def test_why_names_what_a_user_has_instead_and_a_key_of_another_kind_is_pointed_out(cli, acs, co):
    acs.permission.new_privilege("export")
    acs.permission.grant_permission(acs.project.new("7", kind="folder"), co.ann, "export")
    why = "why", "ann@example.org", "--project", "7"
    assert 'One of kind "folder" has it' in cli(*why).err
    for more, wanted in ((), "level"), (("--privilege", "owner"), "owner"):
        result = cli(*why, "--kind", "folder", *more)
        assert result.code == 1
        assert result.out == f"no:  ann@example.org has no {wanted} there, only: export\n"


def test_a_bad_command_about_the_tree_or_a_privilege_changes_nothing(cli, acs, co):
    acs.project.new("wiki", parent_id=co.site)
    logged = acs.audit_cursor()
    for command, cause in [
        ("project update site", "nothing to change"),
        ("project update site --name Site --parent wiki", "inside itself"),
        ("project update site --top --parent wiki", "not allowed with"),
        ("project add shop --wall nobody", "nobody"),
        ("project add shop --parent-kind folder", "goes with --parent"),
        ("project delete site", "--subtree"),
        ("project share site guest --group sales --keep-period --until 2090-01-01", "neither"),
        ("project grant site exprot --group sales", "exprot"),
        ("project grant site guest --user ann@example.org --moderators", "goes with --group"),
        ("project revoke site guest --group sales", "has no grant"),
        ("project users site --privilege exprot", "exprot"),
        ("projects ann@example.org --privilege exprot", "exprot"),
        ("why ann@example.org --project site --privilege exprot", "exprot"),
        ("why ann@example.org --group sales --privilege guest", "goes with --project"),
        ("privilege add analyst guest exprot", "exprot"),
        ("privilege add-child guest owner", "include itself"),
        ("privilege delete owner", "cannot be deleted"),
        ("tree --depth 1", "goes with --projects"),
        ("tree --projects nowhere", "nowhere"),
    ]:
        result = cli(*command.split())
        assert (result.code, result.out) == (2, ""), command
        assert cause in result.err, command
    assert acs.audit_feed(after=logged) == []


def test_an_outsider_needs_a_pass(cli, co, caplog):
    wall = "project", "update", "site", "--pass-privilege", "maintainer"
    assert "goes with --wall" in cli(*wall).err
    assert cli(*wall, "--wall", "engineering").code == 0
    assert co.value("select pass_privilege from acs.projects") == "maintainer"
    cli("project", "share", "site", "guest", "--user", "cat@example.org")
    assert "gives nothing" in caplog.text
    cli("project", "share", "site", "guest", "--user", "cat@example.org", "--through-wall")
    cli("project", "grant", "site", "reporter", "--user", "dan@example.org", "--through-wall")
    assert table(cli("project", "passes", "site")) == [
        ["Cat", "Test", "guest", "site"],
        ["Dan", "Test", "reporter", "site"],
    ]
