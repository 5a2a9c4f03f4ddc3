"""Making one account of two. The site is described in support/site.py."""

import pytest

from partygraph import IllegalState, InvalidValue
from support.site import refusal


@pytest.fixture
def ids(projects):
    return projects


@pytest.fixture
def warnings(conn):
    seen = []

    def note(notice):
        seen.append(notice.message_primary)

    conn.add_notice_handler(note)
    yield seen
    conn.remove_notice_handler(note)


GIVE = {
    "project_shares": "select acs_project.share({own}, %s, 10 * %s, {period})",
    "permissions": "select acs_permission.grant_permission({own}, %s, %s, {period})",
    "membership_rels": "select acs_group.add_member({Choir}, %s, rights => %s, {period})",
}
DAYS = (
    "valid_from => now() + %s::int * interval '1d', valid_until => now() + %s::int * interval '1d'"
)
KEPT = """select {rank}, extract(day from valid_from - now()), extract(day from valid_until - now())
          from acs.{table} where {holder} = %s"""


@pytest.mark.parametrize("table", GIVE)
@pytest.mark.parametrize(
    ("one", "other", "kept", "lost_p"),
    [
        ((1, None, 3), (1, 3, 9), (1, None, 9), False),
        ((1, None, 3), (1, None, None), (1, None, None), False),
        ((1, None, 3), (1, 5, 9), (1, None, 3), True),
        ((1, None, 3), (2, None, 9), (2, None, 9), False),
        ((1, None, None), (2, None, 3), (2, None, 3), True),
        ((1, None, None), (2, 5, 9), (1, None, None), True),
        ((1, 5, 9), (2, -9, -1), (1, 5, 9), False),
    ],
)
def test_the_better_stays_and_no_time_is_invented(
    conn, acs, ids, warnings, table, one, other, kept, lost_p
):
    named_p, share_p = table == "permissions", table == "project_shares"
    if named_p and one[0] != other[0]:
        one, other, kept, lost_p = (1, None, 9), (1, 2, 3), (1, None, 9), False
    rank = "1" if named_p else "access_level / 10" if share_p else "rights"
    holder = "party_id" if named_p or share_p else "member_id"
    for old, new in (ids.out, ids.new), (ids.new, ids.out):
        with conn.transaction(force_rollback=True):
            for user, (level, *days) in (ids.out, one), (ids.new, other):
                statement = GIVE[table].format(**vars(ids), period=DAYS)
                conn.execute(statement, [user, "deploy" if named_p else level, *days])
            warnings.clear()
            acs.user.merge(old, new)
            query = KEPT.format(rank=rank, table=table, holder=holder)
            assert conn.execute(query, [new]).fetchall() == [kept]
            assert conn.execute(query, [old]).fetchall() == []
            assert bool(warnings) == lost_p


def test_a_pass_goes_through_the_same_walls_and_at_its_own_level(acs, ids):
    acs.project.share(ids.bench, ids.out, 20, through_wall_p=True)
    acs.project.share(ids.lab, ids.out, 10, through_wall_p=True)
    acs.project.share(ids.lab, ids.new, 40)
    acs.project.restrict_to(ids.bench, ids.Sales)
    acs.user.merge(ids.out, ids.new)
    assert [acs.project.access_level(each, ids.new) for each in (ids.lab, ids.bench)] == [10, 0]


@pytest.mark.parametrize("way", [1, -1])
def test_a_groups_ban_on_either_holds(acs, ids, way):
    acs.group.add_member(ids.Firm, ids.out, rights=2)
    acs.group.add_member(ids.Dev, ids.out)
    old, new = (ids.banned, ids.out)[::way]
    acs.user.merge(old, new)
    assert acs.group.banned_p(ids.Firm, new) and not acs.group.member_p(ids.Firm, new)


def test_it_reopens_no_account_and_lifts_no_status(conn, acs, ids):
    acs.user.ban(ids.con)
    for old, error in (ids.con, IllegalState), (ids.away, IllegalState), (ids.out, InvalidValue):
        with pytest.raises(error), conn.transaction():
            acs.user.merge(old, ids.out)
    acs.user.merge(ids.out, ids.con)
    assert acs.user.get(ids.con).user_state == "banned"


