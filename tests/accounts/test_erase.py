"""acs_user.erase."""

import psycopg
import pytest

from partygraph import IllegalState

IP = "192.0.2.77"


def tables_holding(conn, pattern):
    tables = conn.execute(
        "select schemaname || '.' || tablename from pg_tables where schemaname like 'acs%'"
    ).fetchall()
    return {
        table
        for (table,) in tables
        if conn.execute(f"select from {table} t where t::text ~* %s", [pattern]).rowcount
    }


def test_no_detail_is_left_in_any_table_and_the_history_keeps_its_shape(acs, conn):
    admin = acs.user.new("admin@example.org", "Ad", "Min")
    zed = acs.user.new(
        "zed@example.org",
        "Zed",
        "Zedson",
        password="secret",
        password_question="Zed's pet?",
        password_answer="cat",
        screen_name="zeddy",
        external_id="zed-1",
        url="https://example.org/zed",
        creation_ip=IP,
    )
    by_zed = {"creation_user": zed, "creation_ip": IP}
    group = acs.group.new("Staff", **by_zed)
    acs.membership.new(group, zed, **by_zed)
    acs.role.new("nurse")
    acs.role.assign(zed, "nurse", **by_zed)
    acs.project.new("wiki", **by_zed)
    acs.user.update_preferences(zed, language_preference="zed")
    acs.user.new_profile_field("nickname", "text")
    acs.user.update_profile(zed, {"home_page": "https://example.org/zed", "nickname": "Zeddo"})
    acs.user.new_token(zed, "reset password")
    assert acs.user.login("zeddy", "secret")
    details = rf"\mzed|argon2|{IP}|reset password"
    assert len(tables_holding(conn, details)) >= 11

    acs.user.erase(zed, actor_id=admin)

    assert tables_holding(conn, details) == set()
    user = acs.user.get(zed)
    assert (user.user_state, user.last_visit, acs.person.name(zed)) == (
        "deleted",
        None,
        "Erased user",
    )
    assert [change[:3] for change in acs.user.state_history(zed)] == [
        (None, "authorized", None),
        ("authorized", "deleted", admin),
    ]
    assert acs.group.member_p(group, zed)
    assert not acs.user.active_p(zed)
    assert conn.execute("select * from acs.check_indexes()").fetchall() == []
    assert acs.user.new("zed@example.org", "Zed", "Zedson", screen_name="zeddy") != zed


def test_a_user_can_be_erased_from_any_state_under_any_settings(acs, connect, joe):
    acs.user.ban(joe)
    acs.update_settings(
        require_approval_p=True, require_verification_p=True, refused_email_domains=["invalid"]
    )
    waiting = acs.user.new("a@example.org", "A", "B", email_verified_p=True)
    with connect() as other:
        other.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
        other.execute("select acs_user.erase(user_id) from acs.users")
    assert [change.new_state for change in acs.user.state_history(waiting)] == [
        "needs approval",
        "deleted",
    ]
    assert acs.user.get(joe).user_state == "deleted"


def test_erasing_cannot_be_undone(acs, conn, joe):
    acs.user.erase(joe)
    erased = acs.user.get(joe)
    acs.user.erase(joe)
    for change in (acs.user.restore, acs.user.demote, acs.user.approve_email):
        with pytest.raises(IllegalState, match="has been erased"):
            change(joe)
    with pytest.raises(IllegalState):
        acs.user.set_password(joe, "back")
    for statement in (
        "update acs.users set user_state = 'authorized'",
        "update acs.users set erased_at = null",
        "update acs.users set screen_name = 'joey'",
        "update acs.parties set email = 'joe@example.org'",
        "update acs.persons set first_names = 'Joe'",
        "update acs.user_preferences set language_preference = 'fr'",
    ):
        with pytest.raises(psycopg.Error, match="has been erased"):
            conn.execute(statement)
    assert acs.user.get(joe) == erased


def test_an_update_cannot_mark_a_user_as_erased(conn, joe):
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="cannot be set directly"):
        conn.execute("update acs.users set erased_at = now()")
