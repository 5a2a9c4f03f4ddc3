"""The partygraph user of each Django user, and the group of each Django group."""

import json
from typing import Any

from django.contrib.auth import get_user_model
from django.db import connections, transaction
from psycopg import sql

from partygraph.contrib.django import identity, sessions
from partygraph.contrib.django.tables import table_of, value_of
from partygraph.contrib.statements import NOBODY_ID, SYSTEM_ID

# Between migrations a table need not have its model's key or columns.
_TABLE = """
    select json_build_array(c.relnamespace::regnamespace::text, k.attname,
        array(select a.attname from pg_attribute a where a.attrelid = c.oid),
        (select json_build_array(f.arguments, f.gaps) from acs.followed_tables f
         where f.table_name = c.oid and f.function_name = %s and f.arguments @> %s::jsonb limit 1)
        )::text
    from pg_class c join pg_index i on i.indrelid = c.oid and i.indisprimary
    join pg_attribute k on k.attrelid = c.oid and k.attnum = i.indkey[0]
    where c.oid = to_regclass(%s)"""

# The first two are for a site that 0.2.0 migrated, and for one that has changed its user model.
_CATCH_UP = """
    drop function if exists {schema}.partygraph_on_user, {schema}.partygraph_follow_user cascade;
    select acs.unfollow(f.table_name, f.way) from acs.followed_tables f
    where f.function_name = 'follow_users' and f.arguments ->> 'issuer' = {issuer}
      and f.table_name <> {name}::regclass;
    select acs_user.mark_deleted(a.user_id)
    from acs.user_identities i join acs.users a using (user_id)
    where i.issuer = {issuer} and a.user_state = 'authorized'
      and not exists (select from {table} u where u.{key}::text = i.subject and {active});
    select 'a user is missing' from {table} u where coalesce(
        acs_user.id_by_identity({issuer}, u.{key}::text),
        acs_user.erased_id({issuer}, u.{key}::text)) is null limit 1"""


def _group_kind() -> str:
    return identity.issuer().replace("/", "-") + ".group"


def _follow(using: str, model: Any, function: str, fixed: dict[str, Any], **fields: Any) -> None:
    """Follows the table, if it exists yet. That holds up its writers, so only where it must."""
    table, connection = table_of(model, using), connections[using]
    if not (found := value_of(using, _TABLE, [function, json.dumps(fixed), table])):
        return
    schema, key, columns, way = json.loads(found)
    before, gaps = way or ({}, [])
    named = [*before.items(), *((name, field.column) for name, field in fields.items() if field)]
    arguments = {name: column for name, column in named if column in columns} | fixed
    if function != "follow_members":
        arguments["key_column"] = key
    elif not arguments.keys() >= fields.keys():
        return
    if function == "follow_users":
        active = arguments.get("active_column")
        parts = {
            "schema": sql.SQL(schema),
            "table": sql.SQL(table),
            "name": table,
            "issuer": fixed["issuer"],
            "key": sql.Identifier(key),
            "active": sql.Identifier("u", active) if active else True,
        }
        with connection.cursor() as cursor:
            for step in _CATCH_UP.split(";"):
                cursor.execute(sql.SQL(step).format(**parts).as_string(connection.connection))
            gaps += cursor.fetchall()
    if gaps or arguments != before:
        getattr(sessions.get_acs(using), function)(table, **arguments)


def follow(using: str) -> None:
    """Follow the tables of users, of groups and of their members."""
    user, issuer, kind = get_user_model(), identity.issuer(), _group_kind()
    fields = {field.name: field for field in user._meta.get_fields() if field.concrete}
    active, groups = fields.get("is_active"), fields.get("groups")
    with identity.as_system(), transaction.atomic(using):
        _follow(
            using,
            active.model if active else user,  # It may be in the table of a parent model.
            "follow_users",
            {"issuer": issuer, "editable_p": True},
            name_column=fields.get("last_name"),
            first_names_column=fields.get("first_name"),
            fallback_name_column=fields.get(getattr(user, "USERNAME_FIELD", "")),
            active_column=active,
        )
        if groups and groups.many_to_many and groups.related_model._meta.label == "auth.Group":
            group, through = groups.related_model, groups.remote_field.through
            name = group._meta.get_field("name")
            _follow(using, group, "follow_groups", {"kind": kind}, name_column=name)
            _follow(
                using,
                through,
                "follow_members",
                {"kind": kind, "issuer": issuer},
                group_column=through._meta.get_field(groups.m2m_reverse_field_name()),
                user_column=through._meta.get_field(groups.m2m_field_name()),
            )


def party_id(user: Any) -> int:
    """The id of a Django user or group in partygraph. It also takes a data migration's model."""
    if getattr(user, "pk", None) is None:
        raise ValueError(f"{user} is not a saved user or group")
    label, using = user._meta.concrete_model._meta.label, identity.home()
    if label == "auth.Group":
        question = "select coalesce(acs_group.id(%s), 0)", [f"{_group_kind()}/{user.pk}"]
    elif label == get_user_model()._meta.concrete_model._meta.label:
        question = f"select {sessions.USER_ID}", sessions.arguments(str(user.pk))
    else:
        raise TypeError(f"expected a user or a group, not a {user._meta.label}")
    found = value_of(using, *question)
    if found == NOBODY_ID and identity.current() == SYSTEM_ID:
        follow(using)  # The table may be as new as this run of `migrate`.
        found = value_of(using, *question)
    if found == NOBODY_ID:
        what = "group" if label == "auth.Group" else "user"
        raise LookupError(f"the Django {what} {user.pk} has no partygraph {what}")
    return int(found)
