"""Each event: who may cause it, what it changes and what it records."""

import psycopg
import pytest

import partygraph

# What a contributor may do, and what takes a moderator: a function and its further arguments.
CONTRIBUTIONS = {
    "comment": lambda w: ["Still burning"],
    "attach": lambda w: ["photos/1.jpg"],
    "relate": lambda w: [w.notice],
    "shake": lambda w: [],
}
MODERATION = {
    "assign_to_user": lambda w: [w.eve],
    "unassign_user": lambda w: [],
    "assign_to_group": lambda w: [w.company],
    "unassign_group": lambda w: [],
    "show_to": lambda w: [w.eve],
    "edit": lambda w: ["The printer was on fire"],
    "moderate": lambda w: [2],
    "restore": lambda w: [2],
} | dict.fromkeys(
    ["solve", "reopen", "delete", "undelete", "publish", "unpublish", "archive", "unarchive"],
    lambda w: [],
)
EVENTS = CONTRIBUTIONS | MODERATION


@pytest.fixture
def w(acs, w):
    """The item is shown to Bob, and there is a public notice."""
    acs.item.show_to(w.item, w.ann, w.bob)
    w.notice = acs.item.new(w.dan, "Fire drill")
    acs.item.publish(w.notice, w.dan)
    return w


def cause(acs, w, event, item, actor):
    return getattr(acs.item, event)(item, actor, *EVENTS[event](w))


def stored(conn):
    return [conn.execute(f"table acs.{t} order by 1, 2").fetchall() for t in ("items", "revisions")]


def refusal(call, *arguments, item):
    with pytest.raises(partygraph.NotAllowed) as caught:
        call(*arguments)
    error = caught.value
    message = error.message.replace(f"item {item}", "item N")
    return error.sqlstate, message, error.hint, error.diag.message_detail, error.diag.context


def test_these_tests_know_every_function_that_changes_an_item(conn):
    query = """select proname from pg_proc
               where pronamespace = 'acs_item'::regnamespace and provolatile = 'v'"""
    assert {name for (name,) in conn.execute(query)} == {"new", *EVENTS}


def test_a_contributor_comments_attaches_relates_and_shakes_and_no_more(acs, conn, w):
    before = stored(conn)
    for event in MODERATION:
        with pytest.raises(partygraph.NotAllowed, match="does not moderate"):
            cause(acs, w, event, w.item, w.bob)
    assert stored(conn) == before
    assert [cause(acs, w, event, w.item, w.bob) for event in CONTRIBUTIONS] == [3, 4, 5, 6]


def test_an_unseen_item_is_refused_exactly_like_a_missing_one(acs, conn, w):
    deleted = acs.item.new(w.ann, "Gone")
    acs.item.publish(deleted, w.ann)
    acs.item.delete(deleted, w.ann)
    missing = acs.new_id()
    before = stored(conn)
    for event in EVENTS:
        answers = {
            refusal(cause, acs, w, event, item, w.cat, item=item)
            for item in (w.item, deleted, missing)
        }
        assert [answer[0] for answer in answers] == ["42501"], event
    assert stored(conn) == before


def test_relating_needs_sight_of_both_items(acs, w):
    unseen, missing = acs.item.new(w.cat, "Salaries"), acs.new_id()
    assert refusal(acs.item.relate, w.item, w.ann, unseen, item=unseen) == refusal(
        acs.item.relate, w.item, w.ann, missing, item=missing
    )
    with pytest.raises(partygraph.NotAllowed):  # The other one has the lower id.
        acs.item.relate(unseen, w.cat, w.item)
    acs.item.show_to(unseen, w.cat, w.ann)
    for relation in ("copy", "duplicate", "see also", "reference"):
        assert acs.item.relate(unseen, w.ann, w.item, relation=relation)
        assert acs.item.relate(unseen, w.ann, w.item, relation=relation) is None


def test_an_inactive_author_can_do_nothing(acs, w):
    acs.status.new("On leave", False)
    acs.status.assign(w.ann, "On leave")
    for event in EVENTS:
        with pytest.raises(partygraph.NotAllowed):
            cause(acs, w, event, w.item, w.ann)
    with pytest.raises(partygraph.NotAllowed):
        acs.item.new(w.ann, "One more thing")
    on_her_behalf = acs.item.new(w.ann, "Handover", creation_user=w.system)
    assert acs.item.rights(on_her_behalf, w.ann) == 0


