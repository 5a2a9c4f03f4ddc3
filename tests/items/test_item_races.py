"""Changes to one item from several connections."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg import IsolationLevel

import partygraph
from concurrency.frame import Race, finish
from support.processes import eventually, waiting_sessions

FRESH, SNAPSHOT = IsolationLevel.READ_COMMITTED, IsolationLevel.REPEATABLE_READ


@pytest.fixture
def race(conn, connect):
    return Race(conn, connect)


def test_counts_and_numbers_stay_exact_under_concurrent_comments(acs, connect, w):
    acs.item.publish(w.item, w.ann)

    def write(user):
        item = partygraph.Acs(connect(autocommit=True)).item
        for n in range(25):
            comment = item.comment(w.item, user, f"Comment {n}")
            if n % 5 == 0:
                item.attach(w.item, user, f"file-{n}")
                item.moderate(w.item, w.ann, comment)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, [w.bob, w.cat, w.dan, w.eve]))
    item, history = acs.item.get(w.item, w.ann), acs.item.history(w.item, w.ann)
    assert (item.comment_count, item.attachment_count) == (80, 20)
    assert sum(e.event_type == "commented" for e in acs.item.history(w.item, w.bob)) == 80
    assert [entry.revision_number for entry in history] == list(range(1, 143))
    times = [entry.created_at for entry in history]
    assert times == sorted(times)
    assert (item.altered_at, item.last_revision) == (times[-1], 142)


def test_two_moderators_taking_one_comment_away_lower_the_count_once(acs, w, race):
    comment = acs.item.comment(w.item, w.ann, "Oops")

    def moderate(acs):
        acs.item.moderate(w.item, w.ann, comment)

    assert race(moderate, moderate, FRESH) is None
    assert acs.item.get(w.item, w.ann).comment_count == 0


def test_a_change_that_waited_is_refused_if_its_rights_went_meanwhile(acs, w, race):
    def revoke_by_ban(acs):
        acs.item.shake(w.item, w.ann)
        acs.user.ban(w.bob)

    def revoke_by_leaving(acs):
        acs.item.shake(w.item, w.ann)
        acs.group.remove_member(w.team, w.bob)

    acs.item.assign_to_group(w.item, w.ann, w.team)
    for level, refusal in [(FRESH, "42501"), (SNAPSHOT, "40001")]:
        for grant, revoke in [
            (
                lambda: acs.item.publish(w.item, w.ann),
                lambda acs: acs.item.unpublish(w.item, w.ann),
            ),
            (
                lambda: acs.item.show_to(w.item, w.ann, w.bob),
                lambda acs: acs.item.moderate(
                    w.item, w.ann, acs.item.get(w.item, w.ann).last_revision
                ),
            ),
            (lambda: acs.group.add_member(w.team, w.bob), revoke_by_leaving),
        ]:
            grant()
            error = race(revoke, lambda acs: acs.item.comment(w.item, w.bob, "Late"), level)
            assert (error.sqlstate, race.waited) == (refusal, True)
    acs.item.publish(w.item, w.ann)
    error = race(revoke_by_ban, lambda acs: acs.item.comment(w.item, w.bob, "Late"), FRESH)
    assert (error.sqlstate, race.waited) == ("42501", True)
    assert acs.item.get(w.item, w.ann).comment_count == 0


def test_a_stranger_is_refused_at_once_while_the_item_is_being_changed(w, race):
    for level in (FRESH, SNAPSHOT):
        for overlap in (True, False):
            error = race(
                lambda acs: acs.item.shake(w.item, w.ann),
                lambda acs: acs.item.shake(w.item, w.bob),
                level,
                overlap=overlap,
            )
            assert (error.sqlstate, race.waited) == ("42501", False)


def test_of_two_edits_based_on_one_revision_the_second_fails(acs, w, race):
    error = race(
        lambda acs: acs.item.edit(w.item, w.ann, "Mine", based_on=1),
        lambda acs: acs.item.edit(w.item, w.ann, "Yours", based_on=1),
        FRESH,
    )
    assert isinstance(error, partygraph.StaleEdit)
    assert acs.item.get(w.item, w.ann).item_text == "Mine"


def test_relating_two_items_both_ways_at_once_does_not_deadlock(acs, dsn, connect, w):
    other = acs.item.new(w.ann, "The printer is wet")
    holder = connect()
    partygraph.Acs(holder).item.shake(w.item, w.ann)
    with ThreadPoolExecutor(2) as pool:
        try:
            there = pool.submit(finish, connect(), lambda a: a.item.relate(w.item, w.ann, other))
            eventually(lambda: waiting_sessions(dsn) == 1)
            back = pool.submit(finish, connect(), lambda a: a.item.relate(other, w.ann, w.item))
            eventually(lambda: waiting_sessions(dsn) == 2)
        finally:
            holder.commit()
        assert (there.result(), back.result()) == (None, None)


def test_a_relation_that_waited_for_one_item_needs_sight_of_the_other_still(acs, w, race):
    other = acs.item.new(w.bob, "The printer is wet")
    acs.item.assign_to_group(w.item, w.ann, w.team)

    def revoke(acs):
        acs.item.shake(other, w.bob)
        acs.group.remove_member(w.team, w.bob)

    for one, two in [(w.item, other), (other, w.item)]:
        acs.group.add_member(w.team, w.bob)
        error = race(revoke, lambda acs, a=one, b=two: acs.item.relate(a, w.bob, b), FRESH)
        assert (error.sqlstate, race.waited) == ("42501", True)


def test_a_group_deleted_beside_an_assignment_never_leaves_the_history_short(acs, w, race):
    for level in (FRESH, SNAPSHOT):
        for order in (1, -1):
            group, item = acs.group.new("Short-lived"), acs.item.new(w.ann, "Task")
            changes = [
                lambda acs, g=group, i=item: acs.item.assign_to_group(i, w.ann, g),
                lambda acs, g=group: acs.group.delete(g),
            ]
            error = race(*changes[::order], level)
            events = [entry.event_type for entry in acs.item.history(item, w.ann)][1:]
            assigned = acs.item.get(item, w.ann).assigned_group_id
            assert (error and error.sqlstate, events, assigned) == {
                (FRESH, 1): (None, ["assigned to group", "unassigned from group"], None),
                (FRESH, -1): ("P0002", [], None),
                (SNAPSHOT, 1): ("40001", ["assigned to group"], group),
                (SNAPSHOT, -1): ("40001", [], None),
            }[level, order]


def test_a_user_who_is_just_being_named_cannot_be_deleted(w, race):
    error = race(
        lambda acs: acs.item.show_to(w.item, w.ann, w.bob),
        lambda acs: acs.user.delete(w.bob),
        FRESH,
    )
    assert isinstance(error, partygraph.InUse)
