"""The state machine in acs.users.user_state, and the settings that start it."""

import itertools
import json

import psycopg
import pytest

from partygraph import IllegalState, InvalidValue, NotFound

BOTH, VERIFY, APPROVE = "needs verification and approval", "needs verification", "needs approval"
STATES = [BOTH, VERIFY, APPROVE, "authorized", "rejected", "banned", "deleted"]
MOVES = {
    "approve": {BOTH: VERIFY, VERIFY: VERIFY, APPROVE: "authorized", "authorized": "authorized"},
    "approve_email": {state: state for state in STATES} | {BOTH: APPROVE, VERIFY: "authorized"},
    "reject": dict.fromkeys([BOTH, VERIFY, APPROVE, "rejected"], "rejected"),
    "ban": dict.fromkeys(["authorized", "banned"], "banned"),
    "unban": dict.fromkeys(["authorized", "banned"], "authorized"),
    "mark_deleted": dict.fromkeys(["authorized", "deleted"], "deleted"),
    "restore": dict.fromkeys(["authorized", "deleted"], "authorized"),
}


@pytest.fixture
def user_in(acs, conn):
    numbers = itertools.count()

    def make(state):
        person = acs.person.new("A", "B", email=f"{next(numbers)}@example.org")
        conn.execute("insert into acs.users (user_id, user_state) values (%s, %s)", [person, state])
        return person

    return make


def state(acs, user_id):
    return acs.user.get(user_id).user_state


def test_the_settings_choose_the_first_state(acs):
    for n, (verify, approve, verified, expected) in enumerate(
        [
            (False, False, False, "authorized"),
            (True, False, None, VERIFY),
            (True, False, True, "authorized"),
            (False, True, None, APPROVE),
            (True, True, None, BOTH),
            (True, True, True, APPROVE),
        ]
    ):
        acs.update_settings(require_verification_p=verify, require_approval_p=approve)
        user_id = acs.user.new(f"{n}@example.org", "A", "B", email_verified_p=verified)
        assert state(acs, user_id) == expected


def test_a_plain_insert_without_a_state_follows_the_settings(acs, user_in):
    acs.update_settings(require_approval_p=True)
    assert state(acs, user_in(None)) == APPROVE


def test_each_function_makes_its_own_moves_and_no_others(acs, user_in):
    for (move, results), old in itertools.product(MOVES.items(), STATES):
        user_id = user_in(old)
        if old in results:
            getattr(acs.user, move)(user_id)
        else:
            with pytest.raises(IllegalState, match=f"from '{old}' to '[a-z]+'"):
                getattr(acs.user, move)(user_id)
        new = results.get(old, old)
        assert state(acs, user_id) == new, (move, old)
        assert acs.user.active_p(user_id) == (new == "authorized")
        assert len(acs.user.state_history(user_id)) == 1 + (new != old)


def test_a_plain_update_makes_the_same_moves_and_no_others(acs, role, user_in):
    acs.update_settings(require_verification_p=True)
    writer, legal = role("write"), {move for results in MOVES.values() for move in results.items()}
    for old, new in itertools.permutations(STATES, 2):
        user_id = user_in(old)
        update = "update acs.users set user_state = %s where user_id = %s", [new, user_id]
        if (old, new) in legal:
            writer.execute(*update)
            assert acs.user.state_history(user_id)[-1][:2] == (old, new)
            if new in (APPROVE, "authorized"):
                assert acs.user.get(user_id).email_verified_p
        else:
            with pytest.raises(psycopg.Error, match=f"from '{old}' to '{new}'"):
                writer.execute(*update)


def test_a_move_is_recorded_under_its_actor_and_the_next_is_not(acs, conn, joe, user_in):
    ann = user_in(BOTH)
    with conn.transaction():
        acs.user.approve(ann, actor_id=joe)
        acs.user.approve_email(ann)
    history = acs.user.state_history(ann)
    assert [change[:3] for change in history] == [
        (None, BOTH, None),
        (BOTH, VERIFY, joe),
        (VERIFY, "authorized", None),
    ]
    assert history[0].changed_at < history[1].changed_at < history[2].changed_at
    assert acs.user.state_history(ann, page_size=1, after=history[0].cursor) == [history[1]]
    with pytest.raises(NotFound):
        acs.user.ban(ann, actor_id=999)