def test_a_null_or_unknown_actor_is_never_taken_for_the_system(acs, w):
    for event in EVENTS:
        with pytest.raises(partygraph.InvalidValue, match="actor is null"):
            cause(acs, w, event, w.item, None)
        for nobody in (0, -1, w.team):
            with pytest.raises(partygraph.NotFound):
                cause(acs, w, event, w.item, nobody)


def test_the_system_may_do_everything_and_is_recorded_as_no_actor(acs, w):
    for event in EVENTS:
        assert cause(acs, w, event, w.item, w.system), event
        with pytest.raises(partygraph.NotFound):
            cause(acs, w, event, 999_999, w.system)
    history = acs.item.history(w.item, w.system)
    assert [entry.actor_id for entry in history] == [w.ann] * 2 + [None] * len(EVENTS)


def test_each_event_changes_its_own_fields_and_writes_one_revision(acs, w):
    text = "The printer is on fire"
    expected = {
        "comment": ("commented", {"comment_count": 1}, {"body": "Still burning"}),
        "attach": ("file attached", {"attachment_count": 1}, {"file_reference": "photos/1.jpg"}),
        "relate": ("related", {}, {"related_item_id": w.notice, "relation": "see also"}),
        "shake": ("shaken", {}, {}),
        "assign_to_user": ("assigned to user", {"assigned_user_id": w.eve}, {"party_id": w.eve}),
        "unassign_user": ("unassigned from user", {"assigned_user_id": None}, {"party_id": w.eve}),
        "assign_to_group": (
            "assigned to group",
            {"assigned_group_id": w.company},
            {"party_id": w.company},
        ),
        "unassign_group": (
            "unassigned from group",
            {"assigned_group_id": None},
            {"party_id": w.company},
        ),
        "show_to": ("shown to user", {}, {"party_id": w.eve}),
        "edit": ("edited", {"item_text": "The printer was on fire"}, {"body": text}),
        "moderate": ("moderated", {}, {"target_revision": 2}),
        "restore": ("restored", {}, {"target_revision": 2}),
        "solve": ("solved", {"solved_p": True}, {}),
        "reopen": ("reopened", {"solved_p": False}, {}),
        "delete": ("deleted", {"deleted_p": True}, {}),
        "undelete": ("undeleted", {"deleted_p": False}, {}),
        "publish": ("published", {"public_p": True}, {}),
        "unpublish": ("unpublished", {"public_p": False}, {}),
        "archive": ("archived", {"archived_p": True}, {}),
        "unarchive": ("unarchived", {"archived_p": False}, {}),
    }
    for event in EVENTS:
        word, fields, details = expected[event]
        before = acs.item.get(w.item, w.ann)
        number = cause(acs, w, event, w.item, w.ann)
        after = acs.item.get(w.item, w.ann)
        assert number == before.last_revision + 1
        assert after.altered_at > before.altered_at
        assert after == before._replace(
            **fields, last_revision=number, altered_at=after.altered_at, cursor=after.cursor
        )
        entry = acs.item.history(w.item, w.ann)[-1]._asdict()
        assert {field: value for field, value in entry.items() if value is not None} == details | {
            "revision_number": number,
            "event_type": word,
            "created_at": after.altered_at,
            "actor_id": w.ann,
            "cursor": entry["cursor"],
        }
        if event not in ("comment", "attach", "shake"):
            assert cause(acs, w, event, w.item, w.ann) is None, f"{event} a second time"
            assert acs.item.get(w.item, w.ann) == after


