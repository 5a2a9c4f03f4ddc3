"""Carries a table's protection through a migration's change to a column, or refuses the change.

PostgreSQL changes no column's type under a policy, and DROP COLUMN … CASCADE takes the policies.
"""

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.backends.base.schema import _related_non_m2m_objects
from django.db.backends.postgresql.schema import DatabaseSchemaEditor
from django.db.migrations import Migration

from partygraph.contrib.django import sessions
from partygraph.contrib.django.history import deleted_by
from partygraph.contrib.django.operations import Protect, target_of
from partygraph.contrib.django.tables import rule_columns, table_of, value_of
from partygraph.contrib.django.wrapping import wrap

_DEPENDING = """
    select coalesce(json_agg(json_build_array(t.table_name::text, t.table_name = to_regclass(%s),
                                              t.rule) order by t.table_name), '[]')::text
    from acs.protected_tables t
    where t.table_name not in (select c.oid from pg_class c where c.relispartition)
      and t.rule is not null and t.table_name in (
        select coalesce(p.polrelid, g.tgrelid)
        from unnest(%s::text[], %s::text[]) c (home, name)
        join pg_attribute a on a.attrelid = to_regclass(c.home) and a.attname = c.name
        join pg_depend d on d.refobjid = a.attrelid and d.refobjsubid = a.attnum
        left join pg_policy p on p.tableoid = d.classid and p.oid = d.objid
        left join pg_trigger g on g.tableoid = d.classid and g.oid = d.objid
        where coalesce(p.polname, g.tgname) ~ '^partygraph_')"""

_WAYS = """
    select coalesce(json_agg(json_build_array(f.table_name::text, f.table_name = to_regclass(%s),
        f.function_name, f.arguments, f.way,
        array(select quote_ident(g.tgname) from pg_trigger g where g.tgrelid = f.table_name
              and g.tgname ~ '^partygraph_way_.*_rule$'))), '[]')::text
    from acs.followed_tables f
    where f.table_name in (
        select f.table_name from acs.followed_tables f, jsonb_each_text(f.arguments) a,
                                 unnest(%s::text[], %s::text[]) c (home, name)
        where f.table_name = to_regclass(c.home) and a.key ~ '_column$' and a.value = c.name)"""

_ADVICE = (
    "In this migration, put Unprotect(…) with the model's present Protect operation before the "
    "change, and a new Protect operation after it."
)


@contextmanager
def _unfollowed(using: str, homes: list[str], names: list[str], name: str | None) -> Iterator[None]:
    """Only the triggers that name the columns go, so that what the tables gave stays."""
    acs, calls = sessions.get_acs(using), []
    ways = json.loads(value_of(using, _WAYS, [homes[0], homes, names]))
    for table, own, function, arguments, way, _ in ways:
        keys = [k for k, v in arguments.items() if own and k.endswith("_column") and v == names[0]]
        if name is None and any("name" not in key and key != "active_column" for key in keys):
            warnings.warn(f"{table} loses {names[0]}, and is no longer in {way}", stacklevel=1)
            acs.unfollow(table, way=way)
        else:
            calls.append((getattr(acs, function), table, arguments | dict.fromkeys(keys, name)))
    for table, *_, triggers in ways:
        for trigger in triggers:
            acs.connection.execute(f"drop trigger if exists {trigger} on {table}".encode())
    yield
    for follow, table, arguments in calls:
        follow(table, **arguments)


@contextmanager
def _lifted(
    using: str, fields: list[Any], name: str | None, restore: bool = True
) -> Iterator[None]:
    """Lets go for a moment of the tables that use these fields. The first is then called `name`."""
    homes, names = [table_of(f.model, using) for f in fields], [f.column for f in fields]
    acs = sessions.get_acs(using)
    with transaction.atomic(using), _unfollowed(using, homes, names, name):
        tables = json.loads(value_of(using, _DEPENDING, [homes[0], homes, names]))
        for table, _, _ in tables:
            acs.unprotect(table)
        yield
        for table, own, rule in tables:
            if own and not restore:
                continue
            if own:
                columns = [
                    c | {"name": name} if c["name"] == names[0] else c for c in rule["columns"]
                ]
                rule["columns"] = [column for column in columns if column["name"]]
            acs.protect_again(table, rule=rule)


