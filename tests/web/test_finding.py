"""Naming people and groups in a form: pasted lists, and picking from candidates."""

import pytest

from partygraph.web.finding import entries


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a@x.org\r\n\r\n b@x.org ", ["a@x.org", "b@x.org"]),
        ("a@x.org b@x.org;c@x.org,", ["a@x.org", "b@x.org", "c@x.org"]),
        ('"Example, Ann" <a@x.org>, Bob <b@x.org>', ["a@x.org", "b@x.org"]),
        ("Ann\tExample\ta@x.org\nBob\tSample", ["a@x.org", "Bob Sample"]),
        ("a@x.org, Bob Sample", ["a@x.org", "Bob Sample"]),
        ("Sales, North #42", ["Sales, North #42"]),
        ("Example, Ann <a@x.org>, Sample, Bob <b@x.org>", ["a@x.org", "b@x.org"]),
        ("Bob Sample a@x.org", ["Bob Sample", "a@x.org"]),
        ("a@x.org\tBob Sample", ["a@x.org", "Bob Sample"]),
        ("Bob Sample\tAnn <a@x.org>", ["Bob Sample", "a@x.org"]),
        ("Bob Sample, Ann <a@x.org>", ["Bob Sample", "a@x.org"]),
        ('"Sales, North"; <i>', ["Sales, North", "<i>"]),
    ],
)
def test_a_pasted_list_is_split_and_nobody_is_dropped(text, expected):
    owners = {"a@x.org": "Ann Example", "b@x.org": "Bob Sample"}
    assert list(entries(text, lambda address: owners.get(address, ""))) == expected


def test_a_list_is_added_whole_or_not_at_all_and_demotes_nobody(root, acs, users, groups):
    url, before = f"/groups/{groups['backend']}/add-member", acs.audit_cursor()
    page = root.do(url, member_id="bob@example.org\nno@example.org\nNobody")
    assert "“no@example.org”" in page.text and "“Nobody”" in page.text
    for text, message in [(" , ;", "Fill this in"), ("a,b\n" * 501, "at most 1,000")]:
        assert message in root.do(url, member_id=text).text
    acs.group.ban_member(groups["backend"], acs.system_id(), users["gia"])
    assert "is banned" in root.do(url, member_id="bob@example.org, gia@example.org").text
    assert {entry.party_id for entry in acs.audit_feed(after=before)} == {users["gia"]}
    root.confirm(url, member_id="Example, Ann <ann@example.org>, bob sample\nBOB@example.org")
    assert [acs.group.rights(groups["backend"], users[name]) for name in ("ann", "bob")] == [2, 1]


def test_a_name_that_fits_several_or_only_in_part_is_never_guessed(root, acs, users, groups):
    twin = acs.user.new("twin@example.org", "Bob", "Sample")
    page = root.do(f"/groups/{groups['backend']}/add-member", member_id="Bob Sample\nspecim")
    assert page.picks == {
        "member_id:Bob Sample": [f"Bob Sample #{users['bob']}", f"Bob Sample #{twin}"],
        "member_id:specim": [f"Gia Specimen #{users['gia']}"],
    }
    assert "twin@example.org" in page.text
    half = root.submit(page, **{"member_id:Bob Sample": f"Bob Sample #{twin}"})
    assert half.status == 422 and list(half.picks) == ["member_id:specim"]
    root.submit(root.submit(half, **half.picks))
    members = {row.member_id for row in acs.group.members(groups["backend"])}
    assert members == {users["ann"], users["cleo"], users["gia"], twin}


def test_a_name_that_ends_like_a_number_is_a_name(root, acs, groups):
    name = f"Team #{groups['sales']}"
    team = acs.group.new(name)
    root.do(f"/groups/{groups['backend']}/add-component", component_id=name)
    assert [row.component_id for row in acs.group.components(groups["backend"])] == [team]


def test_a_moderator_is_offered_only_those_she_knows_of(ann, users, groups):
    url = f"/groups/{groups['backend']}/add-member"
    assert ann.do(url, member_id="place").picks
    for text in ("Bob Sample", "bob", "bob@", f"#{users['bob']}"):
        page = ann.do(url, member_id=text)
        assert page.status == 422 and not page.picks and "No user is called" in page.text


def test_requests_and_accounts_are_answered_together(root, ann, acs, users, groups):
    acs.update_settings(require_approval_p=True)
    new = [acs.user.new(f"{name}@example.org", "", name) for name in ("hal", "ida")]
    for name, group in [("bob", "backend"), ("dev", "sales")]:
        acs.membership.new(groups[group], users[name], member_state="needs approval")
    front, before = root.get("/"), acs.audit_cursor()
    assert "Tick at least one" in root.send("/requests/approve").text
    assert "not requests" in root.send("/requests/approve", requests="1/x").text
    assert (
        "does not moderate" in ann.send("/requests/reject", requests=front.picks["requests"]).text
    )
    assert acs.audit_feed(after=before) == []

    root.submit(root.send("/users/approve", user_ids=front.picks["user_ids"]))
    assert all(map(acs.user.active_p, new))
    page = ann.send("/requests/approve", requests=ann.get("/").picks["requests"])
    assert "Approved: Eva Fictional, Bob Sample." in ann.submit(page).text
    page = root.send("/requests/reject", requests=root.get("/").picks["requests"])
    assert acs.group.requests_for(users["root"])
    root.submit(page)
    assert acs.group.requests_for(users["root"]) == []
    assert not acs.group.member_p(groups["sales"], users["dev"])


def test_a_withdrawn_request_is_named_and_the_others_are_answered(ann, acs, users, groups):
    acs.membership.new(groups["backend"], users["bob"], member_state="needs approval")
    ticked = ann.get("/").picks["requests"]
    acs.group.remove_member(groups["backend"], users["bob"])
    text = ann.submit(ann.send("/requests/approve", requests=ticked)).text
    assert "Approved: Eva Fictional." in text and "Bob Sample is no longer waiting" in text
    assert acs.group.member_p(groups["backend"], users["eva"])


def test_an_account_that_was_answered_meanwhile_is_left_out(root, acs):
    acs.update_settings(require_approval_p=True)
    hal, ida = (acs.user.new(f"{name}@example.org", "", name) for name in ("Hal", "Ida"))
    ticked = root.get("/").picks["user_ids"]
    acs.user.reject(hal)
    text = root.submit(root.send("/users/approve", user_ids=ticked)).text
    assert "Approved: Ida." in text and 'Left out: user "Hal" cannot' in text
    assert acs.user.active_p(ida)


def test_tick_all_holds_for_one_page(root, acs):
    for number in range(50):
        acs.person.new("Extra", str(number))
    page = root.get("/users?tick=users")
    assert page.response.text.count(" checked") == 50
    assert " checked" not in root.get(page.next_links[0]).response.text
    assert page.response.text.count("tick=") == 1 and 'name="tick"' not in page.response.text


def test_accents_need_not_be_typed_and_a_moderator_finds_her_members(root, ann, acs, groups):
    acs.group.add_member(groups["backend"], acs.user.new("z@example.org", "Søren", "Müller"))
    acs.user.new("y@example.org", "Yan", "Muller")
    for url in ("/search?q=muller", "/search?q=soren", "/users?users.q=ULLER"):
        assert "Søren Müller" in root.get(url).text
    assert "Yan Muller" in root.get("/search?q=müller").text
    page = ann.get("/search?q=muller")
    assert "Søren Müller z@example.org Backend" in page.text and "Yan" not in page.text
