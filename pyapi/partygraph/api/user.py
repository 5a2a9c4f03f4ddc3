"""Accounts and their states."""

from partygraph.declare import C, Package


class Users(Package[C]):
    sql_schema = "acs_user"
