"""`partygraph visible`."""

import json


def test_it_prints_a_line_for_each_item_whatever_its_text(acs, cli, w):
    wild = acs.item.new(w.bob, "Two\nlines \x1b[2J" + "long " * 50)
    acs.item.publish(wild, w.bob)
    acs.item.solve(wild, w.bob)
    code, out, err = cli("visible", "Ann@Example.org")
    header, first, second = out.splitlines()
    assert (code, err) == (0, "")
    assert header.split() == ["id", "altered", "rights", "state", "text"]
    assert first.split()[0] == str(wild)
    assert "contributor  solved, public  Two lines \\x1b[2Jlong" in first
    assert first.endswith("…")
    assert "moderator" in second
    assert second.endswith("The printer is on fire")
    rows = json.loads(cli("visible", "ann@example.org", "--json").out)
    assert rows[0]["item_text"] == acs.item.get(wild, w.ann).item_text


def test_each_option_filters(acs, cli, w):
    teams, archived, deleted = (acs.item.new(user, "Task") for user in (w.bob, w.ann, w.ann))
    acs.membership.new(w.team, w.ann)
    acs.item.assign_to_group(teams, w.bob, w.team)
    acs.item.assign_to_user(teams, w.bob, w.cat)
    acs.item.solve(teams, w.bob)
    acs.item.archive(archived, w.ann)
    acs.item.delete(deleted, w.ann)
    for options, expected in {
        "": [teams, w.item],
        "--group team": [teams],
        "--author ann@example.org": [w.item],
        "--assigned cat@example.org": [teams],
        "--assigned dan@example.org": [],
        "--solved no": [w.item],
        "--archived yes": [archived],
        "--deleted any": [deleted, teams, w.item],
        "--moderator": [w.item],
    }.items():
        rows = json.loads(cli("visible", "ann@example.org", "--json", *options.split()).out)
        assert [row["item_id"] for row in rows] == expected, options


def test_a_page_says_how_to_go_on_until_the_last(acs, cli, w):
    acs.item.new(w.ann, "Newer")
    first = cli("visible", "ann@example.org", "--page-size", 1)
    last = cli("visible", "ann@example.org", "--page-size", 1, first.err.split()[-1])
    assert ("Newer" in first.out, "printer" in first.out) == (True, False)
    assert ("Newer" in last.out, "printer" in last.out, last.err) == (False, True, "")


def test_a_mistake_is_named_and_exits_with_2(cli, w):
    for arguments, cause in {
        "nobody@example.org": "nobody@example.org",
        "ann@example.org --group nowhere": "nowhere",
        "ann@example.org --author nobody@example.org": "nobody@example.org",
        "ann@example.org --after soon": "not a cursor",
        "ann@example.org --page-size 1001": "too large",
        "ann@example.org --page-size 99999999999": "99999999999",
    }.items():
        code, out, err = cli("visible", *arguments.split())
        assert (code, out) == (2, ""), arguments
        assert cause in err
