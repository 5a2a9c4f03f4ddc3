"""The log of changes."""

from partygraph.declare import C, Package


class Audit(Package[C]):
    sql_schema = "acs"
