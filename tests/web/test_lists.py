"""Totals, filters, sorting, pages and CSV files; what joining gives; the tree; the log."""

import re
from datetime import UTC, datetime

import pytest

from partygraph.transfer.text import unguard


@pytest.fixture
def many(conn, groups):
    conn.execute(
        "select acs_group.add_member(%s, acs_user.new(n || '@many.example', 'Many', n::text))"
        " from generate_series(1, 110) n",
        [groups["frontend"]],
    )


@pytest.mark.parametrize("long", [100, 10_000])
def test_the_pages_of_a_list_hold_each_row_once_and_lead_back(
    root, many, groups, projects, monkeypatch, long
):
    monkeypatch.setattr("partygraph.web.paging._LONG", long)
    for start, name in [
        ("/users?users.sort=-detail", "users"),
        (f"/groups/{groups['company']}?show=all", "members"),
        (f"/projects/{projects['api']}", "people"),
        ("/search?q=many", "users"),
    ]:
        pages, url = [], [start]
        while url:
            page = root.get(url[0])
            pages.append(re.findall(r"(\d+)@many", page.text))
            url = [link for link in page.next_links if link.endswith(f"#{name}")]
        assert sorted(int(each) for page in pages for each in page) == list(range(1, 111))
        back = re.search('rel="prev" href="([^"]*)"', page.response.text)[1].replace("&amp;", "&")
        assert re.findall(r"(\d+)@many", root.get(back).text) == pages[-2]


def test_a_review_counts_filters_sorts_and_downloads_what_is_chosen(root, many, projects):
    url = f"/projects/{projects['api']}?"
    text = root.get(url).text
    assert "All 116 Reporter and up 116 Developer and up 2" in text and "1 to 50 of 116" in text
    assert "101 to 116 of 116" in root.get(url + "people.page=99").text
    assert "Who has access 11 " in root.get(url + "people.q=0@MANY.&people.sort=x;").text
    assert len(root.get(url + "csv=people").rows) == 116
    rows = root.get(url + "people.show=developer&people.sort=-name&csv=people").rows
    assert [(row["name"], row["level"]) for row in rows] == [
        ("Cleo Placeholder", "maintainer"),
        ("Ann Example", "maintainer"),
    ]
    assert rows[1]["why"] == "maintainer: moderator of backend, with which it is shared"


def test_every_tab_order_and_file_of_every_list_works(root, acs, users, groups, projects):
    item = acs.item.visible_to(users["ann"])[0].item_id
    paths = (
        "/ /users /groups /projects /users/{ann} /groups/{backend} /projects/{api} /items/{item}"
        " /search /items /privileges"
    )
    files = 0
    for path in paths.format(**users, **groups, **projects, item=item).split():
        for link in root.get(path).links:
            if match := re.search(r"\?(\w+)\.(?:sort|show)=[^#]*|\?csv=(\w+)", link):
                file = root.get(f"{path}{match[0]}&csv={match[1] or match[2]}")
                files += 1
                assert file.rows and all(next(iter(row.values())) for row in file.rows), link
    assert files > 50


def test_no_name_becomes_a_formula(root, acs, users, groups, projects):
    names = ["=1+1", "+1", "-1", "@x", "a;=1", "\uff1d1", "Zoë"]
    for number, name in enumerate(names):
        acs.group.add_member(groups["sales"], acs.user.new(f"={number}@x.org", "", name))
    url = f"/groups/{groups['sales']}"
    members = root.get(f"{url}?csv=members").rows
    changes = root.submit(root.do(f"{url}/delete"), csv="changes").rows
    for rows in members, changes, root.get("/log?csv=history").rows:
        cells = [cell for row in rows for cell in row.values()]
        assert [cell for cell in cells if re.search("(^|;)[-=+@\uff1d]", cell)] == []
    for rows in members, changes:
        assert {unguard(row["name"]) for row in rows} >= set(names)


def test_an_account_that_gives_no_access_says_so_in_every_list(root, acs, users, groups):
    acs.user.mark_deleted(users["cleo"])
    acs.status.change(users["ann"], "on holiday")
    for url in ("/users", f"/groups/{groups['backend']}", "/search?q=", "/"):
        assert "Cleo Placeholder closed" in root.get(url).text, url
    rows = root.get(f"/groups/{groups['backend']}?csv=members").rows
    assert [row["account"] for row in rows] == ["inactive", "closed"]
    assert [row["name"] for row in root.get("/users?users.show=closed&csv=users").rows] == [
        "Cleo Placeholder"
    ]


