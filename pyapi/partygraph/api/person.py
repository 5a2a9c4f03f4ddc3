"""People, with or without an account."""

from partygraph.declare import C, Package


class Persons(Package[C]):
    sql_schema = "person"
