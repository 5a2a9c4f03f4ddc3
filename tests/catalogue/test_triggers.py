"""The triggers ask the rules that are written, in the order that the manual shows."""

import re

from partygraph.schema.sources import folder

MOMENTS = """
select case when tgtype & 2 > 0 then 'Before ' else 'After ' end
       || case when tgtype & 1 > 0 then 'each row' else 'the statement' end, tgname::text
from pg_trigger where tgrelid = 'acs.membership_rels'::regclass and not tgisinternal
    and tgtype & 32 = 0  -- Not on TRUNCATE.
order by tgtype & 2 desc, tgtype & 1 desc, tgname
"""


def test_the_manual_shows_the_triggers_of_a_membership_in_firing_order(conn):
    page = (folder("sql").parent / "docs" / "internals" / "architecture.md").read_text("utf-8")
    shown = [
        (moment, name.replace("*", "membership_rels"))
        for moment, names in re.findall(r"^\| ((?:Before|After) .*?) \| (.*?) \|", page, re.M)
        for name in re.findall(r"`(.*?)`", names)
    ]
    assert shown == conn.execute(MOMENTS).fetchall()


def test_on_every_table_the_acting_user_is_checked_first(conn):
    first = conn.execute(
        'select distinct min(tgname::text collate "C") from pg_trigger where tgtype & 3 = 3'
        " group by tgrelid having bool_or(tgname = 'acting')"
    ).fetchall()
    assert first == [("acting",)]


def test_every_acting_rule_is_asked_by_the_table_whose_rows_it_takes(conn):
    written = conn.execute(
        "select proargtypes[1]::regtype::text, oid::regproc::text from pg_proc"
        " where starts_with(proname, 'may_change_') order by 1"
    ).fetchall()
    asked = conn.execute(
        "select tgrelid::regclass::text, split_part(pg_get_triggerdef(oid), '''', -2)"
        " from pg_trigger where tgname = 'acting' and tgnargs > 0 order by 1"
    ).fetchall()
    assert written
    assert asked == written, "Name the rule in sql/views/95_acting.sql."
