import json
from datetime import UTC, datetime

import pytest

from support.company import Company

PAST = datetime(2001, 6, 1, tzinfo=UTC)
FUTURE = datetime(2101, 6, 1, tzinfo=UTC)


@pytest.fixture
def co(conn):
    conn.execute("set time zone 'UTC'")
    return Company(conn)


def verdicts(rows):
    return [(row.granted_p, row.level, row.rule, row.obstacle) for row in rows]


def test_a_project_is_explained_by_its_chain_share_and_end(acs, co):
    acs.project.share(co.site, co.engineering, 30, valid_until=FUTURE)
    [row] = acs.project.explain(co.site, co.ann)
    assert row[:6] == (
        True,
        30,
        "shared with group",
        None,
        [co.ann, co.backend, co.engineering],
        FUTURE,
    )
    assert (
        row.explanation == "Ann Test → Backend → Engineering → shared as developer until 2101-06-01"
    )


def test_the_highest_level_comes_first_then_the_shortest_chain_then_near_misses(acs, co):
    acs.project.share(co.site, co.ann, 10)
    acs.project.share(co.site, co.engineering, 30)
    acs.project.share(co.site, co.backend, 50, valid_until=PAST)
    co.join(co.engineering, co.ann)
    rows = acs.project.explain(co.site, co.ann)
    assert [(r.granted_p, r.level, len(r.chain)) for r in rows] == [
        (True, 30, 2),
        (True, 30, 3),
        (True, 10, 1),
        (False, 50, 2),
    ]
    assert rows[0].level == acs.project.access_level(co.site, co.ann)
    assert rows[3].explanation.endswith("shared as owner, but the share ended on 2001-06-01")


def test_the_chain_takes_the_shortest_way_up(acs, co):
    middle, top = co.group("Middle"), co.group("Top")
    for group, component in [(middle, co.engineering), (top, middle), (top, co.engineering)]:
        co.nest(group, component)
    assert [r.chain for r in acs.group.explain(top, co.ann)] == [
        [co.ann, co.backend, co.engineering, top]
    ]


def test_forty_stacked_diamonds_give_one_chain(acs, co):
    top, edges = co.backend, []
    for n in range(40):
        left, right, above = (co.group(f"{side}{n}") for side in "LRT")
        edges += [(left, top), (right, top), (above, left), (above, right)]
        top = above
    with co.conn.cursor().copy(
        "copy acs.composition_rels (group_id, component_id) from stdin"
    ) as c:
        for edge in edges:
            c.write_row(edge)
    [row] = acs.group.explain(top, co.ann)
    assert len(row.chain) == 82


LAPSES = [
    ("member_state = 'needs approval'", "needs approval", "of Backend needs approval"),
    ("member_state = 'banned'", "banned", "of Backend is banned"),
    ("member_state = 'rejected'", "rejected", "is rejected"),
    ("member_state = 'deleted'", "deleted", "is deleted"),
    ("valid_until = '2001-06-01 09:30'", "expired", "ended on 2001-06-01 09:30 UTC"),
    ("valid_from = '2101-06-01'", "not started", "starts on 2101-06-01"),
]


def test_a_membership_that_does_not_count_is_a_near_miss_everywhere(acs, co):
    acs.project.share(co.site, co.engineering, 30)
    item = acs.item.new(co.bob, "Note")
    acs.item.assign_to_group(item, co.bob, co.engineering)
    for change, obstacle, words in LAPSES:
        with co.conn.transaction(force_rollback=True):
            co.conn.execute(f"update acs.membership_rels set {change} where rel_id = {co.ann_rel}")
            for [row] in (
                acs.group.explain(co.engineering, co.ann),
                acs.project.explain(co.site, co.ann),
                acs.item.explain(item, co.ann),
            ):
                assert (row.granted_p, row.obstacle) == (False, obstacle)
                assert row.explanation.endswith(words)


def test_a_suspended_seat_says_so_and_a_seat_ends_with_what_it_requires(acs, co):
    board = acs.group.new("Board", parent_id=co.sales)
    acs.group.add_member(co.sales, co.dan, valid_until=FUTURE)
    acs.group.add_member(board, co.dan, rights=2)
    [row] = acs.group.explain(board, co.dan)
    assert (row.rule, row.valid_until) == ("moderator", FUTURE)
    acs.group.remove_member(co.sales, co.dan)
    assert verdicts(acs.group.explain(board, co.dan)) == [(False, 2, "moderator", "suspended")]


def test_members_of_a_group_that_is_only_a_member_are_told_so(acs, co):
    co.join(co.backend, co.sales)
    [row] = acs.group.explain(co.engineering, co.cat)
    assert (row.granted_p, row.obstacle) == (False, "not a component")
    assert row.chain == [co.cat, co.sales, co.backend, co.engineering]
    assert acs.group.explain(co.engineering, co.sales)[0].granted_p
    acs.project.share(co.site, co.engineering, 30)
    assert [r.obstacle for r in acs.project.explain(co.site, co.cat)] == ["not a component"]