def test_the_write_level_cannot_rewrite_the_record(role, joe):
    writer = role("write")
    for statement in ("delete from {}", "update {} set user_id = 1"):
        for table in ("acs.user_state_changes", "acs.user_visits"):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                writer.execute(statement.format(table))


def test_withdrawn_verification_sends_a_user_back_only_where_it_is_required(acs, user_in):
    ann = user_in("authorized")
    acs.user.unapprove_email(ann)
    assert (state(acs, ann), acs.user.get(ann).email_verified_p) == ("authorized", False)
    acs.update_settings(require_verification_p=True)
    for old, new in [("authorized", VERIFY), (APPROVE, BOTH), ("banned", "banned")]:
        user_id = user_in(old)
        acs.user.unapprove_email(user_id)
        assert state(acs, user_id) == new
        acs.user.approve_email(user_id)
        assert state(acs, user_id) == old


def test_a_new_address_is_unverified_and_locks_no_authorized_user_out(acs, user_in, joe):
    acs.update_settings(require_verification_p=True)
    acs.user.update(joe, email="JOE@example.org")
    assert acs.user.get(joe).email_verified_p
    acs.user.update(joe, email="joseph@example.org")
    assert (state(acs, joe), acs.user.get(joe).email_verified_p) == ("authorized", False)
    applicant = user_in(APPROVE)
    acs.user.update(applicant, email="other@example.org")
    assert state(acs, applicant) == BOTH


def test_an_administrator_lists_who_is_waiting(acs, user_in):
    both, verify, approve, *_ = map(user_in, STATES)
    rows = acs.user.waiting()
    assert [row.user_id for row in rows] == [both, verify, approve]
    assert rows[0][1:5] == (
        "A B",
        "0@example.org",
        BOTH,
        acs.user.state_history(both)[0].changed_at,
    )
    assert [row.user_id for row in acs.user.waiting(approval_only=True)] == [both, approve]
    assert acs.user.waiting(page_size=1, after=rows[0].cursor) == [rows[1]]


def test_a_refused_domain_covers_what_is_below_it_and_every_way_in(acs, conn, joe):
    old = acs.user.new("old@spam.example", "A", "B")
    acs.update_settings(refused_email_domains=[" @Spam.Example"])
    assert acs.get_settings().refused_email_domains == ["spam.example"]
    for email in (
        "a@SPAM.example",
        "a@mail.spam.example",
        "a@spam.example.",
        "a@spam\u3002example",
        "a@sp\u00adam.ex\u200bample\U000e0100",
    ):
        with pytest.raises(InvalidValue, match=r"refused domain spam\.example"):
            acs.user.new(email, "A", "B")
    person = acs.person.new("A", "B", email="p@spam.example")
    for statement in (
        f"insert into acs.users (user_id) values ({person})",
        f"update acs.parties set email = 'j@spam.example' where party_id = {joe}",
    ):
        with pytest.raises(psycopg.errors.CheckViolation, match="refused domain"):
            conn.execute(statement)
    acs.user.new("spam.example@notspam.example", "A", "B")
    acs.user.update(old, last_name="C")


def test_bad_settings_are_refused_and_the_row_stays(acs, conn):
    before = acs.get_settings()
    for bad in (
        {"refused_email_domains": ["*.example"]},
        {"refused_email_domains": [None]},
        {"free_login_attempts": 0},
        {"max_login_delay": "2 days"},
    ):
        with pytest.raises(InvalidValue):
            acs.update_settings(**bad)
    for statement in ("delete from acs.settings", "truncate acs.settings"):
        with pytest.raises(psycopg.errors.FeatureNotSupported):
            conn.execute(statement)
    assert acs.get_settings() == before


def test_the_command_line_adds_approves_and_bans(acs, cli, joe):
    acs.update_settings(require_approval_p=True)
    assert (
        cli("user", "add", "a@example.org", "Ann", "Lee").out == "a@example.org: needs approval\n"
    )
    (row,) = json.loads(cli("user", "waiting", "--json").out)
    refused = cli("user", "ban", "a@example.org")
    assert refused.code == 2
    assert "from 'needs approval' to 'banned'" in refused.err
    assert "authorized" in cli("user", "approve", "a@example.org", "--actor", "joe@example.org").out
    assert acs.user.state_history(row["user_id"])[-1].actor_id == joe
    assert "banned" in cli("user", "ban", "a@example.org").out
