"""Asks the database how a model's table is protected, and what its policies let through."""

import json
from collections.abc import Iterable
from typing import Any

from django.db import connections, transaction

from partygraph.contrib import statements
from partygraph.contrib.django import sessions


def table_of(model: Any, using: str) -> str:
    return str(connections[using].ops.quote_name(model._meta.db_table))


def value_of(using: str, query: str, values: list[Any]) -> Any:
    with connections[using].cursor() as cursor:
        cursor.execute(query, values)
        row = cursor.fetchone()
    return row and row[0]


def is_protected(model: Any, using: str) -> bool:
    return model._meta.db_table.split('"."')[-1].strip('"') in sessions.known(using).survey.tables


def rule_of(model: Any, using: str) -> dict[str, Any]:
    """The rule by which the model's own table is protected. It is empty if there is none."""
    if not is_protected(model, using):
        return {}
    rules, table = sessions.known(using).rules, table_of(model, using)
    if table not in rules:
        query = "select rule::text from acs.protected_tables where table_name = to_regclass(%s)"
        rules[table] = json.loads(value_of(using, query, [table]) or "{}")
    return dict(rules[table])


def rule_columns(model: Any, using: str) -> list[dict[str, Any]]:
    return list(rule_of(model, using).get("columns", []))


def db_value(field: Any, value: Any, using: str) -> Any:
    """None for an expression, such as a db_default that is still to be computed."""
    if hasattr(value, "resolve_expression"):
        return None
    return field.get_db_prep_value(value, connections[using])


def key_names(model: Any) -> list[str]:
    return [field.attname for field in model._meta.pk_fields]


def keys_of(model: Any, rows: Iterable[Any]) -> list[Any]:
    return [[getattr(row, name) for name in key_names(model)] for row in rows]


def stored_keys(row: Any, using: str) -> list[tuple[Any, list[Any]]]:
    """Each model whose protected table may hold a part of this row, and the key there."""
    model = row._meta.concrete_model
    return [
        (owner, keys_of(owner, [row]))
        for owner in (model, *model._meta.get_parent_list())
        if row.pk is not None and is_protected(owner, using)
    ]


def these(model: Any, keys: list[Any], using: str) -> tuple[str, list[Any]]:
    """A condition that finds these keys in the model's own table, and its values."""
    connection, fields = connections[using], model._meta.pk_fields
    columns = ", ".join(connection.ops.quote_name(field.column) for field in fields)
    arrays = ", ".join(f"%s::{field.cast_db_type(connection)}[]" for field in fields)
    values = [
        [db_value(field, key[position], using) for key in keys]
        for position, field in enumerate(fields)
    ]
    return f"({columns}) in (select * from unnest({arrays}))", values


def count_allowed(verb: str, model: Any, keys: list[Any], using: str, column: str = "") -> int:
    """How many of these rows the present identity may view, change or delete. It locks none."""
    (condition, values), table = these(model, keys, using), table_of(model, using)
    if verb == "view":
        return int(value_of(using, f"select count(*) from {table} where {condition}", values))
    name = connections[using].ops.quote_name(column or model._meta.pk_fields[0].column)
    write = f"delete from {table}" if verb == "delete" else f"update {table} set {name} = default"
    with transaction.atomic(using), connections[using].cursor() as cursor:
        cursor.execute(statements.START_COUNT)
        cursor.execute(
            f"{write} where {condition} and case when {condition} then {statements.COUNT_ROW} end",
            values * 2,
        )
        count = int(value_of(using, statements.READ_COUNT, []))
        transaction.set_rollback(True, using)  # The table's statement triggers have run.
    return count
