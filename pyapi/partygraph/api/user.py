"""Accounts and their states."""

from datetime import datetime
from typing import Literal, NamedTuple, TypeAlias

from partygraph import passwords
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
from partygraph.errors import InvalidValue

UserState: TypeAlias = Literal[
    "needs verification and approval",
    "needs verification",
    "needs approval",
    "authorized",
    "rejected",
    "banned",
    "deleted",
]


class User(NamedTuple):
    email: str | None
    first_names: str
    last_name: str
    screen_name: str | None
    url: str | None
    external_id: str | None
    user_state: UserState
    email_verified_p: bool
    password_p: bool
    password_question: str | None
    password_changed_at: datetime | None
    last_visit: datetime | None
    second_to_last_visit: datetime | None
    n_sessions: int
    creation_date: datetime
    erased_at: datetime | None


class Preferences(NamedTuple):
    no_alerts_until: datetime | None
    language_preference: str | None
    prefer_text_only_p: bool
    dont_spam_me_p: bool


class WaitingUser(NamedTuple):
    user_id: int
    name: str
    email: str | None
    user_state: UserState
    since: datetime
    cursor: str


class StateChange(NamedTuple):
    old_state: UserState | None
    new_state: UserState
    actor_id: int | None
    changed_at: datetime
    cursor: str


def _hash_of(password: str | None, password_hash: str | None) -> Steps[str | None]:
    if password is None or password is DEFAULT:
        return password_hash
    if password_hash is not None:
        raise InvalidValue("both password and password_hash were given", hint="Give one of them.")
    return (yield from in_thread(passwords.hash_password, password))


class Offboarded(NamedTuple):
    object_kind: str
    object_id: int | None
    object_name: str | None
    ended_p: bool
    reason: str | None
    explanation: str | None


