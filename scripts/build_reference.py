"""Build docs/reference/sql/ from the COMMENT ONs: one page for each public schema."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import psycopg
from psycopg.rows import namedtuple_row

from catalogue import OUR_SCHEMAS, source_database

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference" / "sql"

_NOTICE = "<!-- Built from sql/ by scripts/build_reference.py. Do not edit. -->"

_SCHEMAS = f"""
select oid, nspname as name, obj_description(oid, 'pg_namespace') as comment
from ({OUR_SCHEMAS}) as ours where nspname <> 'acs_private' order by nspname collate "C"
"""
_FUNCTIONS = """
select oid::regproc::text as name, obj_description(oid, 'pg_proc') as comment,
    pronamespace::regnamespace || '.' || proname as unquoted_name,
    pg_get_function_arguments(oid) as arguments, pg_get_function_result(oid) as result,
    case provolatile when 'v' then 'volatile' when 's' then 'stable' else 'immutable' end as kind
from pg_proc where pronamespace = %s order by proname collate "C"
"""
_RELATIONS = """
select oid, oid::regclass::text as name, obj_description(oid, 'pg_class') as table_comment,
    obj_description(reltype, 'pg_type') as type_comment,
    case relkind when 'v' then 'Views' when 'c' then 'Row types' else 'Tables' end as section
from pg_class where relnamespace = %s and relkind in ('r', 'p', 'v', 'c')
order by relname collate "C"
"""
_DOMAINS = """
select oid::regtype::text as name, obj_description(oid, 'pg_type') as comment,
    case typtype when 'd' then format_type(typbasetype, typtypmod) else 'enum' end as base
from pg_type where typnamespace = %s and typtype in ('d', 'e') order by typname collate "C"
"""
_COLUMNS = """
select attname as name, col_description(attrelid, attnum) as comment,
    format_type(atttypid, atttypmod) || case when attnotnull then ' not null' else '' end as type
from pg_attribute where attrelid = %s and attnum > 0 and not attisdropped order by attnum
"""
_GRANTS = """
select object_name, privilege, level from acs_private.privileges
where level <> 'owner' order by level collate "C", privilege collate "C"
"""


def _grants(conn: psycopg.Connection[Any]) -> dict[str, list[str]]:
    """The tiers that may use each object, such as "`read` (select)"."""
    granted = defaultdict(list)
    for name, privilege, level in conn.execute(_GRANTS):
        granted[name].append(f"`{level}`" + ("" if privilege == "execute" else f" ({privilege})"))
    return granted


def pages(conn: psycopg.Connection[Any]) -> dict[str, str]:
    """The text of each page, by file name."""
    with conn.transaction(force_rollback=True):
        conn.execute("set local search_path = pg_catalog")
        cursor = conn.cursor(row_factory=namedtuple_row)
        schemas: list[Any] = cursor.execute(_SCHEMAS).fetchall()
        granted = _grants(conn)
        found = {f"{schema.name}.md": _schema_page(cursor, schema, granted) for schema in schemas}
        codes = conn.execute("select sqlstate, kind, meaning from acs.error_codes").fetchall()
    found["errors.md"] = [
        "# Error codes",
        "The rows of `acs.error_codes`. In Python, `not_found` is `partygraph.NotFound`.",
        _table(["SQLSTATE", "Kind", "Meaning"], [[f"`{a}`", f"`{b}`", c] for a, b, c in codes]),
    ]
    found["README.md"] = [
        "# SQL reference",
        "The same text is in the database: use `\\df+` and `\\d+` in psql. **Access** names the "
        "lowest `acs.grant_access` tier that may use an object.",
        _table(
            ["Page", "Holds"],
            [[f"[{each.name}]({each.name}.md)", _summary(each.comment)] for each in schemas]
            + [["[errors](errors.md)", "Every SQLSTATE that partygraph raises."]],
        ),
    ]
    return {
        name: "\n\n".join([_NOTICE, *filter(None, text)]) + "\n" for name, text in found.items()
    }


def _schema_page(
    cursor: psycopg.Cursor[Any], schema: Any, granted: dict[str, list[str]]
) -> list[str]:
    def access(name: str) -> str:
        return f"Access: {', '.join(granted.get(name) or ['the owner only'])}."

    sections: dict[str, list[str]] = {
        name: [] for name in ("Functions", "Tables", "Views", "Row types", "Domains")
    }
    for function in cursor.execute(_FUNCTIONS, [schema.oid]).fetchall():
        sections["Functions"] += [
            f"### {function.name}",
            f"```text\n{_signature(function)}\n```",
            _prose(function.comment),
            access(function.unquoted_name),
        ]
    for relation in cursor.execute(_RELATIONS, [schema.oid]).fetchall():
        columns = cursor.execute(_COLUMNS, [relation.oid]).fetchall()
        rows = [[f"`{each.name}`", _short(each.type), each.comment or ""] for each in columns]
        width = 3 if any(each.comment for each in columns) else 2
        sections[relation.section] += [
            f"### {relation.name}",
            _prose(relation.table_comment or relation.type_comment),
            _table(["Column", "Type", "Meaning"][:width], [row[:width] for row in rows]),
            "" if relation.section == "Row types" else access(relation.name),
        ]
    for domain in cursor.execute(_DOMAINS, [schema.oid]).fetchall():
        sections["Domains"] += [f"### {domain.name}", f"`{domain.base}`. {_prose(domain.comment)}"]
    page = [f"# {schema.name}", _summary(schema.comment)]
    for title, parts in sections.items():
        page += [f"## {title}", *parts] if parts else []
    return page


def _signature(function: Any) -> str:
    result = _short(function.result or "nothing")
    if result.startswith("TABLE("):
        result = _call("table ", result[len("TABLE(") : -1])
    return f"{_call(function.name, _short(function.arguments))}\nreturns {result}, {function.kind}"


def _call(name: str, arguments: str) -> str:
    if len(name + arguments) < 90:
        return f"{name}({arguments})"
    return f"{name}(\n    " + re.sub(r", (?=\"?[a-zA-Z_]+\"? )", ",\n    ", arguments) + "\n)"


def _short(text: str) -> str:
    """Types and defaults as people write them."""
    text = text.replace("timestamp with time zone", "timestamptz")
    text = re.sub(r"(NULL|')::[\w.]+(\[\])?", r"\1", text)
    return re.sub(r"\b(DEFAULT|NULL|SETOF)\b", lambda word: word[0].lower(), text)


def _summary(comment: str) -> str:
    text = comment.removeprefix("partygraph: ")
    return text[0].upper() + text[1:]


def _prose(comment: str | None) -> str:
    """A comment as Markdown, in which `<name>` must not turn into a tag."""
    return re.sub(r"(`[^`]*`)|<(?=\w)", lambda found: found[1] or "&lt;", (comment or "").strip())


def _table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = [[" ".join(_prose(cell).split()).replace("|", "\\|") for cell in row] for row in lines]
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)


if __name__ == "__main__":
    with source_database() as connection:
        built = pages(connection)
    FOLDER.mkdir(parents=True, exist_ok=True)
    for old in FOLDER.glob("*.md"):
        old.unlink()
    for file_name, content in built.items():
        (FOLDER / file_name).write_text(content, "utf-8")