def test_an_inactive_user_stays_a_member_and_has_nothing_else(acs, co):
    acs.project.share(co.site, co.engineering, 30)
    item = acs.item.new(co.ann, "Note")
    acs.status.new("on leave", False)
    acs.status.assign(co.ann, "on leave")
    acs.user.ban(co.bob)
    [member] = acs.group.explain(co.engineering, co.ann)
    assert member.granted_p
    assert member.explanation.endswith('gives no access while the user\'s status is "on leave"')
    assert verdicts(acs.item.explain(item, co.ann)) == [(False, 2, "author", "user inactive")]
    assert acs.project.explain(co.site, co.ann)[0].explanation.endswith('status is "on leave"')
    assert acs.project.explain(co.site, co.bob)[0].explanation.endswith('in state "banned"')


def test_access_ends_when_a_leave_begins_and_membership_does_not(acs, co):
    acs.project.share(co.site, co.engineering, 30)
    item = acs.item.new(co.ann, "Note")
    assert acs.item.explain(item, co.ann)[0].valid_until is None
    acs.status.new("on leave", False)
    acs.status.assign(co.ann, "on leave", valid_from=FUTURE, valid_until=FUTURE.replace(month=7))
    for [row] in (acs.project.explain(co.site, co.ann), acs.item.explain(item, co.ann)):
        assert (row.granted_p, row.valid_until) == (True, FUTURE)
    assert acs.group.explain(co.engineering, co.ann)[0].valid_until is None


def test_every_rule_of_an_item_is_named_and_deleting_it_leaves_the_moderators(acs, co):
    item = acs.item.new(co.ann, "Note")
    co.join(co.engineering, co.ann, rights=2)
    acs.item.assign_to_user(item, co.ann, co.ann)
    acs.item.assign_to_group(item, co.ann, co.engineering)
    acs.item.show_to(item, co.ann, co.ann)
    acs.item.publish(item, co.ann)
    strong = [(True, 2, rule, None) for rule in ("assigned user", "author", "group moderator")]
    weak = ("public", "shown", "group member")
    assert verdicts(acs.item.explain(item, co.ann)) == strong + [(True, 1, r, None) for r in weak]
    acs.item.delete(item, co.ann)
    assert verdicts(acs.item.explain(item, co.ann)) == strong + [
        (False, 1, rule, "item deleted") for rule in weak
    ]


def test_a_showing_that_was_moderated_away_is_a_near_miss_until_shown_again(acs, co):
    item = acs.item.new(co.ann, "Note")
    acs.item.moderate(item, co.ann, acs.item.show_to(item, co.ann, co.dan))
    assert verdicts(acs.item.explain(item, co.dan)) == [(False, 1, "shown", "moderated away")]
    acs.item.show_to(item, co.ann, co.dan)
    assert verdicts(acs.item.explain(item, co.dan)) == [(True, 1, "shown", None)]


def test_a_rule_group_shows_its_rule(acs, co):
    acs.role.new("manager")
    rule = {"role": "manager"}
    managers = acs.group.new_rule_group("Managers", rule)
    acs.role.assign(co.ann, "manager", valid_from=PAST, valid_until=FUTURE)
    [row] = acs.group.explain(managers, co.ann)
    words = acs.group.describe_rule(rule)
    assert row.explanation == f"Ann Test → Managers ({words}) until 2101-06-01"


def test_null_and_unknown_ids_and_strangers_get_no_rows(acs, co):
    acs.project.share(co.site, co.engineering, 30)
    item = acs.item.new(co.ann, "Note")
    for package, thing in [(acs.group, co.engineering), (acs.project, co.site), (acs.item, item)]:
        assert package.explain(thing, co.ann)
        for pair in [
            (thing, None),
            (None, co.ann),
            (thing, 10**9),
            (10**9, co.ann),
            (thing, co.dan),
        ]:
            assert package.explain(*pair) == []
    acs.item.publish(item, co.ann)
    assert acs.item.explain(item, co.sales) == acs.project.explain(co.site, co.engineering) == []


def test_the_command_answers_by_its_exit_status(acs, co, cli):
    acs.project.share(co.site, co.engineering, 30)
    item = acs.item.new(co.ann, "Note")
    for target in (["--group", "engineering"], ["--project", "site"], ["--item", str(item)]):
        yes = cli("why", "ann@example.org", *target)
        assert (yes.code, yes.out[:14]) == (0, "yes: Ann Test ")
        assert cli("why", "dan@example.org", *target).code == 1
    acs.membership.ban(co.ann_rel)
    near = cli("why", "ann@example.org", "--project", "site", "--json")
    assert (near.code, json.loads(near.out)[0]["obstacle"]) == (1, "banned")
    for target in (["--group", "x"], ["--project", "site", "--kind", "x"], ["--item", "999999"]):
        refused = cli("why", "ann@example.org", *target)
        assert (refused.code, refused.err[:15]) == (2, "partygraph: no ")
