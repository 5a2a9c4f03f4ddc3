"""Things shared with users and groups at a level."""

from partygraph.declare import C, Package


class Projects(Package[C]):
    sql_schema = "acs_project"
