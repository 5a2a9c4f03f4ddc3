"""Tokens for verifying an address and resetting a password."""

import hashlib
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import psycopg
import pytest

from partygraph import Acs, ConcurrentChange, IllegalState, InvalidValue, LoginRefused

VERIFY, RESET = "verify email", "reset password"


def test_a_token_verifies_the_address_once_and_is_stored_hashed(acs, conn):
    acs.update_settings(require_verification_p=True)
    ann = acs.user.new("Ann@example.org", "Ann", "Lee")
    token, email, _ = acs.user.new_token(ann, VERIFY)
    assert email == "Ann@example.org"
    assert conn.execute("select token_hash from acs_private.tokens").fetchall() == [
        (hashlib.sha256(token.encode()).digest(),)
    ]
    second = acs.user.new_token(ann, VERIFY).token
    assert acs.user.verify_email(token) == ann
    assert acs.user.state_history(ann)[-1][:3] == ("needs verification", "authorized", ann)
    for bad in (token, second, "", "nonsense", None):
        with pytest.raises(LoginRefused):
            acs.user.verify_email(bad)


def test_a_token_serves_its_own_purpose_only(acs, joe):
    verify, reset = (acs.user.new_token(joe, purpose).token for purpose in (VERIFY, RESET))
    with pytest.raises(LoginRefused):
        acs.user.reset_password(verify, "new")
    with pytest.raises(LoginRefused):
        acs.user.verify_email(reset)
    assert acs.user.reset_password(reset, "new") == joe
    assert acs.user.login("joey", "new")


def test_a_token_expires_inside_an_open_transaction(connect, joe):
    users = Acs(connect()).user
    token = users.new_token(joe, RESET, valid_for=timedelta(milliseconds=10)).token
    time.sleep(0.02)
    with pytest.raises(LoginRefused):
        users.reset_password(token, "new")


def test_what_voids_tokens_for_good(acs, conn, joe):
    for change in (
        lambda: acs.user.set_password(joe, "new"),
        lambda: acs.user.remove_password(joe),
        lambda: [acs.user.update(joe, email=f"{name}@example.org") for name in ("x", "joe")],
        lambda: conn.execute("update acs.parties set email = 'plain@example.org'"),
        lambda: (acs.user.ban(joe), acs.user.unban(joe)),
    ):
        tokens = [(acs.user.new_token(joe, purpose).token, purpose) for purpose in (VERIFY, RESET)]
        acs.user.update(joe, last_name="Kept")
        assert [acs.user.id_by_token(*token) for token in tokens] == [joe, joe]
        change()
        assert [acs.user.id_by_token(*token) for token in tokens] == [None, None]


def test_a_bad_request_gets_no_token(acs, joe):
    for purpose, valid_for in [("log in", None), (None, None), (RESET, timedelta(0))]:
        with pytest.raises(InvalidValue):
            acs.user.new_token(joe, purpose, valid_for=valid_for)
    acs.user.ban(joe)
    with pytest.raises(IllegalState, match="is banned"):
        acs.user.new_token(joe, RESET)


def test_of_two_uses_at_once_the_second_is_refused(acs, conn, connect, joe):
    token = acs.user.new_token(joe, RESET).token
    first, second = connect(), connect(autocommit=True)
    blocked = "select pg_blocking_pids(%s) <> '{}'", [second.info.backend_pid]
    Acs(first).user.reset_password(token, "first")
    with ThreadPoolExecutor(1) as pool:
        late = pool.submit(Acs(second).user.reset_password, token, "second")
        while not late.done() and conn.execute(*blocked).fetchone() == (False,):
            time.sleep(0.005)
        first.commit()
        assert isinstance(late.exception(), LoginRefused)
    assert acs.user.login("joey", "first")


def test_an_old_snapshot_cannot_change_the_address_and_leave_a_token(acs, connect, joe):
    old = connect()
    old.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
    old.execute("select from acs.users")
    acs.user.new_token(joe, VERIFY)
    with pytest.raises(ConcurrentChange):
        Acs(old).user.update(joe, email="boss@example.org")
