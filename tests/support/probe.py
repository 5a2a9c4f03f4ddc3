"""Calls every installed function and reads every table, from the catalogue, on the sample data."""

from typing import NamedTuple

import psycopg
from psycopg import sql

from catalogue import OUR_SCHEMAS
from partygraph import Acs, demo

HASH = "$argon2id$v=19$m=8,t=1,p=1$c2FsdHNhbHRzYWx0$dGhlIGhhc2ggaXRzZWxmIGhlcmU"

_FUNCTIONS = f"""
select oid::regproc::text, provolatile = 'v', prokind = 'p', pronargs - pronargdefaults,
    coalesce(proargnames, '{{}}'), proargmodes::text[], proargtypes::oid[]::regtype[]::text[]
from pg_proc where pronamespace in (select oid from ({OUR_SCHEMAS}) as ours) order by 1
"""
_RELATIONS = f"""
select oid::regclass::text, relkind::text,
    (select quote_ident(attname) from pg_attribute
     where attrelid = pg_class.oid and attnum > 0 and not attisdropped and attidentity = ''
     order by attnum limit 1)
from pg_class
where relkind in ('r', 'p', 'v', 'm', 'S') and (
    relnamespace in (select oid from ({OUR_SCHEMAS}) as ours)
    or relnamespace = 'acs_migrations'::regnamespace)
order by 1
"""
# A null would not do: a strict function is then never called, so its privileges are not checked.
_BY_TYPE = {"boolean": "true", "jsonb": "{}", "timestamp with time zone": "2030-01-01"}
_BY_TYPE |= {"tid": "(0,1)"}
_BY_TYPE |= {"uuid": "0" * 32, "inet": "192.0.2.1", "regclass": "pg_class", "date": "2030-01-01"}


class Function(NamedTuple):
    name: str
    volatile: bool
    call: str


class Relation(NamedTuple):
    name: str
    kind: str
    column: str


def populate(conn):
    """The sample organisation, in which Ann has a password. Returns arguments by name."""
    users, groups, projects = demo.populate(Acs(conn))
    ann, group = users["ann"], groups["engineering"]
    conn.execute("select acs_user.set_password(%s, %s)", [ann, HASH])
    conn.execute("select acs_group.enable_all_users()")
    (item,) = conn.execute("select min(item_id) from acs.items").fetchone()
    return {
        **dict.fromkeys(["user_id", "party_id", "person_id", "member_id", "actor_id"], ann),
        **dict.fromkeys(["email", "login"], "ann@example.org"),
        "group_id": group,
        "group_key": "engineering",
        "component_id": groups["backend"],
        "project_id": projects["api"],
        "project_key": "api",
        "project_ids": f"{{{projects['api']}}}",
        "item_id": item,
        "item_ids": f"{{{item}}}",
        "role_name": "on call",
        "status_name": "working",
    }


def functions(conn, arguments):
    """Each function, with a query that calls it with its required arguments."""
    found = []
    for name, volatile, procedure, required, names, modes, types in conn.execute(_FUNCTIONS):
        inputs = [n for i, n in enumerate(names) if not modes or modes[i] in "ibv"]
        values = []
        for parameter, type_ in zip(inputs[:required], types, strict=False):
            fallback = "{}" if type_.endswith("[]") else _BY_TYPE.get(type_, "1")
            literal = sql.quote(str(arguments.get(parameter, fallback)))
            values.append("null" if name.startswith("acs_private.") else f"{literal}::{type_}")
        call = f"{name}({', '.join(values)})"
        query = f"call {call}" if procedure else f"select {call}::text"
        found.append(Function(name, volatile, query))
    return found


def relations(conn):
    return [Relation(*row) for row in conn.execute(_RELATIONS)]


def attempt(conn, statement):
    """The statement's rows, or its error. Whatever it did is rolled back."""
    try:
        with conn.transaction(force_rollback=True):
            cursor = conn.execute(statement)
            return cursor.fetchall() if cursor.description else []
    except psycopg.Error as error:
        if conn.broken:
            raise
        return error
