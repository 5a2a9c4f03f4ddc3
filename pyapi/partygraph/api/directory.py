"""Parties of any kind, the indexes and database roles."""

from partygraph.declare import C, Package


class Directory(Package[C]):
    sql_schema = "acs"
