"""What the pages show."""

import re
from datetime import UTC, datetime, timedelta
from xml.etree import ElementTree

import pytest

from partygraph.web import words

MARKUP = "<i>'\"&{{7*7}}"


def test_every_link_leads_somewhere_changes_nothing_and_keeps_markup_as_text(root, acs, users):
    user = acs.user.new("o'odd&amp@example.org", MARKUP, MARKUP, screen_name=MARKUP)
    group = acs.group.new(MARKUP, group_key=MARKUP, url="javascript:" + MARKUP)
    acs.group.add_component(acs.group.id("sales"), group)
    acs.group.add_member(group, user)
    person = acs.person.new(MARKUP, "Nobody")
    acs.group.add_member(group, person)
    everyone = acs.group.enable_all_users()
    acs.project.share(acs.project.new(MARKUP, kind=MARKUP), group, 10)
    acs.role.new(MARKUP)
    acs.role.assign(user, MARKUP)
    acs.user.new_profile_field("motto", "text")
    acs.user.update_profile(user, {"motto": MARKUP})
    acs.item.comment(acs.item.new(users["root"], MARKUP), users["root"], MARKUP)
    before = acs.audit_cursor()

    waiting, seen = ["/", f"/search?q={MARKUP[:3]}", f"/users/{person}", f"/groups/{everyone}"], {}
    while waiting:
        url = waiting.pop().partition("#")[0]
        # One of the pages that differ only in their parameters, or in the id of an ordinary party.
        shape = re.sub(rf"=[^&]*|(?<=/)(?!(?:{user}|{group}|{person}|{everyone})\b)\d+", "", url)
        if url and shape not in seen and url.count("=") < 2 and "csv=" not in url:
            seen[shape] = page = root.get(url)
            assert page.status == 200 and not {"i", "script"} & page.tags, url
            waiting += page.links
    for url in (f"/users/{user}", f"/groups/{group}", "/projects", "/items"):
        assert MARKUP in seen[url].text
    assert acs.audit_feed(after=before) == []


def test_the_front_page_shows_who_waits_and_what_ends(root):
    text = root.get("/").text
    assert "Eva Fictional eva@example.org Backend" in text
    assert "cleo@example.org Support membership in 7 days" in text
    assert "gia@example.org Price list share in 14 days" in text


def test_a_users_page_shows_groups_periods_projects_and_history(root, users):
    text = root.get(f"/users/{users['ann']}").text
    for part in (
        "Engineering engineering inherited contributor",
        "Backend backend directly moderator",
        "on holiday no access",
        "Public API api maintainer",
        "Ann Example added to Backend · moderator",
    ):
        assert part in text


def test_a_project_says_why_and_why_not(root, projects):
    text = root.get(f"/projects/{projects['api']}?who=eva@example.org").text
    assert "Finn Mockup finn@example.org reporter Support → Engineering" in text
    assert "needs approval" in text


def test_search_finds_each_kind_by_the_start_of_a_word(root, users, groups, projects):
    assert f"/users/{users['cleo']}" in root.get("/search?q=PLACE").links
    assert f"/groups/{groups['sales']}" in root.get("/search?q=sal").links
    assert f"/projects/{projects['pricing']}" in root.get("/search?q=price+l").links
    assert f"/projects/{projects['pricing']}" in root.get("/search?q=list").links
    assert "Nothing matches that" in root.get("/search?q=%25").text


def test_search_pages_through_the_items_that_contain_the_text(root, acs, users):
    acs.item.new(users["bob"], "An unseen needle")
    items = [acs.item.new(users["root"], f"A Needle, {number}") for number in range(12)]
    first = root.get("/search?q=needle")
    found = [
        link
        for page in (first, root.get(first.next_links[0]))
        for link in page.links
        if link.startswith("/items/")
    ]
    assert found == [f"/items/{item}" for item in reversed(items)]


def boxes(page):
    svg = ElementTree.fromstring(
        re.search('<svg class="graph".*?</svg>', page.response.text, re.S)[0]
    )
    return [(g[0].text, float(g[1].get("x")), float(g[1].get("y"))) for g in svg.iter("g")]


