"""Single membership and composition relations, by their ids."""

from partygraph.declare import C, Package


class Memberships(Package[C]):
    sql_schema = "membership_rel"


class Compositions(Package[C]):
    sql_schema = "composition_rel"
