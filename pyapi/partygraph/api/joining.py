"""Joining, leaving and the moderators' queue."""

from partygraph.declare import C, Package


class Joining(Package[C]):
    sql_schema = "acs_group"