def test_the_picture_puts_containers_above_and_stays_small(root, acs, groups):
    acs.group.add_component(groups["company"], groups["support"])
    height = {name: y for name, _, y in boxes(root.get(f"/groups/{groups['support']}"))}
    assert height["Example Ltd"] < height["Engineering"] == height["Sales"] < height["Support"]
    for number in range(30):
        acs.group.add_component(groups["engineering"], acs.group.new(f"Team {number}"))
    drawn = boxes(root.get(f"/groups/{groups['engineering']}"))
    assert len(drawn) == len({box[1:] for box in drawn}) == 8
    assert "other groups" in [name for name, *_ in drawn]


def test_periods_at_the_ends_of_time_are_shown(root, conn, users, groups, projects):
    conn.execute("update acs.user_roles set valid_from = '-infinity', valid_until = 'infinity'")
    conn.execute(
        "update acs.membership_rels set valid_from = '0044-03-15 BC', valid_until = '20000-1-1'"
    )
    assert "on call: always" in root.get(f"/users/{users['ann']}").text
    for url in (
        f"/groups/{groups['backend']}/members/{users['ann']}/edit",
        f"/projects/{projects['api']}?who=cleo@example.org",
    ):
        assert root.get(url).status == 200


def test_a_bad_address_gets_a_page_that_says_so(root, users, projects):
    for url, status in [
        ("/search?users.sort=nonsense&users=1/2", 200),
        ("/?history=1/2", 400),
        ("/users?users.q=%00", 400),
        ("/users?users.page=" + "9" * 30, 200),
        ("/search?q=a%00b", 400),
        ("/search?q=" + "9" * 30, 200),
        ("/users/" + "9" * 30, 404),
        (f"/groups/{users['ann']}", 404),
        (f"/projects/{projects['api']}/shares/0/edit", 404),
        (f"/projects/{projects['api']}/shares/{users['ann']}/edit", 404),
        ("/logout", 405),
    ]:
        page = root.get(url)
        assert (page.status, "h1" in page.tags) == (status, True), url


def test_a_project_says_who_has_a_privilege_and_why_and_shows_a_cut_above(root, acs, conn, users):
    conn.execute("insert into acs.privileges values ('approve'), ('review')")
    top = acs.project.new("top")
    cut = acs.project.new("cut", parent_id=top)
    url = f"/projects/{acs.project.new('leaf', parent_id=cut)}"
    acs.project.set_inherit(cut, False)
    for project, name, privilege in (
        (cut, "bob", "approve"),
        (cut, "dev", "review"),
        (top, "eva", "approve"),
    ):
        acs.permission.grant_permission(project, users[name], privilege)
    assert "Inherits only from cut down" in root.get(url).text
    assert [row["name"] for row in root.get(f"{url}?can=approve&csv=people").rows] == ["Bob Sample"]
    assert "yes Bob Sample → approve of cut" in root.get(f"{url}?who=bob@example.org").text
    assert "but cut does not inherit" in root.get(f"{url}?who=eva@example.org").text


def test_whatever_ends_soon_can_be_extended(root, log_in, acs, users, projects):
    soon = datetime.now(UTC) + timedelta(days=2)
    acs.permission.grant_permission(projects["api"], users["bob"], "guest", valid_until=soon)
    acs.role.assign(users["bob"], "on call", valid_until=soon)
    assert "Bob Sample bob@example.org Public API grant" in log_in("cleo").get("/").text
    assert re.search(r"support directly contributor \d", root.get(f"/users/{users['cleo']}").text)
    links = [link for link in root.get("/").links if "back=" in link]
    assert len(links) == len(acs.ending_soon(users["root"])) == 5
    for link in links:
        page = root.confirm(link, valid_until="2999-01-01")
        assert page.path == "/" and "until 1 Jan 2999." in page.text
    assert acs.ending_soon(users["root"]) == []


@pytest.mark.parametrize("name", ["root", "ann", "cleo"])
def test_no_button_is_offered_that_would_be_refused(name, log_in, acs, users, groups, projects):
    acs.membership.new(groups["backend"], users["bob"], rights=2, member_state="needs approval")
    acs.permission.grant_permission(projects["api"], users["bob"], "owner")
    person, refused = log_in(name), []
    pages = ["/", f"/users/{users[name]}", f"/projects/{projects['api']}"]
    for url in (*pages, f"/groups/{groups['backend']}", f"/groups/{acs.administrators()}"):
        for action, fields in person.get(url).forms.items():
            if re.search(r"\d", action) and person.post(action, fields).status != 200:
                refused.append(action)
    assert refused == []


def test_the_levels_are_named_as_in_the_database(conn):
    assert dict(conn.execute("table acs.access_levels").fetchall()) == words.LEVELS
