"""Forms: what they do, what they say first, and what they refuse."""

import html
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest

from support.console import Person


def test_a_user_is_created_edited_given_periods_and_erased_under_the_actors_id(root, acs, users):
    before = acs.audit_cursor()
    url = root.do(
        "/users/new", last_name="Solo", email="solo@example.org", password=" p 45678"
    ).path
    user = acs.user.login("solo@example.org", " p 45678").user_id
    assert url == f"/users/{user}"
    root.do(f"{url}/edit", screen_name="solo")
    root.do(f"{url}/set-password", password="q2345678")
    assert acs.user.login("solo", "q2345678")
    assert "Example Ltd" in root.confirm(f"{url}/add-to-group", group_id="Backend").text
    root.confirm(f"{url}/give-role", role_name="on call")
    assert acs.role.roles_of(user) == ["on call"]
    root.confirm(f"{url}/end-role")
    assert acs.role.roles_of(user) == []
    for slug, state in [("ban", "banned"), ("close", "deleted")]:
        root.confirm(f"{url}/{slug}")
        assert acs.user.get(user).user_state == state
        root.confirm(f"{url}/{'unban' if slug == 'ban' else 'restore'}")
        assert acs.user.active_p(user)
    root.confirm(f"{url}/set-status", status_name="on holiday", valid_from="2999-01-01")
    assert acs.user.active_p(user)
    root.confirm(f"{url}/set-status", status_name="on holiday")
    assert not acs.user.active_p(user)
    assert "Erased: Solo." in root.confirm(f"{url}/erase").text
    assert "solo" not in root.get(url).text.lower()
    assert {entry.actor_id for entry in acs.audit_feed(after=before)} == {users["root"]}


def test_waiting_accounts_and_members_are_answered_from_the_front_page(root, acs, users, groups):
    acs.update_settings(require_approval_p=True)
    hal, ida = (acs.user.new(f"{name}@example.org", "", name) for name in ("hal", "ida"))
    before, forms = acs.audit_cursor(), root.get("/").forms
    request = f"/groups/{groups['backend']}/members/{users['eva']}/reject"
    for url in (request, f"/users/{hal}/approve", f"/users/{ida}/reject"):
        assert root.submit(root.post(url, forms[url])).path == "/"
    assert [acs.user.get(each).user_state for each in (hal, ida)] == ["authorized", "rejected"]
    assert [entry.actor_id for entry in acs.audit_feed(after=before)] == [users["root"]] * 3


def test_a_group_and_a_project_are_created_linked_and_deleted(root, acs, users):
    group = root.do("/groups/new", group_name="Ops", container_id="engineering").path
    root.do(f"{group}/edit", group_key="ops")
    root.confirm(f"{group}/add-component", component_id="sales")
    project = root.do("/projects/new", project_key="infra").path
    assert "Servers" in root.do(f"{project}/edit", project_name="Servers").text
    page = root.confirm(f"{project}/share", party_id="ops", access_level="30")
    assert "Bob Sample bob@example.org developer Sales → Ops" in page.text
    assert root.confirm(f"{group}/delete").path == "/groups"
    assert acs.project.access_level(acs.project.id("infra"), users["bob"]) == 0
    assert root.confirm(f"{project}/delete").path == "/projects"
    assert acs.project.id("infra") is None


def test_an_item_follows_its_own_rules_even_for_an_administrator(root, acs, users):
    item = acs.item.new(users["bob"], "Private words")
    url = f"/items/{item}"
    page = root.get(f"/search?q=%23{item}")
    assert page.path == url and "Bob Sample" in page.text and "Private words" not in page.text
    assert root.do(f"{url}/publish").status == 422
    acs.item.assign_to_user(item, users["bob"], users["root"])
    assert "One <b>" in root.do(f"{url}/comment", body="One <b>").text
    for slug in ("solve", "reopen", "archive", "unarchive"):
        assert root.do(f"{url}/{slug}").path == url
    assert "6 people gain access" in root.do(f"{url}/publish").text
    root.confirm(f"{url}/publish")
    assert "6 people lose access" in root.do(f"{url}/unpublish").text
    root.confirm(f"{url}/unpublish")
    root.confirm(f"{url}/show", user_id="eva@example.org")
    root.confirm(f"{url}/assign-group", group_id="backend")
    swap = root.do(f"{url}/assign-group", group_id="frontend").text
    assert "1 person gains access. 2 people lose access." in swap
    root.confirm(f"{url}/unassign-group")
    root.confirm(f"{url}/delete")
    assert acs.item.rights(item, users["eva"]) == 0
    root.confirm(f"{url}/undelete")
    assert acs.item.rights(item, users["eva"]) == 1


