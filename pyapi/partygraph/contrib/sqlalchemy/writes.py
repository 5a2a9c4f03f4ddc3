"""Turns a flush that row security would skip in part into an error."""

import copy
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import sqlalchemy as sa
from sqlalchemy import orm

from partygraph.contrib import statements
from partygraph.contrib.statements import Survey
from partygraph.errors import NotAllowed

_BATCH = 1000  # Each key is a parameter, and a statement has only so many.


def survey(connection: sa.Connection) -> Survey:
    return Survey(*connection.execute(sa.text(statements.SURVEY)).one())


def check_deletes(session: orm.Session, rows: Iterable[object]) -> None:
    """SQLAlchemy only warns of a delete that row security skipped, and deletes the children."""
    keys: dict[tuple[orm.Mapper[Any], Any], list[Any]] = defaultdict(list)
    for row in rows:
        for table in (mapper := orm.object_mapper(row)).tables:
            keys[mapper, table].append(orm.attributes.instance_state(row).identity)
    for (mapper, table), identities in keys.items():
        connection = session.connection(bind_arguments={"mapper": mapper})
        if table.name not in survey(connection).tables:
            continue
        columns = mapper.primary_key if table is mapper.tables[0] else table.primary_key
        for start in range(0, len(identities), _BATCH):
            these = sa.tuple_(*columns).in_(batch := identities[start : start + _BATCH])
            connection.execute(sa.text(statements.START_COUNT))
            counted = sa.case((these, sa.literal_column(statements.COUNT_ROW, sa.Boolean)))
            connection.execute(sa.delete(table).where(these, counted))
            if connection.execute(sa.text(statements.READ_COUNT)).scalar_one() < len(batch):
                raise NotAllowed(f"the session's user may not delete this row of {table.name}")


def count_batches(connection: sa.Connection) -> None:
    """SQLAlchemy notices a skipped update, or link, only if the driver counts a batch's rows.

    asyncpg does not, so this connection gets a dialect that does. The engine keeps its own, and
    with it the quicker batches.
    """
    dialect: Any = connection.dialect
    if dialect.supports_sane_multi_rowcount:
        return
    # Made once, since statements are cached by their dialect.
    if not hasattr(dialect, "partygraph_counting"):
        counting = copy.copy(dialect)
        counting.supports_sane_multi_rowcount = True
        counting.do_executemany = _execute_and_count
        dialect.partygraph_counting = counting
    connection.dialect = dialect.partygraph_counting


def _execute_and_count(cursor: Any, statement: str, batch: Any, context: Any = None) -> None:
    if context is None or not (context.isupdate or context.isdelete):
        cursor.executemany(statement, batch)
        return
    count = 0
    for values in batch:
        cursor.execute(statement, values)
        count += cursor.rowcount
    context._rowcount = count
    with suppress(AttributeError):  # Early releases of 2.0 ask only the cursor.
        cursor.rowcount = count
