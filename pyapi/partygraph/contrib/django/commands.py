"""Has Django's own commands run as the system, and `migrate` install partygraph first.

They are wrapped rather than replaced, so that another app's subclass of one is covered too.
"""

from collections.abc import Callable
from importlib.resources import files
from typing import Any

import psycopg
from django.core.management import CommandError
from django.core.management.commands import dumpdata, flush, loaddata, migrate
from django.db import connections, transaction
from django.db.backends.base.creation import BaseDatabaseCreation
from django.db.migrations.executor import MigrationExecutor

import partygraph
from partygraph.contrib import statements
from partygraph.contrib.django import checks, history, identity, sessions, users
from partygraph.contrib.django.identity import as_system
from partygraph.contrib.django.tables import value_of
from partygraph.contrib.django.wrapping import wrap

_OTHER_OWNER = """select pg_get_userbyid(nspowner) from pg_namespace
                  where nspname = 'acs' and not pg_has_role(nspowner, 'member')"""


def _install(command: Any, using: str) -> None:
    """With nobody named, since an earlier version has no system to name."""
    token = identity.source.set(None)
    try:
        if owner := value_of(using, _OTHER_OWNER, []):
            command.stderr.write(f"partygraph belongs to the role {owner}, and is left as it is.")
            return
        # A plain cursor: the script is too long to be logged, or searched for tables.
        with transaction.atomic(using), psycopg.Cursor(connections[using].connection) as cursor:
            cursor.execute(partygraph.install_sql().encode())
            cursor.execute(statements.RENEW_POLICIES)
        history.mend(using, command.stderr.write)
    except psycopg.Error as error:
        raise CommandError(f"partygraph could not be installed: {error}") from error
    finally:
        identity.source.reset(token)
        sessions.forget(using)


def _migrate(handle: Callable[..., Any], command: Any, *args: Any, **options: Any) -> Any:
    using = options["database"]
    if using != identity.home() or options["plan"] or options["check_unapplied"]:
        return _as_system(handle, command, *args, **options)
    if connections[using].vendor != "postgresql":
        raise CommandError(f"partygraph needs PostgreSQL, which the database {using!r} is not")
    _install(command, using)
    users.follow(using)
    with history.dropping_projects(using):
        result = _as_system(handle, command, *args, **options)
    users.follow(using)
    for message in checks.check_tables([using]):  # Django's own checks ran before the migrations.
        if options["verbosity"] and not message.is_silenced():
            command.stderr.write(str(message))
    return result


def _flush(handle: Callable[..., Any], command: Any, **options: Any) -> Any:
    """After a TransactionTestCase, which alone passes this option, our tables are emptied too."""
    using = options["database"]
    if "inhibit_post_migrate" not in options or using != identity.home():
        return _as_system(handle, command, **options)
    operations = connections[using].ops
    truncate = operations.execute_sql_flush

    def empty_all(sql_list: list[str]) -> None:
        with transaction.atomic(using), connections[using].cursor() as cursor:
            cursor.execute("delete from acs_private.followed_facts")
            truncate(sql_list)
            cursor.execute(files(__package__).joinpath("empty.sql").read_text("utf-8"))

    operations.execute_sql_flush = empty_all  # So that it comes before post_migrate is sent.
    try:
        return _as_system(handle, command, **options)
    finally:
        del operations.execute_sql_flush


def _as_system(method: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    with as_system():
        return method(*args, **kwargs)


def attach() -> None:
    wrap(migrate.Command, "handle", _migrate)
    wrap(MigrationExecutor, "unapply_migration", history.unapply)
    wrap(flush.Command, "handle", _flush)
    wrap(dumpdata.Command, "handle", _as_system)
    wrap(loaddata.Command, "handle", _as_system)
    wrap(BaseDatabaseCreation, "serialize_db_to_string", _as_system)
    wrap(BaseDatabaseCreation, "deserialize_db_from_string", _as_system)