def _concerns_us(editor: Any, field: Any) -> bool:
    using = editor.connection.alias
    return bool(field.column) and not editor.collect_sql and sessions.known(using).survey.ready


def _decides(field: Any, using: str) -> bool:
    columns = rule_columns(field.model, using)
    return any(c["name"] == field.column and c["holds"] != "name" for c in columns)


def _is_user(model: Any) -> bool:
    return bool(model._meta.label_lower == settings.AUTH_USER_MODEL.lower())


def _keep_users_key(model: Any, using: str) -> None:
    if _is_user(model) and value_of(
        using, f"select true from {table_of(model, using)} limit 1", []
    ):
        raise ValueError(
            f"The primary key of {model._meta.label} is each user's identity in partygraph. Change "
            "it in a RunSQL that also replaces the subjects in acs.user_identities."
        )


def _remove_field(remove: Callable[..., Any], editor: Any, model: Any, field: Any) -> Any:
    if not _concerns_us(editor, field):
        return remove(editor, model, field)
    using = editor.connection.alias
    if field.primary_key:
        _keep_users_key(model, using)
    # Django may remove a model's foreign keys just before the model.
    doomed = editor.atomic_migration and model._meta.label_lower in getattr(editor, "_doomed", ())
    if (decides := _decides(field, using)) and not doomed:
        raise ValueError(f"{field} decides who reaches a row, and cannot be removed. {_ADVICE}")
    with _lifted(using, [field], None, restore=not decides):
        return remove(editor, model, field)


def _retargeted(old: Any, new: Any, using: str) -> bool:
    """Whether a foreign key comes to hold other keys. Renaming its target's model does not."""
    before, after = ((table_of(f.model, using), f.column) for f in map(target_of, (old, new)))
    return before != after and bool(value_of(using, "select to_regclass(%s)", [before[0]]))


def _alter_field(
    alter: Callable[..., Any], editor: Any, model: Any, old: Any, new: Any, strict: bool = False
) -> Any:
    if not _concerns_us(editor, old):
        return alter(editor, model, old, new, strict)
    connection, using = editor.connection, editor.connection.alias
    if old.primary_key != new.primary_key:
        _keep_users_key(model, using)
    if (
        old.is_relation
        and new.is_relation
        and _decides(old, using)
        and _retargeted(old, new, using)
    ):
        raise ValueError(f"{old} decides who reaches a row, and would hold other keys. {_ADVICE}")
    before, after = (
        (f.db_parameters(connection) | {"check": None}, f.db_type_suffix(connection), f.db_comment)
        for f in (old, new)
    )
    # Protecting again also finds a project's key that no longer identifies its row.
    if before != after or (old.unique and (new.null > old.null or not new.unique)):
        referring = [relation.field for relation, _ in _related_non_m2m_objects(old, new)]
        with _lifted(using, [old, *referring], new.column):
            alter(editor, model, old, new, strict)
    else:
        alter(editor, model, old, new, strict)
    return None


def _apply(
    apply: Callable[..., Any], migration: Any, state: Any, editor: Any, *more: Any, **options: Any
) -> Any:
    for step in migration.operations if migration.replaces else []:
        if isinstance(step, Protect) and step._constructor_args[1].keys() == {"model_name", "kind"}:
            warnings.warn(
                f"{migration} may have lost the arguments of {step.describe()} as it was squashed. "
                "Copy them from the original migration, or pass arguments={} if it had none.",
                stacklevel=1,
            )
    editor._doomed = deleted_by(migration)
    return apply(migration, state, editor, *more, **options)


def attach() -> None:
    wrap(Migration, "apply", _apply)
    wrap(DatabaseSchemaEditor, "remove_field", _remove_field)
    wrap(DatabaseSchemaEditor, "alter_field", _alter_field)
