"""Creating, changing and removing accounts."""

from datetime import UTC, datetime, timedelta

import psycopg
import pytest

from partygraph import Duplicate, InvalidValue, NotFound


@pytest.fixture
def ann(acs):
    return acs.user.new("Ann@example.org", "Ann", "Lee", screen_name="Ånn", external_id="sub-1")


def test_a_new_user_is_authorized_and_found_by_each_name(acs, ann):
    user = acs.user.get(ann)
    assert (user.email, user.screen_name, user.user_state) == (
        "Ann@example.org",
        "Ånn",
        "authorized",
    )
    assert acs.user.id(" ANN@example.org ") == ann
    assert acs.user.id_by_screen_name("a\u030aNN ") == ann
    assert acs.user.id_by_external_id("sub-1") == ann
    assert acs.user.id_by_external_id("SUB-1") is None


def test_sql_takes_its_arguments_in_the_order_of_acs(acs, conn):
    (user_id,) = conn.execute(
        "select acs_user.new('a@example.org', 'A', 'B', %s, 'salt', 'Pet?', null, 'ab', false)",
        ["0" * 40],
    ).fetchone()
    user = acs.user.get(user_id)
    assert (user.password_p, user.password_question) == (True, "Pet?")
    assert (user.screen_name, user.email_verified_p) == ("ab", False)


@pytest.mark.parametrize(
    ("taken", "message"),
    [
        ({"email": "ann@EXAMPLE.org"}, "e-mail address 'ann@EXAMPLE.org' is taken"),
        ({"screen_name": " åNN"}, "screen name .*åNN' is taken"),
        ({"external_id": "sub-1"}, "external id 'sub-1' is taken"),
    ],
)
def test_a_taken_name_is_a_clean_conflict(acs, conn, ann, taken, message):
    with pytest.raises(Duplicate, match=message):
        acs.user.new(**{"email": "b@example.org", "first_names": "B", "last_name": "B"} | taken)
    assert conn.execute("select count(*) from acs.persons").fetchone() == (1,)
    bob = acs.user.new("b@example.org", "Bob", "Ray")
    with pytest.raises(Duplicate, match=message):
        acs.user.update(bob, **taken)
    acs.user.update(ann, **taken)


def test_a_form_submitted_twice_creates_one_user(acs, conn):
    (user_id,) = conn.execute("select acs.new_id()").fetchone()
    for _ in range(2):
        assert acs.user.new("a@example.org", "A", "B", screen_name="a", user_id=user_id) == user_id
    assert len(acs.user.state_history(user_id)) == 1
    with pytest.raises(Duplicate, match="has been used"):
        acs.user.new("a@example.org", "A", "B", screen_name="other", user_id=user_id)


def test_an_update_keeps_what_is_left_out_and_clears_what_is_empty(acs, ann):
    acs.user.update(ann, last_name="Ray", screen_name="")
    user = acs.user.get(ann)
    assert user[:6] == ("Ann@example.org", "Ann", "Ray", None, None, "sub-1")


def test_a_user_always_has_an_address(acs, conn, ann):
    (person,) = conn.execute("select person.new('No', 'Mail')").fetchone()
    for statement in [
        "select acs_user.new(' ', 'A', 'B')",
        f"select acs_user.update({ann}, email => '')",
        f"select person.update({ann}, email => '')",
        "update acs.parties set email = null",
        f"select acs_user.promote({person})",
        f"insert into acs.users (user_id) values ({person})",
    ]:
        with pytest.raises(psycopg.errors.CheckViolation, match="needs an e-mail address"):
            conn.execute(statement)


def test_an_old_snapshot_cannot_clear_the_address_of_a_new_account(conn, connect):
    (person,) = conn.execute("select person.new('A', 'B', email => 'a@example.org')").fetchone()
    old = connect()
    old.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
    old.execute("update acs.parties set email = null")
    old.rollback()
    old.execute("select from acs.users")
    conn.execute("insert into acs.users (user_id) values (%s)", [person])
    with pytest.raises(psycopg.errors.SerializationFailure):
        old.execute("update acs.parties set email = null")


def test_a_person_becomes_a_user_and_back_and_stays_a_member(acs, conn):
    person, group = conn.execute("select person.new('A', 'B'), acs_group.new('G')").fetchone()
    conn.execute("select membership_rel.new(%s, %s)", [group, person])
    facts = f"""select object_type, email, acs_group.member_p({group}, party_id)
                from acs.parties where party_id = {person}"""

    acs.user.promote(person, email="a@example.org", screen_name="ab")
    assert acs.user.id_by_screen_name("ab") == person
    assert conn.execute(facts).fetchone() == ("user", "a@example.org", True)
    with pytest.raises(Duplicate, match="is a user already"):
        acs.user.promote(person)

    acs.user.demote(person)
    assert acs.user.get(person) is None
    assert conn.execute(facts).fetchone() == ("person", "a@example.org", True)
    with pytest.raises(NotFound):
        acs.user.promote(group)


def test_deleting_a_user_frees_the_names(acs, ann):
    acs.user.delete(ann)
    assert acs.user.new("ann@example.org", "Ann", "Lee", screen_name="Ånn") != ann


def test_a_change_to_nobody_is_an_error_and_a_question_about_nobody_is_no(acs):
    changes = """update delete promote demote update_preferences approve reject approve_email
                 unapprove_email ban unban mark_deleted restore"""
    for change in changes.split():
        with pytest.raises(NotFound):
            getattr(acs.user, change)(999)
        with pytest.raises(InvalidValue):
            getattr(acs.user, change)(None)
    for nobody in (999, None):
        assert acs.user.receives_alerts_p(nobody) is False
        assert acs.user.get(nobody) is acs.user.preferences(nobody) is None
        assert acs.user.state_history(nobody) == []


def test_alerts_follow_the_state_and_the_pause(acs, ann):
    now = datetime.now(UTC)
    assert acs.user.receives_alerts_p(ann)
    acs.user.update_preferences(ann, no_alerts_until=now + timedelta(days=1))
    assert not acs.user.receives_alerts_p(ann)
    acs.user.update_preferences(ann, no_alerts_until=now)
    assert acs.user.receives_alerts_p(ann)
    acs.user.ban(ann)
    assert not acs.user.receives_alerts_p(ann)


def test_preferences_change_one_at_a_time(acs, conn, ann):
    acs.user.update_preferences(ann, language_preference="pt-BR")
    acs.user.update_preferences(ann, dont_spam_me_p=True)
    assert acs.user.preferences(ann) == (None, "pt-BR", False, True)
    with pytest.raises(InvalidValue, match="not a language tag"):
        acs.user.update_preferences(ann, language_preference="Klingon!")
    conn.execute("update acs.user_preferences set no_alerts_until = 'infinity'")
    assert acs.user.preferences(ann).no_alerts_until.year > 9000


def test_the_write_level_loads_users_by_plain_insert_in_any_state(role, conn):
    role("write").execute("""
        insert into acs.parties (email) select n || '@example.org' from generate_series(1, 20) n;
        insert into acs.persons select party_id, 'A', 'B' from acs.parties;
        insert into acs.users (user_id, user_state)
        select party_id, case when party_id % 2 = 0 then 'banned' end from acs.parties""")
    assert conn.execute("""
        select c.new_state, count(*) from acs.user_state_changes c
        join acs.user_preferences using (user_id) group by 1 order by 1""").fetchall() == [
        ("authorized", 10),
        ("banned", 10),
    ]
