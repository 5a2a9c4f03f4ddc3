"""Passwords, log-in and tokens."""

from partygraph.declare import C, Package


class Login(Package[C]):
    sql_schema = "acs_user"
