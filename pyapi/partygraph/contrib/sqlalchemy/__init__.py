"""partygraph for SQLAlchemy, on psycopg or asyncpg. docs/how-to/sqlalchemy.md says how."""

from partygraph.contrib.sqlalchemy.filters import permitted
from partygraph.contrib.sqlalchemy.session import SYSTEM, Session

__all__ = ["SYSTEM", "Session", "permitted"]
