"""Profile fields and preferences."""

from partygraph.declare import C, Package


class Profiles(Package[C]):
    sql_schema = "acs_user"
