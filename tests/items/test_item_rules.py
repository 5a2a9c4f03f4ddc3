"""Who may see an item."""

import time
from datetime import timedelta

import pytest


@pytest.fixture
def rights(acs, conn, w):
    """A user's rights on the item, once every way of asking has given the same answer."""

    def ask(user):
        answer = acs.item.rights(w.item, user)
        expected = [answer] if answer else []
        listed = acs.item.visible_to(user, archived_p=None, deleted_p=None)
        view = "select rights from acs.item_users where item_id = %s and user_id = %s"
        assert [row.rights for row in listed] == expected
        assert [row[0] for row in conn.execute(view, [w.item, user])] == expected
        assert [row.rights for row in acs.item.rights_of(user)] == expected
        assert [row.rights for row in acs.item.users(w.item) if row.user_id == user] == expected
        assert acs.item.batch_rights([w.item], user) == [(w.item, answer)]
        assert acs.item.get(w.item, user) == (listed[0] if answer else None)
        assert bool(acs.item.history(w.item, user)) == bool(answer)
        return answer

    return ask


def test_a_new_item_is_its_authors_alone(w, rights):
    assert (rights(w.ann), rights(w.bob)) == (2, 0)


def test_the_assigned_user_moderates_until_another_is_assigned(acs, w, rights):
    acs.item.assign_to_user(w.item, w.ann, w.bob)
    assert rights(w.bob) == 2
    acs.item.assign_to_user(w.item, w.bob, w.cat)
    assert (rights(w.ann), rights(w.bob), rights(w.cat)) == (2, 0, 2)
    acs.item.unassign_user(w.item, w.ann)
    assert rights(w.cat) == 0


def test_a_moderator_of_a_team_does_not_moderate_the_companys_items(acs, w, rights):
    acs.membership.new(w.team, w.bob, rights=2)
    acs.membership.new(w.team, w.cat)
    acs.item.assign_to_group(w.item, w.ann, w.team)
    assert (rights(w.bob), rights(w.cat)) == (2, 1)
    acs.item.assign_to_group(w.item, w.ann, w.company)
    assert (rights(w.bob), rights(w.cat)) == (1, 1)


def test_an_item_moved_to_another_group_is_gone_for_the_first_at_once(acs, w, rights):
    acs.membership.new(w.company, w.bob, rights=2)
    acs.item.assign_to_group(w.item, w.ann, w.company)
    assert rights(w.bob) == 2
    acs.item.assign_to_group(w.item, w.ann, w.team)
    assert rights(w.bob) == 0


def test_the_members_of_a_member_group_gain_nothing(acs, w, rights):
    club = acs.group.new("Club")
    acs.membership.new(club, w.bob)
    acs.membership.new(w.team, club, rights=2)
    acs.item.assign_to_group(w.item, w.ann, w.team)
    assert (rights(w.bob), rights(club)) == (0, 0)


@pytest.mark.parametrize("state", ["needs approval", "banned", "rejected", "deleted"])
def test_only_an_approved_membership_counts(acs, w, rights, state):
    acs.membership.new(w.team, w.bob, rights=2, member_state=state)
    acs.item.assign_to_group(w.item, w.ann, w.team)
    assert rights(w.bob) == 0


def test_access_ends_with_the_membership_and_nothing_run(acs, conn, w, rights):
    acs.item.assign_to_group(w.item, w.ann, w.team)
    [(now,)] = conn.execute("select now()")
    acs.membership.new(w.team, w.bob, valid_until=now + timedelta(hours=1))
    acs.membership.new(w.team, w.cat, valid_until=now + timedelta(seconds=0.1))
    acs.membership.new(w.team, w.dan, valid_from=now + timedelta(seconds=0.1))
    time.sleep(0.1)
    assert (rights(w.bob), rights(w.cat), rights(w.dan)) == (1, 0, 1)


def test_making_an_item_private_again_takes_the_access_away(acs, w, rights):
    acs.item.publish(w.item, w.ann)
    assert (rights(w.ann), rights(w.bob)) == (2, 1)
    acs.item.unpublish(w.item, w.ann)
    assert (rights(w.ann), rights(w.bob)) == (2, 0)


def test_moderating_a_shown_to_entry_withdraws_the_access(acs, w, rights):
    entry = acs.item.show_to(w.item, w.ann, w.bob)
    assert acs.item.show_to(w.item, w.ann, w.bob) is None
    assert rights(w.bob) == 1
    acs.item.moderate(w.item, w.ann, entry)
    assert rights(w.bob) == 0
    acs.item.restore(w.item, w.ann, entry)
    assert rights(w.bob) == 1


def test_a_deleted_item_is_seen_by_its_moderators_only(acs, w, rights):
    acs.membership.new(w.team, w.bob, rights=2)
    acs.membership.new(w.team, w.cat)
    acs.item.assign_to_group(w.item, w.ann, w.team)
    acs.item.show_to(w.item, w.ann, w.dan)
    acs.item.publish(w.item, w.ann)
    users = [w.ann, w.bob, w.cat, w.dan, w.eve]
    acs.item.delete(w.item, w.ann)
    assert list(map(rights, users)) == [2, 2, 0, 0, 0]
    acs.item.undelete(w.item, w.bob)
    assert list(map(rights, users)) == [2, 2, 1, 1, 1]


def test_an_item_visible_as_author_and_through_two_groups_is_one_row(acs, w, rights):
    acs.membership.new(w.team, w.ann)
    acs.membership.new(w.company, w.ann)
    acs.item.assign_to_group(w.item, w.ann, w.company)
    assert rights(w.ann) == 2


def test_an_inactive_user_has_no_rights_by_any_rule(acs, conn, w, rights):
    acs.membership.new(w.team, w.ann, rights=2)
    acs.item.assign_to_group(w.item, w.ann, w.team)
    acs.item.assign_to_user(w.item, w.ann, w.ann)
    acs.item.show_to(w.item, w.ann, w.ann)
    acs.item.publish(w.item, w.ann)
    acs.user.ban(w.ann)
    assert rights(w.ann) == 0
    conn.execute("update acs.users set user_state = 'authorized'")
    assert rights(w.ann) == 2


def test_a_public_item_gives_nothing_to_what_is_not_a_user(acs, w, rights):
    acs.item.publish(w.item, w.ann)
    for nobody in (None, 0, 999_999, w.team, acs.person.new("No", "Account")):
        assert rights(nobody) == 0


def test_a_batch_answers_for_every_id_in_the_order_given(acs, w):
    ids = [999_999, w.item, None, w.item]
    assert acs.item.batch_rights(ids, w.ann) == list(zip(ids, [0, 2, 0, 2], strict=True))
    assert acs.item.batch_rights([], w.ann) == acs.item.batch_rights(None, w.ann) == []


def test_a_reader_joins_the_rights_to_a_query_of_its_own(w, role):
    query = """select i.item_text, r.rights from acs_item.rights_of(%s) r
               join acs.items i using (item_id) where i.item_text like '%%fire'"""
    reader = role("read")
    reader.execute("set search_path = ''")
    assert reader.execute(query, [w.ann]).fetchall() == [("The printer is on fire", 2)]
    assert reader.execute(query, [w.bob]).fetchall() == []
