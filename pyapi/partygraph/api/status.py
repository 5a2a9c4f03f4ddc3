"""The one status that a user has at a time."""

from partygraph.declare import C, Package


class Statuses(Package[C]):
    sql_schema = "acs_status"
