"""A message says what happened, and a form loses nobody's input."""

import re

import pytest

SHARE, ADD = "/projects/{api}/share", "/groups/{backend}/add-member"


def green(page):
    return re.findall(r'class="notice good"[^>]*>([^<]*)', page.response.text)


@pytest.mark.parametrize(
    ("url", "fields", "reason"),
    [
        (ADD, {"member_id": "Bob Sample", "valid_until": "2001-01-01"}, "it ended on 1 Jan 2001"),
        (ADD, {"member_id": "Bob Sample", "valid_from": "2999-01-01"}, "it starts on 1 Jan 2999"),
        (ADD, {"member_id": "Dev Testcase"}, "the account is closed"),
        ("/users/{dev}/add-to-group", {"group_id": "sales"}, "the account is closed"),
        ("/users/{dev}/give-role", {}, "the account is closed"),
        (SHARE, {"party_id": "Dev Testcase"}, "the account is closed"),
        (SHARE, {"party_id": "sales", "valid_until": "2001-01-01"}, "it ended on 1 Jan 2001"),
        (SHARE, {"party_id": "Bob Sample"}, "a wall keeps them out"),
        (SHARE, {"party_id": "sales"}, "only those who are also in Engineering"),
        ("/projects/{api}/grant", {"party_id": "Bob Sample"}, "a wall keeps them out"),
        ("/projects/{api}/shares/{cleo}/remove", {}, "access to Public API stays, through"),
    ],
)
def test_what_has_no_effect_is_never_green(root, acs, users, groups, projects, url, fields, reason):
    acs.user.mark_deleted(users["dev"])
    acs.project.restrict_to(projects["api"], groups["engineering"])
    acs.project.share(projects["api"], users["cleo"], 10)
    before = root.do(url.format(**users, **groups, **projects), **fields)
    after = root.submit(before)
    for page in before, after:
        assert reason in page.text and not re.search(r"gains? access\.", page.text)
    assert "The change is on record" in after.text and not green(after)


def test_a_list_is_reported_person_by_person(root, acs, users, groups):
    acs.user.ban(users["dev"])
    url = ADD.format(**groups)
    text = root.confirm(url, member_id="Ann Example, Bob Sample, Dev Testcase").text
    assert "Added: Bob Sample. 1 person gains access." in text
    assert "For Ann Example, nothing changes" in text and "the account is banned" in text
    assert green(root.confirm(url, member_id="Gia Specimen")) == [
        "Added: Gia Specimen. 1 person gains access. It holds with no end."
    ]


def test_a_closed_account_becomes_no_administrator(root, acs, users):
    acs.user.mark_deleted(users["dev"])
    text = root.do(f"/groups/{acs.administrators()}/add-member", member_id="Dev Testcase").text
    assert "Nobody's access changes now." in text and "an administrator" not in text


def test_a_change_that_changes_nothing_says_so(root, acs, users, groups, projects):
    idle, item = acs.user.new("hal@example.org", "", "Hal"), acs.item.new(users["root"], "Mine")
    before = acs.audit_cursor()
    for page in (
        root.confirm(f"/users/{idle}/offboard", account="keep"),
        root.do(f"/users/{idle}/edit"),
        root.do(f"/users/{idle}/end-role"),
        root.do(f"/items/{item}/reopen"),
        root.do(f"/projects/{projects['api']}/move", parent_id=""),
        root.do(ADD.format(**groups), member_id="Ann Example"),
    ):
        assert "Nothing has changed." in page.text and not green(page)
    assert acs.audit_feed(after=before) == []
    assert green(root.do(f"/users/{idle}/edit", screen_name="hal"))
    assert green(root.do(f"/items/{item}/solve"))


def test_closing_replaces_a_ban_and_the_last_moderator_goes_with_a_warning(
    root, acs, users, groups
):
    url, warning = f"/users/{users['ann']}", "No active moderator is left in Backend."
    for each in f"{url}/ban", f"/groups/{groups['backend']}/members/{users['ann']}/remove":
        assert warning in root.do(each).text
    acs.group.update(groups["backend"], keep_moderator_p=True)
    acs.user.ban(users["ann"])
    page = root.do(f"{url}/offboard", account="close")
    first, second = root.submit(page), root.submit(page)
    assert acs.user.get(users["ann"]).user_state == "deleted"
    assert "submitted already" in second.text
    assert all(warning in each.text for each in (page, first, second))
    assert "Off-boarded" in first.text and "Off-boarded" in second.text


def test_a_ban_that_a_new_component_gets_round_is_named(root, acs, users, groups):
    acs.group.ban_member(groups["engineering"], acs.system_id(), users["bob"])
    page = root.do(f"/groups/{groups['backend']}/add-component", component_id="sales")
    assert "This lets Bob Sample into Engineering, despite a ban there." in page.text


def test_a_date_that_is_cleared_after_the_warning_is_asked_about_again(root, acs, users, projects):
    page = root.do(SHARE.format(**projects), party_id="Bob Sample", valid_until="2999-01-01")
    again = root.submit(page, valid_until="")
    assert "It holds until 1 Jan 2999." in page.text and "It holds with no end." in again.text
    assert acs.project.shares_of(users["bob"]) == []


def test_an_old_form_keeps_a_colleagues_change_and_asks_where_both_changed(root, acs, groups):
    sales, url = groups["sales"], f"/groups/{groups['sales']}/edit"
    form = root.get(url)
    acs.group.update(sales, group_key="theirs")
    root.submit(form, group_name="Mine")
    assert (acs.group.name(sales), acs.group.id("theirs")) == ("Mine", sales)
    clash = root.submit(form, group_key="mine")
    assert "Someone has just made this “theirs”" in clash.text and acs.group.id("theirs")
    root.submit(clash)
    assert (acs.group.name(sales), acs.group.id("mine")) == ("Mine", sales)


def test_an_old_form_gives_back_no_level_that_a_colleague_took(root, acs, users, groups, projects):
    form = root.get("/projects/{api}/shares/{backend}/edit".format(**projects, **groups))
    acs.project.share(projects["api"], groups["backend"], 10)
    root.submit(root.submit(form, valid_until="2999-01-01"))
    (share,) = acs.project.shares_of(groups["backend"])
    assert (share.access_level, share.valid_until.year) == (10, 2999)


def test_a_refusal_has_names_for_numbers_and_leaves_a_name_as_it_is(root, ann, acs, users, groups):
    acs.group.ban_member(groups["company"], acs.system_id(), users["bob"])
    assert 'group "Backend"' in ann.do(ADD.format(**groups), member_id="bob@example.org").text
    name = f"group {groups['sales']}"
    acs.group.update(groups["company"], group_name=name)
    page = root.do(f"/groups/{groups['backend']}/add-component", component_id="company")
    (error,) = re.findall(r'class="error"[^>]*>([^<]*)', page.response.text)
    assert name in error and not re.search(r"\(\d+\)", error)
