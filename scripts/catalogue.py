"""Everything about an installed schema, as text that two databases can be compared by."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

import psycopg
from psycopg import sql

from partygraph.schema import sources
from partygraph.server import Server
from signatures import Signature

# Our schemas are the ones whose comment says so, the installer's own record aside.
OUR_SCHEMAS = """
    select oid, nspname, nspacl from pg_namespace
    where obj_description(oid, 'pg_namespace') like 'partygraph:%' and nspname <> 'acs_migrations'
"""

# The definition of a function, view, trigger or comment is the statement that makes it so.
_OBJECTS = f"""
with ours as ({OUR_SCHEMAS}),
relations as (select * from pg_class where relnamespace in (select oid from ours)),
routines as (select * from pg_proc where pronamespace in (select oid from ours))
select 'schema', nspname::text, '', oid from ours
union all
select 'function', oid::regprocedure::text, rtrim(pg_get_functiondef(oid), e'\\n') || ';', oid
from routines where prokind <> 'a'
union all
select 'aggregate', oid::regprocedure::text, concat_ws(' ', aggtransfn, aggfinalfn, agginitval), oid
from routines join pg_aggregate on aggfnoid = oid
union all
select 'view', oid::regclass::text, format(
    e'CREATE OR REPLACE VIEW %s%s AS\\n%s', oid::regclass,
    ' WITH (' || array_to_string(reloptions, ', ') || ')', pg_get_viewdef(oid)), oid
from relations where relkind = 'v'
union all
select 'trigger', name, case
    when tgconstraint = 0
    then regexp_replace(pg_get_triggerdef(oid), '^CREATE', 'CREATE OR REPLACE')
    else format(e'DROP TRIGGER IF EXISTS %s;\\n%s', name, pg_get_triggerdef(oid))
    end || ';', oid
from pg_trigger, format('%I on %s', tgname, tgrelid::regclass) as name
where not tgisinternal and tgrelid in (select oid from relations)
union all
select 'trigger state', format('%I on %s', tgname, tgrelid::regclass), tgenabled::text, oid
from pg_trigger where tgenabled <> 'O' and tgrelid in (select oid from relations)
union all
select 'comment', target, format('COMMENT ON %s IS %L;', target, description), objoid
from pg_description, pg_identify_object(classoid, objoid, objsubid) as object,
    concat(
        regexp_replace(type, '^.* (column|constraint|type)$', '\\1'),
        ' ', case type when 'domain constraint' then replace(identity, ' on ', ' on domain ')
            else identity end) as target
where objoid >= 16384
    and split_part(
        (pg_identify_object_as_address(classoid, objoid, objsubid)).object_names[1], '.', 1)
    in (select nspname from ours)
union all
select 'table', oid::regclass::text,
    concat_ws(' ', relkind, relpersistence, relreplident, relrowsecurity, relforcerowsecurity,
        reloptions), oid
from relations where relkind in ('r', 'p', 'm')
union all
select 'column', format('%s.%I', attrelid::regclass, attname), concat_ws(' ',
    '#' || rank() over (partition by attrelid order by attnum), format_type(atttypid, atttypmod),
    nullif(attcollation, 0)::regcollation, case when attnotnull then 'not null' end,
    attidentity, attgenerated, pg_get_expr(adbin, adrelid), attstorage,
    -- The options that ALTER TABLE sets. Some builds of the server stamp each column with another.
    (select array_agg(o) from unnest(attoptions) o where starts_with(o, 'n_distinct'))), attrelid
from pg_attribute left join pg_attrdef on (adrelid, adnum) = (attrelid, attnum)
where attnum > 0 and not attisdropped
    and attrelid in (select oid from relations where relkind in ('r', 'p', 'm', 'c'))
union all
select 'constraint', pg_describe_object(tableoid, oid, 0), pg_get_constraintdef(oid), oid
from pg_constraint where connamespace in (select oid from ours) and contype not in ('n', 't')
union all
select 'index', oid::regclass::text, pg_get_indexdef(oid), oid from relations where relkind = 'i'
union all
select 'sequence', oid::regclass::text, concat_ws(' ', seqtypid::regtype, seqstart, seqincrement,
    seqmin, seqmax, seqcache, seqcycle), oid
