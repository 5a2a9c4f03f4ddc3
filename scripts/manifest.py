"""Carries the list of installed objects to the next version by the lines that differ.

sql/triggers/99_installed_objects.sql writes the list: a function whose body is VALUES, with a line
for each object, in sorted order.
"""

import re

from psycopg import sql

from catalogue import Key

KEY = Key("function", "acs_private.installed_objects()")

_PARTS = re.compile(r"(.*?\nAS )(\$\w*\$)values\n(.*)\n\2;", re.DOTALL)
# The kind, the home and the name, which tell an object whatever the wording of its definition.
_START = re.compile(r"\((?:E?'(?:[^']|'')*', ){3}")

# Line ends may have gained a carriage return on the way to this database.
_PATCH = r"""DO $patch$
DECLARE
    v_gone constant text[] := regexp_split_to_array($lines$
{gone}
$lines$, '\r?\n');
    v_new constant text[] := regexp_split_to_array($lines$
{new}
$lines$, '\r?\n');
    v_old constant text[] := (SELECT regexp_split_to_array(prosrc, ',?\r?\n') FROM pg_proc
                              WHERE oid = to_regprocedure('{name}'));
BEGIN
    IF v_old[1] IS DISTINCT FROM 'values' THEN
        RAISE object_not_in_prerequisite_state USING
            message = 'the function {name} is missing, or is not ours',
            hint = 'Restore it from a backup, or from a fresh installation of the same version.';
    END IF;
    EXECUTE {head} || quote_literal(E'values\n' || (
        SELECT string_agg(line, E',\n' ORDER BY line COLLATE "C")
        FROM (SELECT line FROM unnest(v_old[2:]) AS line
              WHERE NOT line ^@ ANY (array_remove(v_gone, ''))
              UNION SELECT unnest(v_new)) AS lines
        WHERE line <> '') || E'\n');
END
$patch$;"""


def change(old: str, new: str) -> str:
    """The statement that makes the function `old` into `new`: a patch, if that is the shorter."""
    before, after = _PARTS.fullmatch(old), _PARTS.fullmatch(new)
    if not before or not after:
        return new
    had, has = (set(parts[3].split(",\n")) for parts in (before, after))
    patch = _PATCH.format(
        gone="\n".join(sorted(start[0] for line in had - has if (start := _START.match(line)))),
        new="\n".join(sorted(has - had)),
        name=KEY.name,
        head=sql.quote(after[1]),
    )
    return min(new, patch, key=len)
