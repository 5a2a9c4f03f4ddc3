import asyncio

import psycopg
import pytest

import partygraph
from partygraph.api.group import Member
from support.organisations import build, insert_groups

ORGANISATION = "T>L T>R L>B R>B B:ann L:ann T:bob R:Guests"


def test_lists_name_each_row_once_and_say_which_are_direct(acs):
    ids = build(acs, ORGANISATION)
    for listing, start, everything, direct in [
        (acs.group.members, ids.T, "ann bob Guests", "bob"),
        (acs.group.components, ids.T, "L R B", "L R"),
        (acs.group.containers, ids.B, "T L R", "L R"),
        (acs.group.groups_of, ids.ann, "T L R B", "L B"),
    ]:
        rows = listing(start)
        assert [row[0] for row in rows] == [getattr(ids, name) for name in everything.split()]
        direct_rows = listing(start, direct_only=True)
        assert [row[0] for row in direct_rows] == [getattr(ids, name) for name in direct.split()]
        assert direct_rows == [row for row in rows if row.direct_p]
        for page_size in 1, 2, 3:
            assert listing(start, page_size=page_size) == rows[:page_size]
            assert list(partygraph.walk(listing, start, page_size=page_size)) == rows


def test_a_member_is_a_typed_row(acs):
    ids = build(acs, "Team ann")
    acs.group.add_member(ids.Team, ids.ann, rights=2)
    (row,) = acs.group.members(ids.Team)
    assert row == Member(ids.ann, "Ann Example", "ann@example.org", "user", 2, True, row.cursor)


def test_a_long_list_is_whole_unless_pages_are_asked_for(acs, conn, dsn):
    group, *members = insert_groups(conn, 1202)
    conn.execute(
        "insert into acs.membership_rels (group_id, member_id) select %s, unnest(%s::bigint[])",
        [group, members],
    )

    async def walk():
        async with await psycopg.AsyncConnection.connect(dsn) as connection:
            listing = partygraph.AsyncAcs(connection).group.members
            return [row.member_id async for row in partygraph.walk_async(listing, group)]

    assert [row.member_id for row in acs.group.members(group)] == members
    assert asyncio.run(walk()) == members


def test_a_bad_page_size_or_cursor_is_refused(acs):
    group = acs.group
    for listing in group.members, group.components, group.containers, group.groups_of:
        assert listing(None, page_size=1000) == []
        with pytest.raises(partygraph.LimitExceeded):
            listing(None, page_size=1001)
        for bad in {"page_size": 0}, {"page_size": -1}, {"after": "x"}, {"after": "9" * 30}:
            with pytest.raises(partygraph.InvalidValue, match=r"page|cursor"):
                listing(None, **bad)