from relations join pg_sequence on seqrelid = oid
union all
select 'type', oid::regtype::text, concat_ws(' ', format_type(typbasetype, typtypmod), typnotnull,
    typdefault,
    array(select enumlabel from pg_enum where enumtypid = pg_type.oid order by enumsortorder)), oid
from pg_type where typtype in ('d', 'e', 'r') and typnamespace in (select oid from ours)
union all
select 'policy', format('%I on %s', polname, polrelid::regclass), concat_ws(' ', polcmd,
    polpermissive, pg_get_expr(polqual, polrelid), pg_get_expr(polwithcheck, polrelid)), oid
from pg_policy where polrelid in (select oid from relations)
union all
select 'statistics', stxname::text, pg_get_statisticsobjdef(oid), oid
from pg_statistic_ext where stxnamespace in (select oid from ours)
union all
select 'public privilege', name, string_agg(privilege_type, ' ' order by privilege_type), 0
from (
    select nspname::text, nspacl from ours
    union all select oid::regclass::text, relacl from relations
    union all select oid::regprocedure::text, coalesce(proacl, acldefault('f', proowner))
    from routines
) as object (name, acl), aclexplode(acl)
where grantee = 0 group by name
order by 4, 1, 2
"""


# A result that is a table's or a view's row changes when that gains a column, so spell it out.
_ROUTINES = f"""
select oid, oid::regprocedure::text, format('%s.%I', pronamespace::regnamespace, proname),
    pg_get_function_arguments(oid), coalesce(pg_get_function_result(oid), ''),
    (select ' (' || string_agg(format('%I %s', attname, atttypid::regtype), ', ' order by attnum)
         || ')'
     from pg_type join pg_attribute on attrelid = typrelid
     where pg_type.oid = prorettype and attnum > 0 and not attisdropped),
    case provolatile when 'v' then 'VOLATILE' when 's' then 'STABLE' else 'IMMUTABLE' end
    || ' PARALLEL '
    || case proparallel when 's' then 'SAFE' when 'r' then 'RESTRICTED' else 'UNSAFE' end
from pg_proc where pronamespace in (select oid from ({OUR_SCHEMAS}) as ours) order by 1
"""

_VIEW_COLUMNS = f"""
select oid::regclass::text, array(
    select concat_ws(' ', attname, format_type(atttypid, atttypmod), attcollation::regcollation)
    from pg_attribute where attrelid = pg_class.oid and attnum > 0 order by attnum)
from pg_class
where relkind = 'v' and relnamespace in (select oid from ({OUR_SCHEMAS}) as ours) order by oid
"""

_NAMES = """
select oid, relnamespace::regnamespace || '.' || relname, false from pg_class
union all select oid, typnamespace::regnamespace || '.' || typname, false from pg_type
union all select oid, stxnamespace::regnamespace || '.' || stxname, false from pg_statistic_ext
union all select oid, nspname::text, false from pg_namespace
union all select oid, pronamespace::regnamespace || '.' || proname, true from pg_proc
"""

# Left out: what tells when a row was written, and the traces of locks taken.
_SEEDED = f"""
select oid::regclass::text, array(
    select attname::text
    from pg_attribute left join pg_attrdef on (adrelid, adnum) = (attrelid, attnum)
    where attrelid = pg_class.oid
        and (pg_get_expr(adbin, adrelid) ~* 'now\\(|timestamp\\(|current_|random'
            or (relname, attname) = ('guards', 'version')))
from pg_class
where relkind in ('r', 'p') and relpersistence = 'p'
    and relnamespace in (select oid from ({OUR_SCHEMAS}) as ours)