def test_identities_roles_items_and_a_missing_address_move_and_the_old_account_closes(
    conn, acs, ids
):
    acs.user.add_identity(ids.co, "directory", "co")
    acs.user.update(ids.co, external_id="c-1")
    acs.role.assign(ids.co, "manager")
    written, assigned = acs.item.new(ids.co, "Notes"), acs.item.new(ids.out, "Task")
    acs.item.assign_to_user(assigned, ids.out, ids.co)
    conn.execute("create table posts (author_id bigint references acs.users on delete cascade)")
    conn.execute("insert into posts values (%s)", [ids.co])
    again = acs.user.ensure("idp", "co", email="co@example.org")

    acs.user.merge(ids.co, again)
    found = acs.user.id_by_identity("directory", "co"), acs.user.id_by_external_id("c-1")
    assert {*found, acs.user.id("co@example.org")} == {again}
    assert [user for user in (ids.co, again) if acs.role.role_p(user, "manager")] == [again]
    assert [acs.item.rights(item, again) for item in (written, assigned)] == [1, 2]
    assert acs.user.get(ids.co).user_state == "deleted"
    assert conn.execute("table posts").fetchall() == [(ids.co,)]
    assert conn.execute("select from acs.check_indexes()").fetchall() == []


def test_only_an_administrator_merges_and_the_site_keeps_one(conn, acs, ids):
    acs.group.remove_member(ids.Deputies, ids.deputy)
    merge = "select acs_user.merge({}, {})".format
    assert refusal(conn, ids.out, merge(ids.olga, ids.out)).sqlstate == "42501"
    assert refusal(conn, ids.out, merge(ids.out, ids.olga)).sqlstate == "42501"
    assert refusal(conn, ids.root, merge(ids.root, ids.out)) is None
    assert refusal(conn, ids.root, merge(ids.root, ids.away)).sqlstate == "42501"


@pytest.fixture
def followed(conn, acs, ids):
    """Tables make Out a moderator of a crew and an owner of "own". By hand, she reads it."""
    acs.user.add_identity(ids.out, "app", "1")
    acs.project.share(ids.own, ids.out, 20)
    conn.execute("""
        create table crews (id int primary key);
        insert into crews values (7);
        create table hands as select 7 as crew, 1 as person, true as chief, 'own' as project;
        select acs.follow_groups('crews', 'id', 'crew'),
               acs.follow_members('hands', 'crew', 'crew', 'person', 'app',
                                  moderator_column => 'chief'),
               acs.follow_grants('hands', 'project', 'project', 'person', 'app',
                                 privilege => 'owner')""")
    return acs.group.id("crew/7")


def test_what_a_table_gave_goes_with_the_identity_and_stays_the_tables(conn, acs, ids, followed):
    acs.user.merge(ids.out, ids.new)
    assert (acs.group.rights(followed, ids.new), acs.project.access_level(ids.own, ids.new)) == (
        2,
        50,
    )
    conn.execute("delete from hands")
    assert (acs.group.rights(followed, ids.new), acs.project.access_level(ids.own, ids.new)) == (
        0,
        20,
    )


def test_an_account_that_follows_a_table_is_not_merged_away(conn, acs, ids):
    conn.execute("""create table people (id int primary key); insert into people values (1);
                    select acs.follow_users('people', 'id', 'app')""")
    with pytest.raises(IllegalState, match="people"):
        acs.user.merge(acs.user.id_by_identity("app", "1"), ids.new)


def test_offboarding_reports_what_a_table_gave_and_hands_none_of_it_over(conn, acs, ids, followed):
    rows = acs.user.offboard(ids.out, successor_id=ids.new)
    assert {(row.object_id, row.ended_p, row.reason) for row in rows} == {
        (followed, False, "followed table"),
        (ids.own, False, "followed table"),
        (ids.out, False, "open account"),
    }
    assert acs.project.projects_of(ids.new) == []
    conn.execute("delete from hands")
    assert acs.project.projects_of(ids.out) == []
