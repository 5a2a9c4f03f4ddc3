"""The SQL functions that the console brought, against independent answers."""

from datetime import UTC, datetime, timedelta
from uuid import uuid4

import pytest

from partygraph import InvalidValue, NotFound, walk


def test_administrators_are_the_active_members_of_one_group(acs, users, groups):
    def administrators():
        return {name for name, user in users.items() if acs.administrator_p(user)}

    assert administrators() == {"root"}
    acs.set_administrators(groups["sales"])
    assert acs.audit_history(page_size=1)[0].new_values == {"group_id": groups["sales"]}
    acs.user.ban(users["finn"])
    assert administrators() == {"bob", "cleo"}
    assert acs.group.moderated_by(users["bob"]) == []
    acs.group.delete(groups["sales"])
    assert (acs.administrators(), administrators()) == (None, set())
    assert acs.administrator_p(None) is False
    with pytest.raises(NotFound):
        acs.set_administrators(users["ann"])


def test_a_moderator_manages_exactly_the_groups_listed(acs, users, groups):
    acs.user.ban(users["dev"])
    for name, own in {"ann": ["backend"], "gia": ["engineering"], "dev": [], "cleo": []}.items():
        user = users[name]
        assert [row.group_key for row in acs.group.moderated_by(user)] == own
        assert [key for key, group in groups.items() if acs.group.can_manage_p(group, user)] == own
    assert acs.group.can_manage_p(groups["sales"], users["root"]) is True
    for group, user in [
        (None, users["root"]),
        (users["ann"], users["root"]),
        (groups["sales"], None),
    ]:
        assert acs.group.can_manage_p(group, user) is False
    assert not acs.group.can_manage_p(groups["backend"], users["ann"], member_id=groups["sales"])


def test_a_headcount_agrees_with_the_checks(acs, users, groups, projects):
    acs.user.ban(users["finn"])
    acs.group.add_member(groups["sales"], acs.person.new("No", "Account"))
    active = [user for user in users.values() if acs.user.active_p(user)]
    items = [row.item_id for row in acs.item.rights_of(users["ann"])]
    for ids, check, levels in [
        (groups.values(), acs.group.rights, (1, 2)),
        (projects.values(), acs.project.access_level, (1, 30)),
        (items, acs.item.rights, (1, 2)),
    ]:
        for each in ids:
            for level in levels:
                expected = sum(check(each, user) >= level for user in active)
                assert acs.headcount(each, min_level=level) == expected
    assert acs.headcount(users["ann"]) == acs.headcount(None) == 0


def test_what_ends_soon_is_paged_in_order_and_kept_to_the_manager(acs, users, groups, projects):
    end = datetime.now(UTC).replace(microsecond=999_999) + timedelta(hours=1)
    for name in ("bob", "dev"):
        acs.group.add_member(groups["backend"], users[name], valid_until=end)
    acs.project.share(projects["pricing"], groups["backend"], 10, valid_until=end)
    acs.group.add_member(groups["sales"], users["dev"], valid_until=end - timedelta(days=1))
    for period in ({"valid_until": end}, {"valid_from": end}):
        acs.role.assign(users["bob"], "on call", **period)

    everything = acs.ending_soon(users["root"])
    kinds = ["membership", "membership", "share", "membership", "share", "role"]
    assert [row.kind for row in everything] == kinds
    assert list(walk(acs.ending_soon, users["root"], page_size=1)) == everything
    assert acs.ending_soon(users["ann"]) == everything[:3]
    assert acs.ending_soon(users["root"], within=timedelta(days=1)) == everything[:3]
    assert acs.ending_soon(users["cleo"]) == acs.ending_soon(None) == []
    with pytest.raises(InvalidValue, match="cursor"):
        acs.ending_soon(users["root"], after="7")


def test_memberships_are_listed_in_every_state(acs, users, groups):
    rows = list(walk(acs.group.memberships, groups["backend"], page_size=1))
    assert [(row.name[:3], row.in_force_p) for row in rows] == [
        ("Ann", True),
        ("Cle", True),
        ("Eva", False),
    ]
    assert acs.group.memberships(groups["backend"], in_state="needs approval") == rows[2:]
    assert acs.group.memberships(groups["backend"], party_id=users["cleo"]) == rows[1:2]


def test_a_project_is_found_once_by_key_or_name(acs):
    acs.project.new("public", project_name="Pub")
    found = walk(acs.project.search, "P", page_size=1)
    assert [row.project_key for row in found] == ["pricing", "public", "api"]


def test_facts_and_names_of_unknown_ids_are_absent(acs, users, groups, projects):
    assert acs.group.get(users["ann"]) is acs.project.get(users["ann"]) is None
    assert acs.group.get(groups["sales"]).group_key == "sales"
    ids = [groups["sales"], users["ann"], projects["api"], acs.role.id("on call"), None, 10**9]
    assert [row[1:] for row in acs.object_names(ids * 2)] == [
        ("group", "Sales"),
        ("user", "Ann Example"),
        ("project", "Public API"),
        ("role", "on call"),
    ]


def test_a_nonce_is_spent_once_and_forgotten_in_time(acs):
    old, new = uuid4(), uuid4()
    assert acs.spend_nonce(old, keep_for=timedelta(seconds=-1))
    assert [acs.spend_nonce(new), acs.spend_nonce(new)] == [True, False]
    assert [acs.nonce_spent_p(old), acs.nonce_spent_p(new)] == [False, True]
