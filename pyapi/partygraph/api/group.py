"""Groups, their members and their components."""

from partygraph.declare import C, Package


class Groups(Package[C]):
    sql_schema = "acs_group"
