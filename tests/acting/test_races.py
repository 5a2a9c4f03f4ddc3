"""A right holds until the commit of whoever uses it, and is gone once its revocation has begun."""

import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from support import site

ADD = "select acs_group.add_member({Team}, {new})"
SHARE = "select acs_project.share({docs}, {new}, 10)"
REVOCATIONS = [
    ("mo", "select acs_group.remove_member({Team}, {mo})", ADD),
    ("mo", "select acs_group.add_member({Team}, {mo}, 1)", ADD),
    ("mo", "select acs_user.ban({mo})", ADD),
    ("mo", "select acs_status.change({mo}, 'on leave')", ADD),
    (
        "mo",
        "select acs_group.leave({Secret}, {mo})",
        "select acs_group.ban_member({Vault}, 0, {new})",
    ),
    ("gov", "select acs_group.update({Firm}, govern_p => false)", ADD),
    ("gov", "select acs_group.remove_component({Firm}, {Dev})", ADD),
    ("root", "select acs.set_administrators({Staff})", "select acs_role.new('nurse')"),
    ("deputy", "select acs_group.leave({Staff}, {deputy})", "select acs_role.new('nurse')"),
    ("con", "select acs_group.leave({Team}, {con})", "select acs_item.shake({item}, {con})"),
    (
        "new",
        "select acs_group.update({Club}, join_policy => 'closed')",
        "insert into acs.membership_rels (group_id, member_id) values ({Club}, {new})",
    ),
    ("mia", "select acs_project.unshare({app}, {mia})", SHARE),
    ("mia", "select acs_project.share({app}, {mia}, 30)", SHARE),
    ("mia", "select acs_project.set_inherit({docs}, false)", SHARE),
    ("mia", "select acs_project.move({docs}, {own})", SHARE),
    ("mia", "select acs_project.restrict_to({acme}, {Firm})", SHARE),
    ("con", "select acs_group.remove_member({Team}, {con})", SHARE),
    (
        "mia",
        "select acs_permission.remove_child('developer', 'push')",
        "select acs_permission.grant_permission({docs}, {new}, 'push')",
    ),
    (
        "olga",
        "select acs_group.remove_member({Sales}, {olga})",
        "select acs_project.delete({bench})",
    ),
    ("tess", "select acs_project.unshare({app}, {tess})", "select acs_project.move({own}, {app})"),
    (
        "dan",
        "select acs_project.unshare({app}, {dan})",
        "select acs_project.new('x', parent_id => {docs})",
    ),
]


@pytest.fixture(scope="module")
def template(new_database):
    dsn = new_database()
    with psycopg.connect(dsn, autocommit=True) as conn:
        ids = site.add_projects(conn, site.build(conn))
        # A move would let Olga deploy, and it takes someone who manages Choir to wall with it.
        conn.execute(
            """select acs_permission.grant_permission({own}, {olga}, 'deploy'),
                      acs_group.add_component({Firm}, {Choir})""".format(**vars(ids))
        )
    yield dsn, ids
    new_database.drop(dsn)


@pytest.fixture
def dsn(new_database, template):
    dsn = new_database.copy(template[0])
    yield dsn
    new_database.drop(dsn)


@pytest.fixture
def conn(connect):
    return connect(autocommit=True)


@pytest.fixture
def ids(template):
    return template[1]


def outcome(connection, statement):
    """Runs a statement and commits; the SQLSTATE if that fails."""
    try:
        connection.execute(statement)
        connection.commit()
    except psycopg.DatabaseError as error:
        connection.rollback()
        return error.sqlstate
    return None


def behind(first, second, statement):
    """The outcome of a statement that has to wait until the first transaction commits."""
    with ThreadPoolExecutor(1) as pool:
        pid = second.info.backend_pid
        running = pool.submit(outcome, second, statement)
        while not first.execute("select pg_blocking_pids(%s) <> '{}'", [pid]).fetchone()[0]:
            if running.done():
                pytest.fail(f"it did not wait, and gave {running.result()}")
            time.sleep(0.005)
        first.commit()
        return running.result()


def acting(connect, user_id, level="read committed"):
    connection = connect()
    connection.execute(f"set transaction isolation level {level}")
    connection.execute("select acs.act_as(%s)", [user_id])
    return connection


