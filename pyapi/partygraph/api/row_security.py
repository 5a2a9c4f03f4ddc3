"""Row security for the application's own tables."""

from partygraph.declare import C, Package


class RowSecurity(Package[C]):
    sql_schema = "acs"
