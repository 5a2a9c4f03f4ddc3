"""Group types and relation types."""

from partygraph.declare import C, Package


class GroupTypes(Package[C]):
    sql_schema = "acs_group"
