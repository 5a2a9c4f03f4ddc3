"""The roles that users hold over time."""

from partygraph.declare import C, Package


class Roles(Package[C]):
    sql_schema = "acs_role"
