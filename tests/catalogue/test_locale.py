"""No check, index or default depends on the locale or on the server's version of Unicode.

One that did could refuse, in a restore on another server, a row that it had accepted.
"""

import re

import pytest

from catalogue import OUR_SCHEMAS

# [:cntrl:] is a fixed list. \d, like the other classes, asks the locale.
ASKS_THE_SERVER = re.compile(
    r'\b(lower|upper|initcap|casefold|normalize|is_normalized|to_tsvector)"?\('
    r"|~~?\*|\bilike\b|\\[dswmy]|\[:(?!cntrl:)[a-z]+:\]",
    re.IGNORECASE,
)
EXEMPT = {
    "acs.fold": "tests/accounts/test_look_alikes.py compares it with Unicode 14",
    "acs_private.words": "it takes apart only letters that every version of Unicode does alike",
    "user_profiles_home_page_ck": "every locale pairs the letters of 'https' alike",
}
EXPRESSIONS = f"""
with ours as (select oid from pg_class where relnamespace in (select oid from ({OUR_SCHEMAS}) s))
select conname::text, pg_get_constraintdef(oid) from pg_constraint
where connamespace in (select oid from ({OUR_SCHEMAS}) s)
union all
select indexrelid::regclass::text, pg_get_indexdef(indexrelid) from pg_index
where indrelid in (table ours)
union all
select adrelid::regclass || ' column ' || adnum, pg_get_expr(adbin, adrelid) from pg_attrdef
where adrelid in (table ours)
"""
FUNCTIONS = f"""
select oid::regproc::text, pg_get_functiondef(oid) from pg_proc
where prokind = 'f' and pronamespace in (select oid from ({OUR_SCHEMAS}) s)
"""


def dependent(conn):
    """The expressions that ask the server, and the functions that they reach which do."""
    functions = dict(conn.execute(FUNCTIONS).fetchall())
    waiting, reached = conn.execute(EXPRESSIONS).fetchall(), {}
    while waiting:
        name, text = waiting.pop()
        if name not in reached:
            reached[name] = text
            called = re.findall(r"(\w+\.\w+)\(", text)
            waiting += [(each, functions[each]) for each in called if each in functions]
    return {name for name, text in reached.items() if ASKS_THE_SERVER.search(text)}


def test_only_what_is_exempt_asks_the_server(conn):
    assert dependent(conn) == set(EXEMPT)


@pytest.mark.parametrize(
    ("change", "offender"),
    [
        (r"alter table acs.groups add constraint shown check (group_name ~ '\S')", "shown"),
        ("create index by_name on acs.groups (lower(group_name))", "acs.by_name"),
        (
            "create function acs_private.tidy(t text) returns text immutable return normalize(t);"
            "create index by_name on acs.groups (acs_private.tidy(group_name))",
            "acs_private.tidy",
        ),
    ],
)
def test_an_offender_would_be_found(conn, change, offender):
    conn.execute(change)
    assert dependent(conn) - set(EXEMPT) == {offender}
