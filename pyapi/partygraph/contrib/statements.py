"""The SQL that the frameworks' modules share. It has no `%` or `:`, which drivers would read."""

import re
from collections.abc import Iterable
from typing import NamedTuple

SYSTEM_ID = -100
NOBODY_ID = 0  # No party has it, so a transaction that acts as it can change nothing.


def _get(name: str) -> str:
    return f"coalesce(current_setting('partygraph.{name}', true), '')"


def _set(name: str, value: str = "''") -> str:
    return f"set_config('partygraph.{name}', {value}, true)"


def name(user_id: str) -> str:
    """A query that makes the transaction act as the value of this expression, and returns that.

    The value is a user's id, SYSTEM_ID, NOBODY_ID, or null to undo an earlier call. The query
    returns no row, and changes nothing, if something else has named the current user or set a
    scope. It ends a scope that `narrow` has set.
    """
    return f"""select case
        when split_part({_get("named")}, '/', 2) = cast(w.id as text) and {_get("scope")} = ''
            then w.id
        when concat(
            case when {_get("scope")} <> '' then {_set("scope")} || {_set("named_scope")} end,
            case when {_get("acting")} <> '' then {_set("actor_id")} || {_set("acting")} end,
            case when w.id is null then {_set("current_user")}
                 when w.id = {SYSTEM_ID} then concat(acs.set_current_user(w.id))
                 when w.id = {NOBODY_ID} then concat(
                     acs.set_current_user(null),
                     {_set("acting", _get("current_user") + " || w.id")})
                 else concat(acs.act_as(w.id)) end,
            {_set("named", _get("current_user"))}) is not null then w.id end
        from (select cast({user_id} as bigint) offset 0) w (id)
        where {_get("current_user")} = {_get("named")}
          and {_get("scope")} = {_get("named_scope")}"""


def narrow(within: str, at_most: str) -> str:
    """A query that limits the user whom `name` has named, by the values of these expressions."""
    return f"""select acs.act_as(cast(split_part({_get("named")}, '/', 2) as bigint),
                                 cast({within} as bigint[]), cast({at_most} as text[])),
                      {_set("named_scope", _get("scope"))}"""


def user_id(value: object) -> int:
    """The value, if it can be a user's id."""
    if not isinstance(value, int) or isinstance(value, bool) or value < 1:
        raise ValueError(f"{value!r} is not the id of a partygraph user")
    return value


_READY = "to_regnamespace('acs') is not null and exists (select from pg_proc where proname = \
'current_system_p' and pronamespace = to_regnamespace('acs'))"

SURVEY = f"""select {_READY},
    (select cast(rolname as text) from pg_roles
     where rolname = current_user and (rolsuper or rolbypassrls)),
    array(select (select cast(c.relname as text) from pg_class c where c.oid = p.polrelid)
          from pg_policy p
          where p.polname = 'partygraph_select' or p.polname !~ '^partygraph_' and exists (
              select from pg_depend d
              where d.classid = p.tableoid and d.objid = p.oid and (
                  (select f.pronamespace from pg_proc f
                   where f.tableoid = d.refclassid and f.oid = d.refobjid) = to_regnamespace('acs')
                  or d.refobjid in (select o.polrelid from pg_policy o
                                    where o.polname = 'partygraph_select'))))"""


class Survey(NamedTuple):
    """The result of SURVEY, which any role can run on any database."""

    ready: bool
    """A version that knows the system identity is installed."""
    bypassing_role: str | None
    tables: list[str]
    """Those that we protect, and those whose own policies ask us or read one that we protect."""

    def why_unsafe(self) -> str | None:
        """Why no user should be named on this connection."""
        if self.bypassing_role is None or not self.tables:
            return None
        return (
            f"the database role {self.bypassing_role} bypasses row security, so every user would "
            "see every row: connect as a role without SUPERUSER and BYPASSRLS"
        )


# Lone statements that need no user, and of which some cannot be in a transaction or must open it.
EXEMPT = re.compile(
    r"""(\s|--[^\r\n]*+|/\*([^*/]|\*(?!/)|/(?!\*))*+\*/)*+
        ((begin|start|commit|end|rollback|abort|savepoint|release|set|reset|show|discard|vacuum
            |reindex|cluster|alter\s+system|(create|alter|drop)\s+(database|tablespace|subscription)
            |(create|drop)\s+(unique\s+)?index|alter\s+table\b[^;]*\bconcurrently)\b[^;]*+)?[\s;]*""",
    re.IGNORECASE | re.VERBOSE,
)


def table_used(statement: str, tables: Iterable[str]) -> str | None:
    """One of these tables whose rows the statement seems to use. Good for an error, not a right."""
    for table in tables:
        spelling = re.escape(table.replace('"', '""'))
        before = r'\b(from|join|update|into|copy)[\s(]+(only\s+)?(("[^"]+"|\w+)\.)?'
        if re.search(rf'{before}("{spelling}"|{spelling}(?![\w.(]))', statement, re.IGNORECASE):
            return table
    return None


NAME_THE_SYSTEM = f"""do $$ begin
    if {_READY} and {_get("current_user")} = '' then
        perform acs.set_current_user({SYSTEM_ID});
    end if;
end $$"""

RENEW_POLICIES = """do $$ begin
    perform acs.protect_again(t.table_name)
    from acs.protected_tables t join pg_class c on c.oid = t.table_name
    where t.outdated_p and t.rule is not null and pg_has_role(c.relowner, 'usage')
      and not exists (select from pg_inherits i join acs.protected_tables p
                      on p.table_name = i.inhparent where i.inhrelid = c.oid);
end $$"""

# A DELETE with this condition removes nothing, and counts the rows that its policies let through.
# The column in the call is what makes PostgreSQL test the policies first.
START_COUNT = "select " + _set("deletable", "'0'")
COUNT_ROW = """set_config('partygraph.deletable',
    cast(cast(current_setting('partygraph.deletable') as integer) + 1 as text),
    ctid is not null) is null"""
READ_COUNT = "select cast(current_setting('partygraph.deletable') as integer)"

# A key as a value of the column's type, so that its index serves; null unless spelt as such.
KEY_AS = {
    "integer": """case when project_key ~ '^(0|-?[1-9][0-9]*)$' then
        case when abs(cast(project_key as numeric)) <= 9223372036854775807
             then cast(project_key as bigint) end end""",
    "uuid": """case when project_key ~ '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$'
        then cast(project_key as uuid) end""",
    "text": "project_key",
}