def test_the_last_administrator_stays_and_one_of_two_may_go(root, acs, users):
    group, me = acs.administrators(), users["root"]
    for url in (f"/users/{me}/ban", f"/groups/{group}/members/{me}/ban"):
        page = root.do(url)
        assert page.status == 422 and "administrator" in page.text
    assert root.send(f"/groups/{group}/delete").status == 403
    acs.group.add_member(group, users["bob"])
    page = root.do(f"/groups/{group}/members/{me}/remove")
    assert "1 person stops being an administrator" in page.text
    assert root.submit(page).path == "/login"


def test_a_group_is_moved_in_one_action(root, acs, groups):
    backend, url = groups["backend"], "/groups/{engineering}/components/{backend}/move"
    assert url.format(**groups) in root.get(f"/groups/{backend}").links
    for target, why in [("engineering", "there already"), ("backend", "itself")]:
        assert why in root.do(url.format(**groups), container_id=target).text
    assert root.confirm(url.format(**groups), container_id="sales").path == f"/groups/{backend}"
    assert [row.group_key for row in acs.group.containers(backend, direct_only=True)] == ["sales"]
    root.confirm(f"/groups/{backend}/put-inside", container_id="frontend")
    assert acs.group.component_p(groups["frontend"], backend)


def test_a_project_is_nested_moved_walled_cut_off_and_granted(root, acs, users, projects):
    url = root.do(f"/projects/{projects['api']}/new", project_key="inner").path
    inner = acs.project.id("inner")

    def holders():
        return {name for name, user in users.items() if acs.project.access_level(inner, user)}

    assert "bob" not in holders() and "ann" in holders()
    root.confirm(f"{url}/move", parent_id="Price list")
    assert holders() == {"bob", "cleo", "finn", "gia"}
    assert "only members of Support" in root.confirm(f"{url}/wall", wall_id="support").text
    assert holders() == {"cleo", "finn"}
    assert "Nothing has changed" in root.do(f"{url}/wall").text
    root.confirm(f"{url}/inherit", inherit="no")
    root.do(f"{url}/wall", wall_id="")
    assert holders() == set()
    root.confirm(f"{url}/grant", party_id="sales", privilege="reporter", min_rights="2")
    assert holders() == {"bob"}
    (revoke,) = (action for action in root.get(url).forms if "/grants/" in action)
    root.confirm(revoke)
    assert holders() == set()
    assert "projects inside it go" in root.do(f"/projects/{projects['pricing']}/delete").text
    root.confirm(f"/projects/{projects['pricing']}/delete")
    assert acs.project.id("inner") is None


def test_removing_says_what_stays_and_off_boarding_ends_it(root, acs, users, groups):
    group, cleo = groups["engineering"], users["cleo"]
    acs.group.add_member(group, cleo)
    url, stays = f"/groups/{group}/members/{cleo}", "stays, through Backend, Support"
    page = root.do(f"{url}/remove")
    assert stays in page.text and "Off-board instead" in page.text
    assert stays in root.submit(page).text
    assert "Off-boarded, with 2 things ended: Cleo" in root.confirm(f"{url}/offboard").text
    assert acs.group.groups_of(cleo) == []


@pytest.mark.parametrize(
    ("account", "state", "left"),
    [("close", "deleted", "Off-boarded"), ("keep", "authorized", "matches the rule of")],
)
def test_off_boarding_everywhere_says_what_is_left(root, acs, users, account, state, left):
    acs.group.enable_all_users()
    page = root.do(f"/users/{users['gia']}/offboard", account=account)
    assert ("can still log in" in page.text) == (account == "keep")
    assert acs.project.shares_of(users["gia"])
    assert left in root.submit(page).text
    assert acs.project.shares_of(users["gia"]) == acs.project.projects_of(users["gia"]) == []
    assert acs.user.get(users["gia"]).user_state == state


