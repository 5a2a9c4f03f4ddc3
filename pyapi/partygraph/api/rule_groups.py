"""Groups whose members follow from a rule."""

from partygraph.declare import C, Package


class RuleGroups(Package[C]):
    sql_schema = "acs_group"