@pytest.mark.parametrize(("user", "revocation", "change"), REVOCATIONS)
def test_no_change_slips_past_a_revocation(connect, ids, user, revocation, change):
    user_id, revoker = getattr(ids, user), connect()
    revocation, change = revocation.format(**vars(ids)), change.format(**vars(ids))

    early = acting(connect, user_id)
    early.execute(change)
    assert outcome(revoker, f"set local lock_timeout = 20; {revocation}") == "55P03"
    early.rollback()

    late, stale = acting(connect, user_id), acting(connect, user_id, "repeatable read")
    revoker.execute(revocation)
    assert behind(revoker, late, change) == "42501"
    assert outcome(stale, change) == "40001"


@pytest.mark.parametrize(
    ("level", "expected"), [("read committed", "42501"), ("repeatable read", "40001")]
)
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (
            "acs_group.remove_member({Deputies}, {deputy})",
            "acs_group.remove_member({Admins}, {root})",
        ),
        ("acs_group.leave({Admins}, {root})", "acs_group.leave({Staff}, {deputy})"),
        ("acs_user.ban({root})", "acs_status.change({deputy}, 'on leave')"),
    ],
)
def test_of_two_administrators_who_go_at_once_one_stays(
    connect, ids, first, second, level, expected
):
    root, deputy = acting(connect, ids.root, level), acting(connect, ids.deputy, level)
    root.execute("select " + first.format(**vars(ids)))
    assert behind(root, deputy, "select " + second.format(**vars(ids))) == expected
    query = "select count(*) from acs.users where acs.administrator_p(user_id)"
    assert root.execute(query).fetchone() == (1,)


@pytest.mark.parametrize(
    ("level", "expected"), [("read committed", "42501"), ("repeatable read", "40001")]
)
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("acs_project.unshare({own}, {olga})", "acs_project.unshare({own}, {tess})"),
        ("acs_project.unshare({own}, {tess})", "acs_project.unshare({own}, {olga})"),
        ("acs_project.restrict_to({own}, {Choir})", "acs_group.leave({Choir}, {tess})"),
        (
            "acs_project.share({own}, {Choir}, 50), acs_project.unshare({own}, {tess}),"
            " acs_project.unshare({own}, {olga})",
            "acs_group.leave({Choir}, {tess})",
        ),
        ("acs_group.leave({Choir}, {olga})", "acs_project.share({own}, {tess}, 40)"),
    ],
)
def test_of_two_owners_who_go_at_once_one_stays(conn, connect, ids, first, second, level, expected):
    if "leave" in first:
        before = """select acs_group.add_member({Choir}, {olga}),
                           acs_project.share({own}, {Choir}, 50),
                           acs_project.unshare({own}, {olga})"""
        conn.execute(before.format(**vars(ids)))
    elif "leave" in second:
        conn.execute("select acs_group.add_member(%s, %s)", [ids.Choir, ids.tess])
        conn.execute("select acs_group.add_member(%s, %s, 2)", [ids.Firm, ids.olga])
    olga, tess = acting(connect, ids.olga, level), acting(connect, ids.tess, level)
    olga.execute("select " + first.format(**vars(ids)))
    assert behind(olga, tess, "select " + second.format(**vars(ids))) == expected
    assert conn.execute("select acs.headcount(%s, 50)", [ids.own]).fetchone() == (1,)


def test_of_two_owners_who_are_off_boarded_at_once_one_stays(conn, connect, ids):
    first = connect()
    first.execute("select acs_user.offboard(%s)", [ids.tess])
    assert behind(first, connect(), f"select acs_user.offboard({ids.olga})") is None
    assert conn.execute("select user_id from acs_project.users(%s)", [ids.own]).fetchall() == [
        (ids.olga,)
    ]


def test_a_maintainer_does_not_lower_a_share_that_is_being_made_an_owners(connect, ids):
    application = connect()
    application.execute("select acs_project.share(%s, %s, 50)", [ids.app, ids.new])
    lower = f"select acs_project.share({ids.app}, {ids.new}, 10)"
    assert behind(application, acting(connect, ids.mia), lower) == "42501"


def test_a_moderator_does_not_ban_someone_who_is_being_made_one(connect, ids):
    application = connect()
    application.execute("select acs_group.add_member(%s, %s, 2)", [ids.Team, ids.new])
    ban = f"select acs_group.ban_member({ids.Team}, {ids.mo}, {ids.new})"
    assert behind(application, connect(), ban) == "42501"
