"""Passwords, log-in and tokens. Plain text is hashed here, and never sent to the database."""

import re
from datetime import datetime, timedelta
from typing import Literal, NamedTuple, TypeAlias
from uuid import UUID

from partygraph import passwords
from partygraph.api.user import UserState
from partygraph.calls.declare import (
    DEFAULT,
    C,
    Package,
    Steps,
    in_thread,
    procedure,
    sql_function,
    wait,
)

Purpose: TypeAlias = Literal["verify email", "reset password"]
Refusal: TypeAlias = Literal["wrong credentials", "too many attempts", "inactive", "no role"]

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


class LoginResult(NamedTuple):
    """True when the user is let in. Otherwise `user_id` is None, and `refusal` says why."""

    user_id: int | None
    roles: list[str]
    password_changed_at: datetime | None
    refusal: Refusal | None
    user_state: UserState | None
    retry_at: datetime | None = None

    def __bool__(self) -> bool:
        return self.user_id is not None


class Token(NamedTuple):
    token: str
    email: str
    expires_at: datetime


class _Attempt(NamedTuple):
    stamp: UUID | None
    hash: str | None
    salt: str | None
    retry_at: datetime | None


class _Outcome(NamedTuple):
    user_id: int | None
    roles: list[str]
    password_changed_at: datetime | None
    refusal: Refusal | None
    user_state: UserState | None


class _Check(NamedTuple):
    """The stamp is there only if the secret was right."""

    stamp: UUID | None
    new_hash: str | None
    retry_at: datetime | None


class Login(Package[C]):
    sql_schema = "acs_user"

    @procedure
    def login(self, login: str, password: str) -> Steps[LoginResult]:
        """Log in by e-mail address or screen name. A refusal is returned, and is false.

        Commit after a refusal too, or use an autocommit connection: a rollback forgets the
        attempt, and with it the slow-down that stops guessing.
        """
        check = yield from self._check(login, password)
        if check.stamp is None:
            refusal: Refusal = "too many attempts" if check.retry_at else "wrong credentials"
            return LoginResult(None, [], None, refusal, None, check.retry_at)
        outcome = yield from wait(self._finish_login(check.stamp, new_hash=check.new_hash))
        return LoginResult(*outcome)

    @procedure
    def check_answer(self, login: str, answer: str) -> Steps[int | None]:
        """The user, if this is their password answer. Counts, and needs a commit, like `login`."""
        check = yield from self._check(login, passwords.plain_answer(answer), answer_p=True)
        if check.stamp is None:
            return None
        return (yield from wait(self._finish_answer(check.stamp, new_hash=check.new_hash)))

    @procedure
    def change_password(self, login: str, old_password: str, new_password: str) -> Steps[bool]:
        """Set a new password if the old one is right. Counts, and needs a commit, like `login`."""
        new_hash = yield from in_thread(passwords.hash_password, new_password)
        check = yield from self._check(login, old_password)
        if check.stamp is None:
            return False
        return (yield from wait(self._change_password(check.stamp, new_hash)))

    def _check(self, login: str, secret: str, *, answer_p: bool = False) -> Steps[_Check]:
        # Anyone can send a name that PostgreSQL cannot store. It is nobody's, not an error.
        name = None if _UNSTORABLE.search(login or "") else login
        attempt = yield from wait(self._begin_login(name, answer_p=answer_p))
        if attempt.retry_at is not None:
            return _Check(None, None, attempt.retry_at)
        verdict = yield from in_thread(passwords.verify, secret, attempt.hash, attempt.salt)
        return _Check(attempt.stamp if verdict.right else None, verdict.new_hash, None)

    @sql_function
    def clear_login_attempts(self, user_id: int) -> None:
        """End the wait that failed log-ins have caused."""

    @procedure
    def set_password(self, user_id: int, password: str) -> Steps[None]:
        """Give the user this password, and void their tokens."""
        hashed = yield from in_thread(passwords.hash_password, password)
        yield from wait(self._set_password(user_id, hashed))

    @procedure
    def set_password_hash(
        self, user_id: int, password_hash: str, *, salt: str | None = None
    ) -> Steps[None]:
        """Store a hash from another system. The user's next log-in replaces it with argon2id."""
        yield from wait(self._set_password(user_id, password_hash, salt=salt))

    @sql_function
    def remove_password(self, user_id: int) -> None:
        """Leave the user without a password."""

    @procedure
    def set_password_answer(
        self, user_id: int, password_question: str | None, password_answer: str | None
    ) -> Steps[None]:
        """Store a question and its answer. None for both removes them."""
        if password_answer is not None:
            password_answer = yield from in_thread(passwords.hash_answer, password_answer)
        yield from wait(self._set_password_answer(user_id, password_question, password_answer))

    @sql_function
    def new_token(
        self, user_id: int, purpose: Purpose, *, valid_for: timedelta | None = DEFAULT
    ) -> Token:
        """A single-use token, and the address to which you must mail it."""

    @sql_function
    def id_by_token(self, token: str, purpose: Purpose | Literal["invitation"]) -> int | None:
        """The user of a token that is still good, without spending it."""

    @procedure
    def verify_email(self, token: str, *, password: str | None = None) -> Steps[int]:
        """Spend a token, mark the address as verified, and return the user; or LoginRefused.

        `password` replaces the secrets of whoever registered, who may not own the address.
        """
        if password is not None:
            password = yield from in_thread(passwords.hash_password, password)
        return (yield from wait(self._verify_email(token, password=password)))

    @procedure
    def reset_password(self, token: str, password: str) -> Steps[int]:
        """Spend a token, set the password, and return the user; or LoginRefused."""
        hashed = yield from in_thread(passwords.hash_password, password)
        return (yield from wait(self._reset_password(token, hashed)))

    @sql_function
    def _begin_login(self, login: str | None, *, answer_p: bool = DEFAULT) -> _Attempt:
        """Count an attempt, and fetch the hash to verify."""

    @sql_function
    def _finish_login(self, stamp: UUID, *, new_hash: str | None = DEFAULT) -> _Outcome:
        """Admit or refuse a user whose password matched."""

    @sql_function
    def _finish_answer(self, stamp: UUID, *, new_hash: str | None = DEFAULT) -> int | None:
        """The user whose answer matched."""

    @sql_function
    def _change_password(self, stamp: UUID, password: str) -> bool:
        """Replace a password that matched with this hash."""

    @sql_function
    def _set_password(self, user_id: int, password: str, *, salt: str | None = DEFAULT) -> None:
        """The SQL function, which takes a hash."""

    @sql_function
    def _set_password_answer(
        self, user_id: int, password_question: str | None, password_answer: str | None
    ) -> None:
        """The SQL function, which takes a hash."""

    @sql_function
    def _reset_password(self, token: str, password: str) -> int:
        """The SQL function, which takes a hash."""

    @sql_function
    def _verify_email(self, token: str, *, password: str | None = DEFAULT) -> int:
        """The SQL function, which takes a hash."""
