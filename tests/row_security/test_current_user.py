"""Who the current user is, and for how long."""

import asyncio
import json

import psycopg
import pytest
from psycopg.pq import TransactionStatus

import partygraph
from partygraph import Acs, AsyncAcs


@pytest.mark.parametrize("end", ["commit", "rollback", "commit and chain"])
def test_the_user_ends_with_the_transaction(app, co, end):
    app.conn.execute("begin")
    app.acs.set_current_user(co.ann)
    assert app.acs.current_user_id() == co.ann
    app.conn.execute(end)
    assert app.acs.current_user_id() is None


def test_a_value_kept_for_the_session_names_nobody(app, co):
    keep = "select set_config('partygraph.current_user', %s, false)"
    with app.acs.as_user(co.ann):
        (real,) = app.conn.execute("select current_setting('partygraph.current_user')").fetchone()
    for value in (real, str(co.ann), "rubbish", ""):
        app.conn.execute(keep, [value])
        assert app.acs.current_user_id() is None


def test_only_a_user_can_be_named(app, co):
    with pytest.raises(partygraph.NotFound), app.acs.as_user(co.sales):
        pass
    assert app.conn.info.transaction_status == TransactionStatus.IDLE


def test_an_inactive_user_is_nobody_for_rights_and_still_the_one_acting(acs, co):
    with acs.as_user(co.ann):
        co.value("select acs_user.ban(%s)", co.ann)
        assert (acs.current_user_id(), acs.current_group_ids()) == (None, [])
        assert co.value("select acs_private.named_user_id()") == co.ann
    assert co.value("select acs_private.named_user_id()") is None


@pytest.mark.parametrize("autocommit", [True, False])
def test_blocks_nest_and_each_puts_back_the_user_before_it(connect, co, autocommit):
    acs = Acs(connect(autocommit=autocommit))
    with acs.as_user(co.ann):
        with pytest.raises(KeyError), acs.as_user(co.bob):
            with acs.as_user(None):
                assert acs.current_user_id() is None
            assert acs.current_user_id() == co.bob
            raise KeyError
        assert acs.current_user_id() == co.ann
        with (
            pytest.raises(psycopg.errors.DivisionByZero),
            acs.connection.transaction(),
            acs.as_user(co.cat),
        ):
            acs.connection.execute("select 1 / 0")
        assert acs.current_user_id() == co.ann
    assert acs.current_user_id() is None


def test_a_block_commits_only_in_autocommit_mode(connect, acs, co):
    manual = Acs(connect())
    with manual.as_user(co.ann):
        manual.project.new("undone")
    manual.connection.rollback()
    with acs.as_user(co.ann):
        acs.project.new("kept")
    with pytest.raises(KeyError), acs.as_user(co.ann):
        acs.project.new("failed")
        raise KeyError
    assert [key for key in ("undone", "kept", "failed") if manual.project.id(key)] == ["kept"]


def test_a_commit_inside_a_block_leaves_nobody_and_brings_nobody_back(connect, co):
    acs = Acs(connect())
    with acs.as_user(co.ann):
        with acs.as_user(co.bob):
            acs.connection.commit()
            assert acs.current_user_id() is None
        assert acs.current_user_id() is None


@pytest.mark.parametrize("autocommit", [True, False])
def test_an_async_block_puts_back_the_user_when_it_is_cancelled(dsn, co, autocommit):
    async def main():
        async with await psycopg.AsyncConnection.connect(dsn, autocommit=autocommit) as conn:
            acs = AsyncAcs(conn)
            async with acs.as_user(co.ann):
                with pytest.raises(TimeoutError):
                    async with acs.as_user(co.bob), asyncio.timeout(0):
                        await asyncio.sleep(5)
                assert await acs.current_user_id() == co.ann
            assert await acs.current_user_id() is None

    asyncio.run(main())


def test_a_policy_can_ask_for_the_users_roles(app, co, acs):
    acs.role.new("auditor")
    acs.role.assign(co.ann, "auditor")
    acs.role.assign(co.cat, "auditor")
    co.value("select acs_user.ban(%s)", co.cat)
    ask = "select acs.current_role_names(), acs.current_role_p('auditor'), acs.current_role_p(null)"
    assert app.run(co.ann, ask).fetchone() == (["auditor"], True, False)
    for user in (co.bob, co.cat, None):
        assert app.run(user, ask).fetchone() == ([], False, False)


@pytest.fixture
def bearer(app, co):
    """The current user of a request with these claims. Ann's external id is "a-1"."""
    co.conn.execute("update acs.users set external_id = 'a-1' where user_id = %s", [co.ann])

    def ask(claims):
        with app.conn.transaction():
            text = claims if isinstance(claims, str) else json.dumps(claims)
            app.conn.execute("select set_config('request.jwt.claims', %s, true)", [text])
            return app.acs.current_user_id()

    return ask


def test_claims_count_only_while_they_are_trusted(bearer, acs, app, co):
    assert bearer({"sub": "a-1"}) is bearer("not JSON") is None
    acs.trust_jwt()
    assert bearer({"sub": "a-1"}) == co.ann
    assert app.acs.current_user_id() is None
    acs.distrust_jwt()
    assert bearer({"sub": "a-1"}) is None


def test_claims_that_name_no_known_user_are_nobody(bearer, acs, co):
    acs.trust_jwt()
    for claims in ["", "null", "7", '"a-1"', ["a-1"], {}, {"sub": None}, {"sub": co.ann}]:
        assert bearer(claims) is None
    with pytest.raises(psycopg.errors.InvalidTextRepresentation):
        bearer('{"sub": "a-1"')


def test_the_claim_and_the_issuer_can_be_chosen(bearer, acs, co):
    acs.trust_jwt(claim="uid", issuer="https://example.org")
    assert bearer({"uid": "a-1", "iss": "https://example.org"}) == co.ann
    assert bearer({"uid": "a-1", "iss": "https://other.example.org"}) is None
    assert bearer({"uid": "a-1"}) is bearer({"sub": "a-1", "iss": "https://example.org"}) is None


def test_a_named_user_or_nobody_comes_before_the_claims(bearer, acs, app, co):
    acs.trust_jwt()
    with app.conn.transaction():
        for user in (co.bob, None):
            with app.acs.as_user(user):
                assert bearer({"sub": "a-1"}) == user
        assert app.acs.current_user_id() == co.ann


def test_an_application_cannot_turn_claims_on(role):
    with pytest.raises(partygraph.NotAllowed):
        Acs(role("write")).trust_jwt()
