"""What Ann, who moderates Backend, can and cannot see and do."""

import re
from datetime import UTC, datetime, timedelta

from partygraph.web.verbs.frame import VERBS, always

SOON = datetime.now(UTC) + timedelta(days=3)


def test_she_answers_her_queue_from_the_front_page_under_her_own_id(ann, acs, users, groups):
    url = f"/groups/{groups['backend']}/members/{users['eva']}/approve"
    page = ann.submit(ann.post(url, ann.get("/").forms[url]))
    assert page.path == "/" and "Nobody is waiting" in page.text
    assert acs.group.member_p(groups["backend"], users["eva"])
    assert acs.audit_history(page_size=1)[0].actor_id == users["ann"]


def test_she_adds_changes_bans_and_removes_a_member(ann, acs, users, groups):
    group, bob = groups["backend"], users["bob"]
    member = f"/groups/{group}/members/{bob}"
    add = f"/groups/{group}/add-member"
    assert "Choose one" in ann.do(add, member_id="bob@example.org", rights="2").text
    assert (
        "Backend group backend nothing → contributor Bob"
        in ann.do(add, member_id="bob@example.org").text
    )
    ann.confirm(add, member_id="BOB@example.org")
    ann.confirm(f"{member}/edit", valid_until="2999-01-01")
    (seat,) = acs.group.memberships(group, party_id=bob)
    assert (seat.in_force_p, seat.rights, seat.valid_until.astimezone(UTC).year) == (True, 1, 2999)
    ann.confirm(f"{member}/ban")
    assert "is banned" in ann.do(f"/groups/{group}/add-member", member_id="bob@example.org").text
    ann.do(f"{member}/unban")
    ann.confirm(f"/groups/{group}/members/{users['cleo']}/remove")
    assert [row.member_id for row in acs.group.members(group)] == [users["ann"]]


def test_she_cannot_let_in_someone_banned_from_an_outer_group(ann, root, acs, users, groups):
    group, bob, cleo = groups["backend"], users["bob"], users["cleo"]
    acs.group.add_member(group, cleo, valid_until=datetime(2001, 1, 1, tzinfo=UTC))
    for user in (bob, cleo):
        acs.group.ban_member(groups["company"], acs.system_id(), user)
    acs.group.ban_member(groups["sales"], acs.system_id(), users["dev"])
    before, add = acs.audit_cursor(), f"/groups/{group}/add-member"
    for page in (
        ann.do(add, member_id="bob@example.org"),
        ann.do(f"/groups/{group}/members/{cleo}/edit", valid_until=""),
    ):
        assert page.status == 422 and "banned by a group around it" in page.text
    assert acs.audit_feed(after=before) == []
    assert "Added" in ann.confirm(add, member_id="dev@example.org").text
    assert "into Example Ltd, despite a ban" in root.confirm(add, member_id="bob@example.org").text
    assert "Removed: Bob" in ann.confirm(f"/groups/{group}/members/{bob}/remove").text


def test_her_search_is_paged_and_finds_the_items_of_her_groups(ann, acs, users, groups):
    for number in range(12):
        acs.group.add_member(acs.group.new(f"Team {number}"), users["ann"], rights=2)
    first = ann.get("/search?q=TEA")
    pages = [first, ann.get(first.next_links[0])]
    assert [len(re.findall(r"Team \d", page.text)) for page in pages] == [10, 2]
    for key, found in [("backend", True), ("engineering", False)]:
        item = acs.item.visible_to(users["ann"], group_id=groups[key])[0].item_id
        assert (ann.get(f"/search?q=%23{item}").path == f"/items/{item}") == found
        text = acs.item.get(item, users["ann"]).item_text
        assert (f"/items/{item}" in ann.get(f"/search?q={text[-6:].upper()}").links) == found


def test_no_page_that_she_can_reach_names_a_group_or_people_that_she_may_not_know(
    ann, acs, users, groups
):
    backend = groups["backend"]
    inner = acs.group.new("Hidden inner", email="hidden@example.org")
    acs.group.add_component(backend, inner)
    acs.group.add_member(backend, inner, valid_until=SOON)
    asking = acs.group.new("Hidden applicant", email="hidden.too@example.org")
    acs.group.add_member(groups["sales"], backend)
    acs.membership.new(groups["sales"], users["finn"], member_state="needs approval")
    required = acs.group.new("Required, and hers")
    acs.membership.new(backend, asking, member_state="needs approval")
    for member in (users["ann"], users["cleo"], inner):
        acs.group.add_member(required, member)
    acs.group.add_constraint(backend, required)
    item = acs.item.new(users["ann"], "Moved")
    for group in (groups["sales"], backend):
        acs.item.assign_to_group(item, users["ann"], group)
    acs.item.publish(item, users["ann"])

    waiting, seen = ["/", "/search?q=", "/search?q=e", f"/search?q={groups['sales']}"], {}
    while waiting:
        url = waiting.pop().partition("#")[0]
        if url and url not in seen and "&" not in url and ".sort=" not in url:
            seen[url] = page = ann.get(url)
            assert page.status == 200, url
            waiting += page.links
    assert {f"/groups/{backend}", f"/items/{item}"} <= set(seen)
    everything = " ".join(page.response.text for page in seen.values()).lower()
    assert "cleo placeholder" in everything and "another group" in everything
    secrets = 'sales|support|hidden(?!["=])|bob|finn|gia@|price list'
    assert re.findall(secrets, everything.replace("aria-hidden", "")) == []