def test_a_form_sent_twice_acts_once_and_one_that_was_edited_acts_again(app, root, acs):
    form, cookie = root.get("/groups/new"), root.client.get_cookie("partygraph_session").value

    def click(_):
        tab = Person(app)
        tab.client.set_cookie("partygraph_session", cookie)
        return tab.submit(form, group_name="Twin")

    with ThreadPoolExecutor(4) as pool:
        pages = list(pool.map(click, range(4)))
    assert sorted("submitted already" in page.text for page in pages) == [False, True, True, True]
    root.submit(form, group_name="Twin two")
    assert [hit.name for hit in acs.search("Twin")] == ["Twin", "Twin two"]


def test_an_old_form_does_not_undo_what_was_done_since(root, acs, users, groups):
    ban, delete = (
        root.do(f"/users/{users['bob']}/ban"),
        root.do(f"/groups/{groups['sales']}/delete"),
    )
    root.submit(ban)
    acs.user.unban(users["bob"])
    assert "submitted already" in root.submit(ban).text
    assert acs.user.active_p(users["bob"])
    root.submit(delete)
    assert "submitted already" in root.submit(delete).text


def test_an_error_stands_beside_the_form_with_the_input_kept(root, acs, users, groups, projects):
    acs.group.new("Sales")
    acs.group.new("Imitation", group_key="bob@example.org")
    before, add = acs.audit_cursor(), f"/groups/{groups['backend']}/add-member"
    share, bob = f"/projects/{projects['api']}/share", {"member_id": "bob@example.org"}
    for url, fields, message in [
        (add, {"member_id": "</textarea>&"}, "No user is called"),
        (add, {"member_id": ""}, "Fill this in"),
        (add, {"member_id": "a\0b"}, "null character"),
        (add, bob | {"valid_until": "soon"}, "Write a date"),
        (add, bob | {"valid_from": "2031-01-02", "valid_until": "2031-01-01"}, "is empty"),
        (f"/groups/{groups['backend']}/add-component", {"component_id": "company"}, "Engineering"),
        (share, {"party_id": "Sales"}, "fits 2"),
        (share, {"party_id": "bob@example.org"}, "fits 2"),
        ("/groups/new", {"group_name": "x" * 1001}, "1,000"),
        ("/groups/new", {"group_name": "Again", "group_key": "sales"}, "is taken"),
        ("/users/new", {"last_name": "Twin", "email": "ANN@example.org"}, "ann@example.org"),
    ]:
        page = root.do(url, **fields)
        assert page.status == 422 and message.lower() in html.unescape(page.text).lower(), fields
        assert fields.items() <= page.form[1].items()
    assert "Choose one" in root.do(add, **bob, rights="3").text
    assert "hunter" not in root.do("/users/new", password="hunter").response.text
    assert acs.audit_feed(after=before) == []


def test_changing_one_relation_keeps_its_time_of_day_and_the_pairs_other_relation(
    root, acs, users, groups
):
    group, cleo, end = groups["backend"], users["cleo"], datetime(2999, 1, 1, 9, 30, 5, tzinfo=UTC)
    acs.group.new_rel_type("mentor")
    rel = acs.group.add_member(group, cleo, rel_type="mentor", valid_until=end)
    root.confirm(f"/groups/{group}/members/{cleo}/edit?rel={rel}", rights="2")
    rows = acs.group.memberships(group, party_id=cleo)
    assert [(row.rights, row.valid_until) for row in rows] == [(1, None), (2, end)]


def test_off_boarding_closes_an_account_that_still_waits(root, acs):
    acs.update_settings(require_verification_p=True)
    user = acs.user.new("hal@example.org", "", "Hal")
    assert "Account closed: Hal." in root.confirm(f"/users/{user}/offboard", account="close").text
    assert acs.user.get(user).user_state == "rejected"
