"""Lists and counts across users, groups and projects, for administrators."""

from partygraph.declare import C, Package


class Overview(Package[C]):
    sql_schema = "acs"


class GroupOverview(Package[C]):
    sql_schema = "acs_group"


class ProjectOverview(Package[C]):
    sql_schema = "acs_project"
