"""Settings and models with which the app would silently do nothing."""

from itertools import product
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core import checks
from django.db import connections
from django.utils.module_loading import import_string

from partygraph.contrib.django.identity import home
from partygraph.contrib.django.permissions import Backend
from partygraph.contrib.django.requests import Middleware
from partygraph.contrib.django.tables import is_protected

_NUMBERED_TREES = {"mptt.models", "treebeard.mp_tree", "treebeard.ns_tree", "treebeard.ltree"}


def _position(wanted: type, paths: list[str]) -> int | None:
    for position, path in enumerate(paths):
        if isinstance(found := import_string(path), type) and issubclass(found, wanted):
            return position
    return None


def check_settings(**_: Any) -> list[checks.CheckMessage]:
    if not apps.is_installed("django.contrib.auth"):
        return [checks.Error("partygraph needs django.contrib.auth.", id="partygraph.E001")]
    from django.contrib.auth.middleware import AuthenticationMiddleware

    found = []
    if connections[home()].vendor != "postgresql":
        text = f"partygraph needs PostgreSQL, which the database {home()!r} is not."
        found.append(checks.Error(text, id="partygraph.E002"))
    theirs = _position(AuthenticationMiddleware, settings.MIDDLEWARE)
    if theirs is not None and _position(Middleware, settings.MIDDLEWARE[theirs:]) is None:
        text = "Add partygraph.contrib.django.Middleware to MIDDLEWARE, after authentication."
        found.append(checks.Error(text, id="partygraph.E003"))
    if _position(Backend, settings.AUTHENTICATION_BACKENDS) is None:
        text = "Add partygraph.contrib.django.Backend to AUTHENTICATION_BACKENDS, for has_perm."
        found.append(checks.Warning(text, id="partygraph.W001"))
    return found


def _links_to_wholes(model: Any) -> list[Any]:
    """The foreign keys to the rows of which this model's rows are only a part."""
    if (whole := model._meta.auto_created) is False:
        return [link for link in model._meta.parents.values() if link]
    return [field for field in model._meta.fields if field.related_model is whole][:1]


def _open_parts(model: Any, using: str) -> list[checks.CheckMessage]:
    """Django keeps a subclass's fields, and a many-to-many field, in a table of their own."""
    return [
        checks.Warning(
            f"It holds part of each {link.related_model._meta.label}, which is protected, "
            "but every user can read and change it.",
            hint=f'Add Protect("{model.__name__}", key_column="{link.name}") to a migration. If '
            f"{link.related_model.__name__} is not protected as projects, write it a policy.",
            obj=model,
            id="partygraph.W002",
        )
        for link in _links_to_wholes(model)
        if is_protected(link.related_model, using) and not is_protected(model, using)
    ]


def check_tables(databases: list[str] | None = None, **_: Any) -> list[checks.CheckMessage]:
    found = []
    for using, model in product(databases or [], apps.get_models(include_auto_created=True)):
        found += _open_parts(model, using)
        if _NUMBERED_TREES & {base.__module__ for base in model.__mro__} and is_protected(
            model, using
        ):
            text = "Its library numbers the tree from the rows that a user sees, and corrupts it."
            hint = "Use a plain foreign key to the parent, or write it only inside as_system()."
            found.append(checks.Warning(text, hint=hint, obj=model, id="partygraph.W003"))
    return found
