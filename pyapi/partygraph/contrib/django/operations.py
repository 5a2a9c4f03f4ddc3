"""Migration operations that protect a model's table."""

import warnings
from typing import Any

from django.conf import settings
from django.db.migrations.operations.base import Operation

from partygraph.contrib.django import identity, sessions
from partygraph.contrib.django.tables import is_protected, rule_columns, table_of


def _fields(model: Any, given: str | list[str] | None) -> list[Any]:
    names = [given] if isinstance(given, str) else given or []
    return [model._meta.get_field(name) for name in names]


def target_of(field: Any) -> Any:
    """The field that a foreign key leads to in the end."""
    while field.is_relation:
        field = field.target_field
    return field


def _kind(field: Any, using: str) -> str | None:
    """The kind of the projects whose keys a foreign key holds."""
    while field.is_relation:
        field = field.target_field
        for column in rule_columns(field.model, using):
            if column["holds"] == "key" and column["name"] == field.column:
                return str(column["kind"])
    return None


def _infer(options: dict[str, Any], name: str, found: list[str | None], field: Any) -> None:
    if name not in options:
        if None in found:
            raise ValueError(
                f"cannot tell {name} from {field}: protect its model first, or pass it"
            )
        options[name] = found[0] if len(set(found)) == 1 else found


class Protect(Operation):
    """acs.protect on a model. The arguments are that function's, with fields for columns."""

    reduces_to_sql = False
    function = "protect"

    def __init__(
        self, model_name: str, arguments: dict[str, Any] | None = None, **options: Any
    ) -> None:
        self.model_name, self.options = model_name, (arguments or {}) | options

    def deconstruct(self) -> tuple[str, list[Any], dict[str, Any]]:
        """Django writes out only the parameters that __init__ names, and drops the rest."""
        return type(self).__name__, [], {"model_name": self.model_name, "arguments": self.options}

    def describe(self) -> str:
        return f"Protect {self.model_name}"

    def state_forwards(self, app_label: str, state: Any) -> None:
        """The models stay as they are."""

    def _complete(self, model: Any, options: dict[str, Any], using: str) -> None:
        """A foreign key holds Django's numbers, which must not be taken for partygraph's."""
        for name in ("project_column", "group_column", "item_column"):
            for field in _fields(model, options.get(name)):
                if field.is_relation and '"."' not in target_of(field).model._meta.db_table:
                    raise ValueError(f"{field} holds the keys of a model, and {name} needs ids")
        owners = _fields(model, options.get("owner_column"))
        if any(field.is_relation for field in owners):
            user = model._meta.apps.get_model(settings.AUTH_USER_MODEL)
            issuers = [
                identity.issuer() if target_of(field) == target_of(user._meta.pk) else None
                for field in owners
            ]
            _infer(options, "owner_issuer", issuers, owners[0])
        keys = _fields(model, options.get("key_column"))
        if any(field.is_relation for field in keys):
            _infer(options, "kind", [_kind(field, using) for field in keys], keys[0])

    def database_forwards(
        self, app_label: str, editor: Any, from_state: Any, to_state: Any
    ) -> None:
        using, model = editor.connection.alias, to_state.apps.get_model(app_label, self.model_name)
        if not self.allow_migrate_model(using, model):
            return
        if not sessions.known(using).survey.ready:
            raise ValueError(
                f"{model._meta.label} cannot be protected in the database {using!r}, which lacks "
                "partygraph: have a router's allow_migrate keep the model with the users"
            )
        if is_protected(model, using):
            # Going backwards, the earlier protection would be lost, and the table left open.
            raise ValueError(f"{model._meta.label} is protected already: Unprotect it first")
        while editor.deferred_sql:  # The policies are written for the indexes that there are.
            editor.execute(editor.deferred_sql.pop(0), None)
        self._protect(model, using)

    def _protect(self, model: Any, using: str) -> None:
        options = dict(self.options)
        self._complete(model, options, using)
        for name in options:
            if name.endswith("_column") and (fields := _fields(model, options[name])):
                columns = [field.column for field in fields]
                options[name] = columns[0] if isinstance(options[name], str) else columns
            elif name == "cap_columns" and (caps := options[name]):
                options[name] = {model._meta.get_field(f).column: cap for f, cap in caps.items()}
        protect = getattr(sessions.get_acs(using), self.function)
        for warning in protect(table_of(model, using), **options):
            warnings.warn(warning, stacklevel=1)

    def database_backwards(
        self, app_label: str, editor: Any, from_state: Any, to_state: Any
    ) -> None:
        using, model = editor.connection.alias, to_state.apps.get_model(app_label, self.model_name)
        if self.allow_migrate_model(using, model):
            sessions.get_acs(using).unprotect(table_of(model, using))


class ProtectAsProjects(Protect):
    """acs.protect_as_projects on a model. By default the key is its primary key."""

    function = "protect_as_projects"

    def __init__(
        self, model_name: str, arguments: dict[str, Any] | None = None, *, kind: str, **options: Any
    ) -> None:
        super().__init__(model_name, arguments, kind=kind, **options)

    def deconstruct(self) -> tuple[str, list[Any], dict[str, Any]]:
        name, _, written = super().deconstruct()
        arguments = written["arguments"] = dict(self.options)
        return name, [], written | {"kind": arguments.pop("kind")}

    def _complete(self, model: Any, options: dict[str, Any], using: str) -> None:
        key = model._meta.get_field(options.setdefault("key_column", model._meta.pk.name))
        parents = _fields(model, options.get("parent_column"))
        others = [field for field in parents if field.is_relation and field.target_field != key]
        if others:
            kinds = [_kind(f, using) if f in others else options["kind"] for f in parents]
            _infer(options, "parent_kind", kinds, others[0])


class Unprotect(Operation):
    """Undoes an earlier operation, which it is given so that it can be reversed."""

    reduces_to_sql = False

    def __init__(self, operation: Protect) -> None:
        self.operation = operation

    def describe(self) -> str:
        return f"Unprotect {self.operation.model_name}"

    def state_forwards(self, app_label: str, state: Any) -> None:
        """The models stay as they are."""

    def database_forwards(self, *arguments: Any) -> None:
        self.operation.database_backwards(*arguments)

    def database_backwards(self, *arguments: Any) -> None:
        self.operation.database_forwards(*arguments)