def test_what_joining_gives_is_what_a_newcomer_gets(root, acs, conn, groups, projects):
    inner, cut, walled = (
        acs.project.new(key, parent_id=projects["api"]) for key in ("inner", "cut", "walled")
    )
    acs.project.set_inherit(cut, False)
    acs.project.restrict_to(walled, groups["sales"])
    acs.project.share(cut, groups["company"], 50, valid_until=datetime(2001, 1, 1, tzinfo=UTC))
    acs.permission.new_privilege("deploy")
    acs.permission.grant_permission(inner, groups["company"], "deploy")
    acs.permission.grant_permission(cut, groups["engineering"], "deploy", min_rights=2)
    for key, group in groups.items():
        user = acs.user.new(f"{key}@example.org", "", key)
        acs.group.add_member(group, user)
        expected = set(
            conn.execute(
                "select coalesce(object_name, object_key), access from acs.access_review"
                " where user_id = %s and kind = 'project'",
                [user],
            )
        )
        rows = root.get(f"/groups/{group}?csv=gives").rows
        sure = [
            r for r in rows if r["moderators only"] == "no" and not r["only with membership of"]
        ]
        assert {(row["name"], row["gives"]) for row in sure} == expected, key
    text = root.get(f"/groups/{groups['backend']}").text
    assert "walled maintainer only for those also in Sales this group inherited from Public" in text
    assert "Membership of Example Ltd , Engineering" in text


def test_the_tree_shows_grants_walls_and_privileges(root, acs, users, groups, projects):
    inner = acs.project.new("inner", parent_id=projects["api"])
    leaf = acs.project.new("leaf", parent_id=inner, inherit_p=False)
    acs.project.restrict_to(inner, groups["backend"])
    acs.permission.new_privilege("deploy")
    acs.permission.add_child("owner", "deploy")
    acs.permission.grant_permission(leaf, users["ann"], "deploy")
    assert f"/projects/{inner}" not in root.get("/projects").links
    assert f"/projects/{leaf}" in root.get("/projects?projects.q=lea").links
    assert "inner 1 project wall Backend" in root.get(f"/projects/{projects['api']}").text
    text = root.get(f"/projects/{inner}").text
    assert "leaf 1 grant does not inherit" in text and "maintainer from Public API" in text
    text = root.get(f"/projects/{leaf}?who=ann@example.org&privilege=deploy").text
    assert "Inside Public API → inner" in text and "only members of Backend set on inner" in text
    assert "yes Ann Example → granted deploy" in text and "from Public API" not in text
    assert "owner deploy maintainer" in root.get("/privileges").text


def test_the_log_is_filtered_by_object_actor_kind_and_time(root, acs, users, groups, projects):
    root.confirm(f"/projects/{projects['api']}/share", party_id="bob@example.org")

    def changes(query):
        return [row["change"] for row in root.get(f"/log?csv=history&{query}").rows]

    for query, filters in [
        ("actor_id=Root Admin", {"actor_id": users["root"]}),
        ("about=Public API&subject=share", {"project_id": projects["api"], "subject": "share"}),
        ("about=bob@example.org&since=2001-01-01", {"party_id": users["bob"]}),
        ("about=backend", {"group_id": groups["backend"]}),
    ]:
        assert changes(query) == [entry.description for entry in acs.audit_history(**filters)] != []
    assert changes("until=2001-01-01") == changes("since=2999-01-01") == []
    assert "Write a date" in root.get("/log?since=soon").text
    assert "Public API shared with Bob Sample · guest" in root.get("/log?actor_id=Root Admin").text


def test_search_items_privileges_and_the_log_have_totals(root, many, acs, users, monkeypatch):
    assert "Users 110 " in root.get("/search?q=many").text
    rows = root.get("/search?q=many&users.q=10&users.sort=-detail&csv=users").rows
    assert len(rows) == 12 and rows[0]["name"] > rows[-1]["name"]
    assert "Nothing matches the filter" in root.get("/search?q=many&users.q=nobody").text
    monkeypatch.setattr("partygraph.web.search.MOST", 110)
    assert "/users?users.q=many" in root.get("/search?q=many").links

    acs.item.new(users["bob"], "A needle of Bob's")
    acs.item.solve(acs.item.new(users["root"], "=needle"), users["root"])
    assert "All 2 Open 1 Solved 1" in root.get("/items").text
    for url in ("/items?items.q=NEEDLE&csv=items", "/search?q=NEEDLE&csv=items"):
        assert [(row["text"], row["solved"]) for row in root.get(url).rows] == [("'=needle", "yes")]

    rows = root.get("/privileges?privileges.q=develop&csv=privileges").rows
    assert [list(row.values()) for row in rows] == [["developer", "reporter", "guest"]]

    assert f" {len(acs.audit_history())} changes " in root.get("/log").text
    assert " 0 changes " in root.get("/log?since=2999-01-01").text
    monkeypatch.setattr("partygraph.web.log._COUNTED", 100)
    assert " 100 changes or more " in root.get("/log").text
