"""`partygraph admin` and `partygraph serve`."""

import io
import socket
import sys

import pytest


@pytest.fixture
def typed(monkeypatch):
    return lambda text: monkeypatch.setattr(sys, "stdin", io.StringIO(text))


def test_the_first_administrator_is_created_even_where_users_must_wait(cli, acs, typed):
    acs.group.delete(acs.administrators())
    acs.update_settings(require_approval_p=True, require_verification_p=True)
    typed("a password\n")
    assert cli("admin", "add", "first@example.org", "First", "One").code == 0
    assert acs.administrator_p(acs.user.login("first@example.org", "a password").user_id)


def test_an_existing_user_keeps_the_password(cli, acs, users):
    before = acs.user.get(users["bob"])
    for names in ([], ["Robert", "Other"]):
        assert "account already had" in cli("admin", "add", "bob@example.org", *names).out
    assert acs.administrator_p(users["bob"]) and acs.user.get(users["bob"]) == before


def test_a_refused_administrator_leaves_nothing_behind(cli, acs, users, typed):
    acs.user.ban(users["bob"])
    before = acs.audit_cursor()
    typed("\n")
    for arguments, message in [
        (["bob@example.org"], "is not active"),
        (["new@example.org"], "give the first names"),
        (["new@example.org", "New", "One"], "the password is empty"),
    ]:
        result = cli("admin", "add", *arguments)
        assert result.code == 2 and message in result.err
    assert acs.audit_feed(after=before) == []


def test_an_existing_group_can_be_the_administrators(cli, acs, users):
    assert cli("admin", "group", "frontend").out.endswith(": 2\n")
    assert acs.administrator_p(users["eva"]) and not acs.administrator_p(users["root"])


def test_serve_says_why_it_cannot_start(cli, empty_dsn, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen on 127.0.0.1" in cli("serve", "--port", taken.getsockname()[1]).err
    assert "is not a port" in cli("serve", "--port", "70000").err
    assert "not installed" in cli("serve", "--port", "0", "--dsn", empty_dsn).err
    monkeypatch.setitem(sys.modules, "partygraph.web", None)
    assert "pip install 'partygraph[web]'" in cli("serve", "--port", "0").err