def test_every_address_of_what_is_not_hers_is_like_one_that_does_not_exist(
    app, ann, acs, users, groups, projects
):
    item = acs.item.visible_to(users["ann"], group_id=groups["engineering"])[0].item_id
    before, missing = acs.audit_cursor(), ann.get("/groups/999999").text
    for group in (groups["engineering"], acs.administrators()):
        ids = {
            "group_id": group,
            "component_id": groups["backend"],
            "user_id": users["cleo"],
            "member_id": users["gia"],
            "project_id": projects["pricing"],
            "party_id": groups["backend"],
            "item_id": item,
        }
        for rule in app.url_map.iter_rules():
            if rule.arguments and rule.endpoint != "static":
                url = rule.build(ids)[1]
                assert ann.get(url).text == missing, url
                assert "POST" not in rule.methods or ann.send(url).text == missing, url
    for url in ("/users", "/privileges", "/items"):
        assert ann.get(url).text == missing
    assert ann.get(f"/groups/{groups['backend']}/members/{users['bob']}/ban").text == missing
    assert acs.audit_feed(after=before) == []


def test_she_cannot_create_anything_or_change_her_group_itself(ann, acs, groups):
    before, own = acs.audit_cursor(), f"/groups/{groups['backend']}"
    fields = {"group_name": "X", "join_policy": "open", "component_id": "sales"}
    for url in ("/users/new", "/groups/new", "/projects/new"):
        assert ann.get(url).status == ann.send(url, **fields).status == 403
    for url in (f"{own}/edit", f"{own}/delete", f"{own}/add-component"):
        assert ann.get(url).status == ann.send(url, **fields).status == 403
    assert acs.audit_feed(after=before) == []


def test_the_database_refuses_her_where_the_console_offers_too_much(
    ann, acs, users, groups, projects, monkeypatch
):
    for verb in VERBS.values():
        monkeypatch.setitem(vars(verb), "offered", always)
    before, group = acs.audit_cursor(), f"/groups/{groups['backend']}"
    for url, fields in [
        ("/groups/new", {"group_name": "X"}),
        ("/users/new", {"last_name": "X", "email": "x@example.org"}),
        (f"{group}/edit", {"join_policy": "open"}),
        (f"{group}/delete", {}),
        (f"{group}/members/{users['ann']}/ban", {}),
        (f"/users/{users['ann']}/give-role", {"valid_from": "2999-01-01"}),
        (f"/projects/{projects['api']}/delete", {}),
    ]:
        page = ann.do(url, **fields)
        assert page.status == 422 and "may not" in page.text, url
    assert acs.audit_feed(after=before) == []


def test_as_a_governor_she_creates_staffs_and_moves_the_groups_inside(ann, acs, users, groups):
    acs.group.update(groups["backend"], govern_p=True)
    own = f"/groups/{groups['backend']}"
    first, _ = (ann.do(f"{own}/new", group_name=name, group_key=name).path for name in "ab")
    ann.confirm(f"{first}/add-member", member_id="cleo@example.org", rights="2")
    page = ann.do(f"{own}/components/{acs.group.id('a')}/move", container_id="b")
    assert "must still belong to Backend" in ann.submit(page).text
    assert acs.group.member_p(acs.group.id("b"), users["cleo"])


def test_she_cannot_prolong_herself_or_touch_another_moderator(log_in, acs, users, groups):
    group = groups["backend"]
    acs.group.add_member(group, users["ann"], valid_until=SOON)
    acs.membership.new(group, users["bob"], rights=2, member_state="needs approval")
    acs.membership.new(group, users["dev"], rights=2, member_state="banned")
    ann, before = log_in("ann"), acs.audit_cursor()
    for name in ("ann", "bob", "dev"):
        page = ann.do(
            f"/groups/{group}/add-member", member_id=f"{name}@example.org", valid_until="2999-01-01"
        )
        assert page.status == 422 and "may not" in page.text, name
        for slug in ("edit", "remove", "approve", "reject", "ban", "unban"):
            assert ann.send(f"/groups/{group}/members/{users[name]}/{slug}").status == 403
    assert acs.audit_feed(after=before) == []


def test_she_cannot_unseat_an_administrator_through_a_constraint(ann, acs, users, groups):
    acs.group.add_member(groups["backend"], users["root"])
    url = f"/groups/{groups['backend']}/members/{users['root']}/remove"
    assert ann.get(url).status == 200
    acs.group.add_constraint(acs.administrators(), groups["engineering"])
    assert ann.send(url).status == 403
    assert acs.administrator_p(users["root"])


def test_a_refusal_does_not_name_the_group_that_is_required(ann, root, acs, users, groups):
    acs.group.update(groups["backend"], govern_p=True)
    inner = acs.group.new("Inner", parent_id=groups["backend"])
    acs.group.add_constraint(inner, acs.group.new("Cleared staff"))
    url = f"/groups/{inner}/add-member"
    hers, his = (each.do(url, member_id="cleo@example.org") for each in (ann, root))
    assert hers.status == his.status == 422
    assert "Cleared staff" in his.text and "Cleared staff" not in hers.text
