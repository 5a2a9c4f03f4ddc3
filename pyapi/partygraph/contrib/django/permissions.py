"""Asks about the project of a protected model's row. The table's rule says which that is."""

from contextlib import suppress
from typing import Any

from asgiref.sync import sync_to_async
from django.contrib.auth import get_user_model
from django.core.exceptions import SynchronousOnlyOperation
from django.db import router
from django.db.models import BooleanField, F, Func, Model

from partygraph.contrib import statements
from partygraph.contrib.django import identity, sessions
from partygraph.contrib.django.sessions import USER_ID
from partygraph.contrib.django.tables import (
    count_allowed,
    db_value,
    rule_columns,
    stored_keys,
    value_of,
)
from partygraph.contrib.statements import NOBODY_ID


def _project_fields(model: Any, using: str) -> list[tuple[Any, str | None]]:
    """Each field that names a project, with the kind of its key, or None if it holds an id."""
    model = model._meta.concrete_model
    found = [
        (field, column["kind"] if column["holds"] == "key" else None)
        for owner in (model, *model._meta.get_parent_list())
        for column in rule_columns(owner, using)
        for field in owner._meta.local_concrete_fields
        if column["holds"] in ("key", "project") and field.column == column["name"]
    ]
    # A subclass's link to its parent names the same project as the parent's key.
    return [
        (field, kind)
        for field, kind in found
        if field not in field.model._meta.parents.values()
        or (field.target_field, kind) not in found
    ]


def _projects_sql(row: Any, using: str) -> list[tuple[str, list[Any]]]:
    found: list[tuple[str, list[Any]]] = []
    for field, kind in _project_fields(row, using):
        value = db_value(field, getattr(row, field.attname), using)
        if kind is None:
            found.append(("%s::bigint", [value]))
        else:
            found.append(("acs_project.id(%s::text, %s)", [value, kind]))
    return found


def _not_by_project(model: Any) -> ValueError:
    return ValueError(
        f"{model._meta.label} is not protected as projects, or by a project's key or id"
    )


def project_id(row: Any) -> int:
    """The id of the project that this row is, or belongs to."""
    using = router.db_for_write(type(row), instance=row)
    projects = _projects_sql(row, using)
    if not projects:
        raise _not_by_project(row)
    if len(projects) > 1:
        raise ValueError(f"several columns of {row._meta.label} name a project")
    if (found := value_of(using, "select " + projects[0][0], projects[0][1])) is None:
        raise ValueError(f"this {row._meta.label} has no project: has it been saved?")
    return int(found)


def _deciding_fields(model: Any, using: str) -> list[tuple[Any, str | None]]:
    if not (found := _project_fields(model, using)):
        raise _not_by_project(model)
    return found


class _Permitted(Func):
    """It reads the table's rule only as it is compiled, which is never in an event loop."""

    output_field = BooleanField()

    def __init__(self, model: Any, user: Any, privilege: str) -> None:
        self.model, self.names = model, [field.attname for field in model._meta.concrete_fields]
        self.values = [*sessions.arguments(identity.who_is(user)), privilege]
        super().__init__(*map(F, self.names))

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        defined, name = "select true from acs.privileges where privilege = %s", self.values[-1]
        if name in _codenames(self.model) and not value_of(connection.alias, defined, [name]):
            raise ValueError(f"permitted() takes a privilege or a level, and {name} is neither")
        tests, values = [], []
        for field, kind in _deciding_fields(self.model, connection.alias):
            column, own = compiler.compile(self.source_expressions[self.names.index(field.attname)])
            db_type = field.db_type(connection)
            if kind is None:
                key = "project_id"
            elif db_type in ("smallint", "integer", "bigint", "uuid"):
                key = statements.KEY_AS["uuid" if db_type == "uuid" else "integer"]
            else:
                key, column = statements.KEY_AS["text"], f'{column}::text collate "default"'
            projects = f"select {key} from acs_permission.projects_of({USER_ID}, %s, %s)"
            tests.append(f"{column} in ({projects})")
            values += [*own, *self.values, kind]
        return f"({' or '.join(tests)})", values


def permitted(queryset: Any, user: Any, privilege: str) -> Any:
    """The rows of a query set, manager or model on whose project the user has the privilege."""
    queryset = getattr(queryset, "_default_manager", queryset).all()
    if identity.who_is(user) == identity.STRANGER:
        raise TypeError(f"permitted takes a Django user, not a {user.__class__.__name__}")
    with suppress(SynchronousOnlyOperation):
        _deciding_fields(queryset.model, queryset.db)
    if not _is_active(user):
        return queryset.none()
    return queryset.filter(_Permitted(queryset.model, user, privilege))


def _is_active(user: Any) -> bool:
    return identity.who_is(user) not in (NOBODY_ID, identity.STRANGER) and bool(user.is_active)


def _codenames(model: Any) -> dict[str, str]:
    return {
        f"{base._meta.app_label}.{verb}_{base._meta.model_name}": verb
        for base in model.__mro__
        if hasattr(base, "_meta")
        for verb in ("view", "change", "delete")
    }


def _rule_allows(user: Any, codename: str, row: Any) -> bool:
    """Answers Django's own codenames by trying the policies, so that every column counts."""
    if codename not in (verbs := _codenames(row.__class__)):
        return False
    using = router.db_for_write(type(row), instance=row)
    with suppress(identity.NoIdentity), identity.acting_as(user):
        stored = stored_keys(row, using)
        return bool(stored) and all(count_allowed(verbs[codename], *one, using) for one in stored)
    return False


class Backend:
    """Answers `user.has_perm(privilege or codename, row)`. It authenticates nobody."""

    def authenticate(self, request: Any, **credentials: Any) -> None:
        return None

    async def aauthenticate(self, request: Any, **credentials: Any) -> None:
        return None

    def _ask(self, call: str, user: Any, row: Any, *more: str) -> list[Any]:
        if not (isinstance(row, Model) and _is_active(user)):
            return []
        using = router.db_for_write(type(row), instance=row)
        who = sessions.arguments(identity.who_is(user))
        return [
            value_of(using, "select " + call.format(project, USER_ID), [*values, *who, *more])
            for project, values in _projects_sql(row, using)
        ]

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        if isinstance(obj, Model) and _is_active(user_obj) and _rule_allows(user_obj, perm, obj):
            return True
        return any(self._ask("acs_permission.permission_p({}, {}, %s)", user_obj, obj, perm))

    def get_all_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        return set().union(*self._ask("acs_permission.privileges_of({}, {})", user_obj, obj))

    def with_perm(
        self,
        perm: str,
        is_active: bool | None = True,
        include_superusers: bool = True,
        obj: Any = None,
    ) -> Any:
        """Asks about each user in turn, since any column or policy may let one in."""
        users = get_user_model()._default_manager.all()
        found = [
            user.pk
            for user in users
            if is_active in (None, user.is_active)
            and (
                (include_superusers and getattr(user, "is_superuser", False))
                or self.has_perm(user, perm, obj)
            )
        ]
        return users.filter(pk__in=found)

    async def ahas_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return await sync_to_async(self.has_perm)(user_obj, perm, obj)

    async def aget_all_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        return await sync_to_async(self.get_all_permissions)(user_obj, obj)
