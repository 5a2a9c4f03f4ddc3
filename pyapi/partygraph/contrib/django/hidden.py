"""Where Django takes it for granted that every row can be read: in joins and in validation."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from django.core.exceptions import ValidationError
from django.db import router
from django.db.models import ForeignKey, Model
from django.db.models.sql.compiler import SQLCompiler
from django.db.models.sql.constants import INNER

from partygraph.contrib.django import identity
from partygraph.contrib.django.tables import is_protected, key_names
from partygraph.contrib.django.wrapping import wrap


def _may_be_hidden(field: Any, using: str) -> bool:
    """An open table is left out: the join to a protected one may be all that hides its rows."""
    return (
        isinstance(field, ForeignKey)
        and not field.remote_field.parent_link
        and identity.is_bound()
        and is_protected(field.model, using)
        and is_protected(field.related_model, using)
    )


def _outer_joins(write: Callable[..., Any], compiler: Any) -> Any:
    """An inner join would drop a document whose folder is hidden. Filters are in WHERE anyway."""
    query, outer = compiler.query, {}
    joins = query.alias_map
    for alias, join in joins.items():
        if (join.join_type == INNER and not query.select_for_update) and (
            join.parent_alias in outer or _may_be_hidden(join.join_field, compiler.connection.alias)
        ):
            outer[alias] = join.promote()
    query.alias_map = joins | outer if outer else joins
    try:
        return write(compiler)
    finally:
        query.alias_map = joins


def _keep_reference(validate: Callable[..., Any], field: Any, value: Any, row: Any) -> None:
    """A row may go on referring to one that is hidden."""
    try:
        validate(field, value, row)
    except ValidationError as error:
        using = router.db_for_read(field.model, instance=row)
        if row is None or error.code != "invalid" or not _may_be_hidden(field, using):
            raise
        stored = {name: getattr(row, name) for name in key_names(field.model)}
        rows = field.model._base_manager.using(using)
        if not rows.filter(**stored).filter(**{field.attname: value}).exists():
            raise


def _among_all_rows(validate: Callable[..., Any], row: Any, *args: Any, **kwargs: Any) -> Any:
    """A value that a hidden row has is taken too."""
    using, models = router.db_for_write(type(row), instance=row), row._meta.get_parent_list()
    hidden = identity.is_bound() and any(is_protected(model, using) for model in (row, *models))
    with identity.behind_the_scenes() if hidden else nullcontext():
        return validate(row, *args, **kwargs)


def attach() -> None:
    wrap(SQLCompiler, "get_from_clause", _outer_joins)
    wrap(ForeignKey, "validate", _keep_reference)
    wrap(Model, "validate_unique", _among_all_rows)
    wrap(Model, "validate_constraints", _among_all_rows)