def test_bad_input_is_named_and_changes_nothing(acs, conn, w):
    item, long = acs.item, "é" * 65_536
    before = stored(conn)
    for kind, cause_, call in [
        ("LimitExceeded", "65536 characters", lambda: item.new(w.ann, long)),
        ("LimitExceeded", "65536 characters", lambda: item.edit(w.item, w.ann, long)),
        ("LimitExceeded", "65536 characters", lambda: item.comment(w.item, w.ann, long)),
        ("LimitExceeded", "file reference", lambda: item.attach(w.item, w.ann, "x" * 1001)),
        ("InvalidValue", "text is null", lambda: item.new(w.ann, None)),
        ("InvalidValue", "text is null", lambda: item.edit(w.item, w.ann, None)),
        ("InvalidValue", "comment is null", lambda: item.comment(w.item, w.ann, None)),
        ("InvalidValue", "comment is empty", lambda: item.comment(w.item, w.ann, " \n")),
        ("InvalidValue", "reference is empty", lambda: item.attach(w.item, w.ann, "")),
        ("InvalidValue", "item is null", lambda: item.shake(None, w.ann)),
        ("InvalidValue", "item is null", lambda: item.shake(None, w.system)),
        ("InvalidValue", "item is null", lambda: item.relate(w.item, w.ann, None)),
        ("InvalidValue", "user is null", lambda: item.assign_to_user(w.item, w.ann, None)),
        ("InvalidValue", "group is null", lambda: item.assign_to_group(w.item, w.ann, None)),
        ("InvalidValue", "itself", lambda: item.relate(w.item, w.ann, w.item)),
        ("InvalidValue", "'twin'", lambda: item.relate(w.item, w.ann, w.notice, relation="twin")),
        ("NotFound", f"user {w.team}", lambda: item.new(w.team, "By a group")),
        ("NotFound", f"user {w.team}", lambda: item.show_to(w.item, w.ann, w.team)),
        ("NotFound", f"user {w.team}", lambda: item.assign_to_user(w.item, w.ann, w.team)),
        ("NotFound", f"group {w.bob}", lambda: item.assign_to_group(w.item, w.ann, w.bob)),
        ("NotFound", "revision 9", lambda: item.edit(w.item, w.ann, "New", based_on=9)),
        ("NotFound", "revision 9", lambda: item.moderate(w.item, w.ann, 9)),
    ]:
        with pytest.raises(getattr(partygraph, kind), match=cause_):
            call()
    assert stored(conn) == before
    assert item.get(item.new(w.ann, long[1:]), w.ann).item_text == long[1:]


def test_an_edit_fails_cleanly_if_the_text_changed_since_its_base(acs, conn, w):
    base = acs.item.get(w.item, w.ann).last_revision
    acs.item.comment(w.item, w.bob, "A comment is no change of the text")
    edit = acs.item.edit(w.item, w.ann, "Second", based_on=base)
    assert acs.item.edit(w.item, w.ann, "Second", based_on=base) is None  # Submitted twice.
    acs.item.moderate(w.item, w.ann, edit)
    before = stored(conn)
    with pytest.raises(partygraph.StaleEdit, match=f"revision {edit}"):
        acs.item.edit(w.item, w.ann, "Third", based_on=base)
    assert stored(conn) == before
    acs.item.edit(w.item, w.ann, "Third", based_on=edit)
    kept = [e.body for e in acs.item.history(w.item, w.ann) if e.event_type == "edited"]
    assert kept == ["The printer is on fire", "Second"]


def test_a_form_submitted_twice_creates_one_item(acs, w):
    item = acs.new_id()
    assert acs.item.new(w.ann, "First", item_id=item) == item
    acs.item.edit(item, w.ann, "Second")
    assert acs.item.new(w.ann, "First", item_id=item) == item
    for author, text, id_ in [(w.bob, "First", item), (w.ann, "Other", item), (w.ann, "", w.team)]:
        with pytest.raises(partygraph.Duplicate):
            acs.item.new(author, text, item_id=id_)
    assert [entry.event_type for entry in acs.item.history(item, w.ann)] == ["created", "edited"]


def test_a_writer_changes_items_through_the_functions_only(conn, w, role):
    writer, reader = role("write"), role("read")
    before = stored(conn)
    for statement in [
        "update acs.items set public_p = true",
        f"insert into acs.items (author_id, item_text) values ({w.ann}, 'Forged')",
        "delete from acs.items",
        "update acs.revisions set moderated_at = now()",
        "update acs.revisions set actor_id = null",
        "insert into acs.revisions (item_id, revision_number, event_type, user_id)"
        f" values ({w.item}, 9, 'shown to user', {w.eve})",
        "delete from acs.revisions",
        "truncate acs.revisions",
        f"select acs_private.set_moderated({w.item}, {w.ann}, 2, true)",
    ]:
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            writer.execute(statement)
    with pytest.raises(partygraph.NotAllowed):
        partygraph.Acs(reader).item.shake(w.item, w.ann)
    assert stored(conn) == before
    for event in EVENTS:
        assert cause(partygraph.Acs(writer), w, event, w.item, w.ann)


def test_not_even_the_owner_loses_history_by_plain_sql(conn, w):
    for statement in [
        "delete from acs.items",
        "delete from acs.revisions",
        "truncate acs.revisions",
        "truncate acs.items cascade",
        "update acs.revisions set body = 'Rewritten'",
        f"update acs.items set author_id = {w.eve}",
    ]:
        with pytest.raises(psycopg.errors.FeatureNotSupported):
            conn.execute(statement)