class Users(Package[C]):
    sql_schema = "acs_user"

    @procedure
    def new(
        self,
        email: str,
        first_names: str,
        last_name: str,
        *,
        password: str | None = None,
        password_hash: str | None = None,
        salt: str | None = None,
        password_question: str | None = None,
        password_answer: str | None = None,
        screen_name: str | None = None,
        email_verified_p: bool | None = None,
        external_id: str | None = None,
        user_id: int | None = None,
        object_type: str = DEFAULT,
        url: str | None = None,
        creation_date: datetime | None = None,
        creation_user: int | None = None,
        creation_ip: str | None = None,
    ) -> Steps[int]:
        """Create a person with an account, and return the id.

        `password` and `password_answer` are plain text, and are hashed before they are sent. A
        hash from another system goes in `password_hash`, with its `salt` if that is separate.
        """
        password_hash = yield from _hash_of(password, password_hash)
        if password_answer is not None and password_answer is not DEFAULT:
            password_answer = yield from in_thread(passwords.hash_answer, password_answer)
        call = self._new(
            email,
            first_names,
            last_name,
            password=password_hash,
            salt=salt,
            password_question=password_question,
            password_answer=password_answer,
            screen_name=screen_name,
            email_verified_p=email_verified_p,
            external_id=external_id,
            user_id=user_id,
            object_type=object_type,
            url=url,
            creation_date=creation_date,
            creation_user=creation_user,
            creation_ip=creation_ip,
        )
        return (yield from wait(call))

    @sql_function
    def _new(
        self,
        email: str,
        first_names: str,
        last_name: str,
        *,
        password: str | None = DEFAULT,
        salt: str | None = DEFAULT,
        password_question: str | None = DEFAULT,
        password_answer: str | None = DEFAULT,
        screen_name: str | None = DEFAULT,
        email_verified_p: bool | None = DEFAULT,
        external_id: str | None = DEFAULT,
        user_id: int | None = DEFAULT,
        object_type: str = DEFAULT,
        url: str | None = DEFAULT,
        creation_date: datetime | None = DEFAULT,
        creation_user: int | None = DEFAULT,
        creation_ip: str | None = DEFAULT,
    ) -> int:
        """The SQL function, which takes hashes."""

    @sql_function
    def update(
        self,
        user_id: int,
        *,
        email: str | None = DEFAULT,
        first_names: str | None = DEFAULT,
        last_name: str | None = DEFAULT,
        screen_name: str | None = DEFAULT,
        url: str | None = DEFAULT,
        external_id: str | None = DEFAULT,
    ) -> None:
        """Change the fields given. The empty string clears screen_name, url or external_id."""

    @sql_function
    def delete(self, user_id: int) -> None:
        """Delete the user and the person, with all memberships."""

    @procedure
    def promote(
        self,
        person_id: int,
        *,
        email: str | None = None,
        password: str | None = None,
        password_hash: str | None = None,
        salt: str | None = None,
        screen_name: str | None = None,
        email_verified_p: bool | None = None,
        external_id: str | None = None,
        actor_id: int | None = None,
    ) -> Steps[None]:
        """Give a person an account under the same id. Passwords are passed as to `new`."""
        password_hash = yield from _hash_of(password, password_hash)
        call = self._promote(
            person_id,
            email=email,
            password=password_hash,
            salt=salt,
            screen_name=screen_name,
            email_verified_p=email_verified_p,
            external_id=external_id,
            actor_id=actor_id,
        )
        yield from wait(call)

    @sql_function
    def _promote(
        self,
        person_id: int,
        *,
        email: str | None = DEFAULT,
        password: str | None = DEFAULT,
        salt: str | None = DEFAULT,
        screen_name: str | None = DEFAULT,
        email_verified_p: bool | None = DEFAULT,
        external_id: str | None = DEFAULT,
        actor_id: int | None = DEFAULT,
    ) -> None:
        """The SQL function, which takes a hash."""

    @sql_function
    def demote(self, user_id: int) -> None:
        """Delete the account. The person stays, with address and memberships."""

    @sql_function
    def erase(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Remove the user's personal details for good. The id and its history stay."""

    @sql_function
    def id(self, email: str) -> int | None:
        """The user with this address, in any letter case."""

    @sql_function
    def id_by_screen_name(self, screen_name: str) -> int | None:
        """The user with this screen name, in any letter case."""

    @sql_function
    def id_by_external_id(self, external_id: str) -> int | None:
        """The user with exactly this id at an identity provider."""

    @sql_function
    def get(self, user_id: int) -> User | None:
        """The facts of an account, without its secrets."""

    @sql_function
    def preferences(self, user_id: int) -> Preferences | None:
        """The user's preferences."""

    @sql_function
    def update_preferences(
        self,
        user_id: int,
        *,
        no_alerts_until: datetime | None = DEFAULT,
        language_preference: str | None = DEFAULT,
        prefer_text_only_p: bool | None = DEFAULT,
        dont_spam_me_p: bool | None = DEFAULT,
    ) -> None:
        """Change the preferences given. A past no_alerts_until resumes alerts."""

    @sql_function
    def receives_alerts_p(self, user_id: int) -> bool:
        """Whether the account is authorized and has not paused its alerts."""

    @sql_function
    def approve(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Approve a waiting user."""

    @sql_function
    def reject(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Turn down a waiting user, for good."""

    @sql_function
    def approve_email(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Mark the address as verified."""

    @sql_function
    def unapprove_email(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Mark the address as unverified; where the site requires verification, the user waits."""

    @sql_function
    def ban(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Take every right from an authorized user."""

    @sql_function
    def unban(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Make a banned user authorized again."""

    @sql_function
    def mark_deleted(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Close an authorized user's account, and keep its data."""

    @sql_function
    def restore(self, user_id: int, *, actor_id: int | None = DEFAULT) -> None:
        """Make a user who was marked as deleted authorized again."""

    @sql_function
    def waiting(
        self,
        *,
        approval_only: bool = DEFAULT,
        page_size: int | None = DEFAULT,
        after: str | None = DEFAULT,
    ) -> list[WaitingUser]:
        """The users whose registration is unfinished, in id order."""

    @sql_function
    def state_history(
        self, user_id: int, *, page_size: int | None = DEFAULT, after: str | None = DEFAULT
    ) -> list[StateChange]:
        """The user's moves, oldest first."""

    @sql_function
    def offboard(
        self, user_id: int, *, group_id: int | None = DEFAULT, successor_id: int | None = DEFAULT
    ) -> list[Offboarded]:
        """End what the user has in a group and all inside it, or everywhere; say what is left."""