"""


class Key(NamedTuple):
    kind: str
    name: str


class Routine(NamedTuple):
    oid: int
    identity: str
    """Its name and the types that it takes."""
    signature: Signature
    arguments: str
    returns: str
    traits: str

    @property
    def schema(self) -> str:
        return self.identity.partition(".")[0]

    @property
    def types(self) -> str:
        return self.identity.partition("(")[2][:-1]

    @property
    def procedure(self) -> bool:
        return not self.returns

    @property
    def many(self) -> bool:
        return self.returns.startswith(("SETOF ", "TABLE("))

    def replaceable_by(self, new: Self | None) -> bool:
        """Whether CREATE OR REPLACE can make it `new`, which takes the same types."""
        if new is None or (self.signature.outputs, self.returns) != (
            new.signature.outputs,
            new.returns,
        ):
            return False
        return all(
            after.startswith("".join(before.partition(" DEFAULT ")[:2]))
            for before, after in zip(self.signature.inputs, new.signature.inputs, strict=True)
        )


@contextmanager
def _qualified(conn: psycopg.Connection[Any]) -> Iterator[None]:
    """A transaction that changes nothing, in which every name is spelled with its schema."""
    with conn.transaction(force_rollback=True):
        conn.execute("set local search_path = pg_catalog; set local jit = off")
        yield


def routines(conn: psycopg.Connection[Any]) -> dict[str, Routine]:
    """Our functions and procedures, by identity."""
    with _qualified(conn):
        rows = conn.execute(_ROUTINES).fetchall()
    found = {}
    for oid, identity, name, arguments, returns, columns, traits in rows:
        signature = Signature.parse(name, arguments, returns + (columns or ""))
        found[identity] = Routine(oid, identity, signature, arguments, returns, traits)
    return found


def view_columns(conn: psycopg.Connection[Any]) -> dict[str, list[str]]:
    with _qualified(conn):
        return dict(conn.execute(_VIEW_COLUMNS).fetchall())


def identities(conn: psycopg.Connection[Any]) -> set[tuple[int, str]]:
    """The OID and name of each schema, relation, type and function."""
    return {(oid, name) for oid, name, _ in conn.execute(_NAMES)}


def names(conn: psycopg.Connection[Any]) -> set[str]:
    """The names that are taken by anything but a function."""
    return {name for _, name, function in conn.execute(_NAMES) if not function}


def definitions(conn: psycopg.Connection[Any]) -> dict[Key, str]:
    """The definition of every object, in the order of creation."""

    def read() -> dict[Key, str]:
        return {Key(kind, name): text for kind, name, text, _ in conn.execute(_OBJECTS)}

    with _qualified(conn):
        found = read()
        # PostgreSQL words some of these differently once made from its own wording, as an upgrade
        # makes them. After one such round the wording stays the same.
        reworded = [key for key in found if key.kind in ("view", "trigger")]
        conn.execute("\n".join(found[key] for key in reworded))
        settled = read()
    return found | {key: settled[key] for key in reworded}


def describe(conn: psycopg.Connection[Any]) -> dict[Key, str]:
    """The definition of every object, and every row with the number of times that it occurs."""
    found = definitions(conn)
    with _qualified(conn):
        for table, left_out in conn.execute(_SEEDED).fetchall():
            query = sql.SQL(
                "select (to_jsonb(t.*) - %s::text[])::text, count(*) from {} t group by 1"
            )
            for row, count in conn.execute(query.format(sql.SQL(table)), [left_out]):
                found[Key("row of", f"{table} {row}")] = str(count)
    return found


def differences(wanted: dict[Key, str], found: dict[Key, str]) -> list[str]:
    """One line for each object that is missing from `found`, is extra there, or differs."""
    lines = []
    for key in sorted(wanted.keys() | found.keys()):
        if key not in found:
            lines.append(f"{key.kind} {key.name} is missing")
        elif key not in wanted:
            lines.append(f"{key.kind} {key.name} is extra")
        elif wanted[key] != found[key]:
            lines.append(f"{key.kind} {key.name} is {found[key]!r:.200}, not {wanted[key]!r:.200}")
    return lines


@contextmanager
def source_database() -> Iterator[psycopg.Connection[Any]]:
    """A connection to a temporary database that was loaded from sql/."""
    with (
        Server(settings={"fsync": "off"}) as server,
        psycopg.connect(server.create_database("source"), autocommit=True) as conn,
    ):
        with conn.transaction():
            conn.execute(sources.schema_sql())
        yield conn
