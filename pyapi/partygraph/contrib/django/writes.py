"""Turns a save or a delete that row security would skip into PermissionDenied.

Django does not look at how many rows a delete removed. It would send its signals, and delete the
row's children, for someone who may only read the row.
"""

from collections.abc import Callable
from typing import Any

from django.contrib.auth import get_user_model
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError
from django.db.models import SET_DEFAULT, SET_NULL, QuerySet
from django.db.models.deletion import Collector
from django.db.models.signals import pre_save

from partygraph.contrib.django import identity
from partygraph.contrib.django.identity import behind_the_scenes
from partygraph.contrib.django.refusals import DeniedRow
from partygraph.contrib.django.tables import (
    count_allowed,
    is_protected,
    key_names,
    keys_of,
    rule_columns,
    rule_of,
    stored_keys,
    table_of,
    these,
    value_of,
)
from partygraph.contrib.django.wrapping import wrap
from partygraph.contrib.statements import SYSTEM_ID


def _check_save(instance: Any, using: str, update_fields: Any, **_: Any) -> None:
    if identity.current() == SYSTEM_ID:
        return
    model = instance._meta.concrete_model
    for owner, keys in stored_keys(instance, using):
        condition, values = these(owner, keys, using)
        found = f"select from {table_of(owner, using)} where {condition}"
        # Locking a row takes the right to update it.
        query = f"select case when exists ({found}) then not exists ({found} for no key update) end"
        denied = value_of(using, query, values * 2)
        if denied is None and not (instance._state.adding and owner._meta.pk.has_default()):
            with behind_the_scenes():  # Django would go on to insert a row that is hidden.
                denied = value_of(using, f"select exists ({found})", values)
        if not denied:
            continue
        # Whoever may lift a cap may update that column of a row that is otherwise closed to her.
        saved = {model._meta.get_field(name).column for name in update_fields or []}
        caps = saved & {c["name"] for c in rule_columns(owner, using) if c["holds"] == "cap"}
        if not any(count_allowed("change", owner, keys, using, cap) for cap in caps):
            raise PermissionDenied(f"You may not change this {model._meta.verbose_name}.")


def _check_delete(model: Any, keys: list[Any], using: str) -> None:
    if count_allowed("delete", model, keys, using) < len(keys):
        with behind_the_scenes():  # Another transaction may have deleted the rest.
            there = count_allowed("view", model, keys, using)
        if count_allowed("delete", model, keys, using) < there:
            raise PermissionDenied(f"You may not delete this {model._meta.verbose_name}.")


class _SystemRows(QuerySet):
    @behind_the_scenes()
    def update(self, **values: Any) -> Any:
        return super().update(**values)


def _may_lose(field: Any, using: str) -> bool:
    """Whether any row may lose this reference with what it refers to, as in a foreign key's action.

    A row that is a project may lose only a user, and only where that decides nothing.
    """
    rule = rule_of(field.model, using)
    return not rule.get("projects") or (
        issubclass(field.related_model, get_user_model())
        and all(column["name"] != field.column for column in rule["columns"])
    )


def _referring(
    find: Callable[..., Any], collector: Any, model: Any, fields: list[Any], parents: Any
) -> Any:
    """Django would leave the rows that it does not reach, and the commit would fail on them."""
    rows, field, using = find(collector, model, fields, parents), fields[0], collector.using
    if not (identity.is_bound() and is_protected(model, using)):
        return rows
    with behind_the_scenes():
        if not (total := rows.count()):
            return rows
    action = field.remote_field.on_delete
    if action not in (SET_NULL, SET_DEFAULT) and not hasattr(action, "deconstruct"):  # SET(…) has.
        reached = rows.count()
    elif _may_lose(field, using):
        action(collector, field, _SystemRows(model, rows.query, using), using)
        return rows.none()
    else:
        reached = count_allowed("change", model, list(rows.values_list(*key_names(model))), using)
    with behind_the_scenes():
        if reached < total and reached < rows.count():  # Some may have gone meanwhile.
            name = model._meta.verbose_name
            raise PermissionDenied(f"You may not change a {name} that depends on this.")
    return rows


def _delete(delete: Callable[[Any], Any], collector: Any) -> Any:
    if identity.current() != SYSTEM_ID:
        using = collector.using
        for model, rows in collector.data.items():
            if rows and is_protected(model, using):
                _check_delete(model._meta.concrete_model, keys_of(model, rows), using)
        for found in collector.fast_deletes:  # Rows that Django deletes without reading them.
            if is_protected(model := found.model._meta.concrete_model, using):
                keys = list(found.using(using).values_list(*key_names(model)))
                if keys:
                    _check_delete(model, keys, using)
    return delete(collector)


def _get_or_create(
    get: Callable[..., Any], rows: Any, /, defaults: Any = None, **lookup: Any
) -> Any:
    """update_or_create comes here too."""
    try:
        return get(rows, defaults, **lookup)
    except IntegrityError as error:
        if identity.is_bound() and is_protected(rows.model, rows.db):
            with behind_the_scenes():
                if rows.filter(**lookup).exists():
                    name = rows.model._meta.verbose_name
                    raise DeniedRow(f"You may not use this {name}.") from error
        raise


def attach() -> None:
    wrap(QuerySet, "get_or_create", _get_or_create)
    pre_save.connect(_check_save)
    wrap(Collector, "related_objects", _referring)
    wrap(Collector, "delete", _delete)  # The application's receivers of pre_delete may come first.
