"""The SQL packages as Python objects. Each module declares one group of functions."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from functools import cached_property
from typing import Any, Self, TypeVar

from psycopg import AsyncConnection, Connection

from partygraph.api.acting import Acting
from partygraph.api.administration import Administration
from partygraph.api.audit import Audit
from partygraph.api.directory import Directory
from partygraph.api.following import Following
from partygraph.api.group import GroupPackage
from partygraph.api.identities import Identities
from partygraph.api.item import Items, SystemActor
from partygraph.api.login import Login
from partygraph.api.model import Models
from partygraph.api.permission import Permissions
from partygraph.api.person import Persons
from partygraph.api.profile import Profiles
from partygraph.api.project import Projects
from partygraph.api.relations import Compositions, Memberships
from partygraph.api.replication import Replication
from partygraph.api.role import Roles
from partygraph.api.row_security import RowSecurity
from partygraph.api.search import Search
from partygraph.api.settings import SiteSettings
from partygraph.api.stand_ins import StandIns
from partygraph.api.status import Statuses
from partygraph.api.trial import Trials
from partygraph.api.user import Users
from partygraph.calls.declare import C
from partygraph.calls.retry import ATTEMPTS, Attempts, refuse_failed

R = TypeVar("R")


class UserPackage(Users[C], Identities[C], Login[C], Profiles[C], StandIns[C]):
    """The schema acs_user."""


class BaseAcs(
    Directory[C],
    Search[C],
    RowSecurity[C],
    Following[C],
    Models[C],
    Audit[C],
    Administration[C],
    Acting[C],
    Trials[C],
    SiteSettings[C],
    SystemActor[C],
    Replication[C],
):
    """The schema acs, with the other schemas as attributes."""

    @cached_property
    def person(self) -> Persons[C]:
        return Persons(self.connection)

    @cached_property
    def user(self) -> UserPackage[C]:
        return UserPackage(self.connection)

    @cached_property
    def group(self) -> GroupPackage[C]:
        return GroupPackage(self.connection)

    @cached_property
    def membership(self) -> Memberships[C]:
        return Memberships(self.connection)

    @cached_property
    def composition(self) -> Compositions[C]:
        return Compositions(self.connection)

    @cached_property
    def item(self) -> Items[C]:
        return Items(self.connection)

    @cached_property
    def project(self) -> Projects[C]:
        return Projects(self.connection)

    @cached_property
    def permission(self) -> Permissions[C]:
        return Permissions(self.connection)

    @cached_property
    def role(self) -> Roles[C]:
        return Roles(self.connection)

    @cached_property
    def status(self) -> Statuses[C]:
        return Statuses(self.connection)


class Acs(BaseAcs[Connection[Any]]):
    """partygraph on your psycopg connection, inside your transaction."""

    def __init__(self, connection: Connection[Any]) -> None:
        _require(connection, Connection, "AsyncAcs takes an AsyncConnection")
        super().__init__(connection)

    def retry(self, work: Callable[[Self], R], *, attempts: int = ATTEMPTS) -> R:
        """Run `work(acs)` as a transaction and commit it; run it again if it loses a race."""
        tries = Attempts(self.connection, attempts)
        while True:
            with tries.attempt(), self.connection.transaction():
                result = work(self)
                refuse_failed(self.connection)
                return result
            time.sleep(tries.pause())


class AsyncAcs(BaseAcs[AsyncConnection[Any]]):
    """The same methods as Acs, to be awaited, on a psycopg AsyncConnection."""

    def __init__(self, connection: AsyncConnection[Any]) -> None:
        _require(connection, AsyncConnection, "Acs takes a blocking Connection")
        super().__init__(connection)

    async def retry(self, work: Callable[[Self], Awaitable[R]], *, attempts: int = ATTEMPTS) -> R:
        """Await `work(acs)` as a transaction and commit it; run it again if it loses a race."""
        tries = Attempts(self.connection, attempts)
        while True:
            with tries.attempt():
                async with self.connection.transaction():
                    result = await work(self)
                    refuse_failed(self.connection)
                    return result
            await asyncio.sleep(tries.pause())


def _require(connection: object, expected: type, twin: str) -> None:
    if not isinstance(connection, expected):
        raise TypeError(
            f"expected a psycopg.{expected.__name__}, not {type(connection).__name__} ({twin}; "
            "from Django pass connection.connection, and from SQLAlchemy "
            "connection.connection.driver_connection)"
        )
