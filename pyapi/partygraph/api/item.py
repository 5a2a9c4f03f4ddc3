"""Tickets, notes and tasks, and who may see them."""

from partygraph.declare import C, Package


class Items(Package[C]):
    sql_schema = "acs_item"
