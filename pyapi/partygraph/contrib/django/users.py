"""The partygraph user of each Django user."""

from importlib.resources import files
from typing import Any

from django.contrib.auth import get_user_model
from django.db import connections, transaction
from psycopg import sql

from partygraph.contrib.django import identity, sessions
from partygraph.contrib.django.tables import table_of, value_of
from partygraph.contrib.statements import NOBODY_ID, SYSTEM_ID


def follow(using: str) -> None:
    """Put the trigger on the user table, if that exists yet, and catch up with its rows."""
    model = get_user_model()._meta.concrete_model
    fields = {field.name: field for field in model._meta.concrete_fields}
    active = fields.get("is_active")
    model = active.model if active else model  # It may be in the table of a parent model.
    # The key is the table's, which between migrations need not be the model's.
    found = """select array[c.relnamespace::regnamespace::text, c.oid::text, a.attname::text]
               from pg_class c join pg_index i on i.indrelid = c.oid and i.indisprimary
               join pg_attribute a on a.attrelid = c.oid and a.attnum = i.indkey[0]
               where c.oid = to_regclass(%s)"""
    if not (place := value_of(using, found, [table_of(model, using)])):
        return
    schema, oid, key = place
    function = f"{schema}.partygraph_follow_user"
    username = fields.get(getattr(get_user_model(), "USERNAME_FIELD", ""), model._meta.pk)
    script = sql.SQL(files(__package__).joinpath("follow_users.sql").read_text("utf-8")).format(
        follow=sql.SQL(function),
        trigger=sql.SQL(f"{schema}.partygraph_on_user"),
        forget_all=f"select {function.replace('%', '%%')}(to_jsonb(u), null) from %s u",
        table=sql.SQL(table_of(model, using)),
        table_oid=int(oid),
        issuer=identity.issuer(),
        key=key,
        active=active.column if active else "",
        username=username.column,
    )
    with identity.as_system(), transaction.atomic(using), connections[using].cursor() as cursor:
        cursor.execute(script.as_string(connections[using].connection))


def party_id(user: Any) -> int:
    """The id of a Django user in partygraph. It also takes a data migration's model."""
    if getattr(user, "pk", None) is None:
        raise ValueError(f"{user} is not a saved user")
    if user._meta.concrete_model._meta.label != get_user_model()._meta.concrete_model._meta.label:
        raise TypeError(f"expected a user, not a {user._meta.label}")
    question = identity.home(), f"select {sessions.USER_ID}", sessions.arguments(str(user.pk))
    found = value_of(*question)
    if found == NOBODY_ID and identity.current() == SYSTEM_ID:
        follow(identity.home())  # The user table may be as new as this run of `migrate`.
        found = value_of(*question)
    if found == NOBODY_ID:
        raise LookupError(f"the Django user {user.pk} has no partygraph user")
    return int(found)
