"""The main reads touch few pages whatever the planner knows, and are not compiled."""

from functools import partial

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

from support.buffers import ORGANISATION as ORG
from support.buffers import buffers

CALLS = 8  # PostgreSQL may switch to a generic plan after the fifth.
ROBOT = ORG.users[-1]
PAGE = "select * from acs_item.visible_to"

# Each with the most pages that one call may touch: up to twice what it does.
READS = {
    "select acs_group.member_p({root}, %(user)s)": 16,
    "select acs_group.rights({root}, %(user)s)": 16,
    "select acs_group.component_p({root}, %(group)s)": 10,
    "select * from acs_group.members({root}, page_size => 20)": 300,
    "select * from acs_group.members(%(group)s, true, page_size => 20)": 300,
    "select acs_user.active_p(%(user)s)": 10,
    "select acs_project.access_level(%(project)s, %(user)s)": 45,
    "select * from acs_project.batch_access_level(array[%(project)s]::bigint[], %(user)s)": 45,
    "select * from acs.authorized_projects where user_id = %(user)s": 500,
    "select * from acs_project.projects_of(%(user)s, page_size => 20)": 400,
    "select acs.current_project_ids()": 500,
    "select acs.current_group_ids()": 20,
    "select acs_item.rights(%(item)s, %(user)s)": 80,
    "select acs_item.rights(%(item)s, {robot})": 60,
    "select acs.current_item_rights(%(item)s)": 60,
    "select acs_item.rights(%(item)s, {busy})": 60,
    "select from acs.current_items where item_id = %(item)s": 100,
    "select * from acs_project.users(%(project)s, page_size => 20)": 600,
    "select * from acs.search('user', page_size => 20, words_p => true)": 1000,
    "select * from acs.search('user', group_p => true, page_size => 20)": 20,
    "select * from acs.search('', group_p => true, page_size => 20)": 380,
    "select * from acs.search({root}::text, page_size => 20, words_p => true)": 100,
    "select * from acs_project.search('/p' || %(project)s, 20, words_p => true)": 80,
    PAGE + "(%(user)s, 20)": 300,
    PAGE + "({robot}, 20)": 280,
    PAGE + "({idle}, 20)": 50,
    PAGE + "(%(user)s, 20, after => '1660000000000000_1')": 310,
    PAGE + "({busy}, 20, after => '1660000000000000_1')": 300,
    PAGE + "({busy}, 20)": 800,  # The robot's items hide all of hers from the top of the list.
    PAGE + "(%(user)s, 20, deleted_p => true)": 50,
    PAGE + "(%(user)s, 20, group_id => {root})": 700,
    "select * from acs.item_users where user_id = %(user)s": 1300,
    """select * from acs_user.matching('{{"everyone": true}}', page_size => 20)""": 280,
    PAGE + "(%(user)s, 20, author_id => %(user)s)": 4000,
}
VIEWS_OF_A_USER = [query for query in READS if query.endswith("where user_id = %(user)s")]


def calls(conn, query):
    """The query, prepared, with other arguments each time."""
    query = query.format(root=ORG.groups[0], robot=ROBOT, idle=ORG.idle_user, busy=ORG.busy_user)
    for n in range(CALLS):
        ids = {kind: getattr(ORG, kind + "s")[-1 - n] for kind in ("group", "project", "item")}
        ids["user"] = ORG.users[n]
        with conn.transaction():
            conn.execute("select acs.set_current_user(%(user)s)", ids)
            yield partial(conn.execute, query, ids, prepare=True)


@pytest.fixture(params=["before ANALYZE", "after ANALYZE", "after VACUUM ANALYZE"])
def state(request):
    return request.param


@pytest.fixture
def database(state, loaded, new_database):
    dsn = new_database.copy(loaded)
    if state.startswith("after"):
        with psycopg.connect(dsn, autocommit=True) as owner:
            owner.execute(state.removeprefix("after"))
    yield dsn
    new_database.drop(dsn)


def test_no_read_touches_more_pages_than_its_budget(database):
    with psycopg.connect(database, user="reader", autocommit=True) as conn:
        most = {q: max(buffers(conn, call) for call in calls(conn, q)) for q in READS}
    assert {q: pages for q, pages in most.items() if not 0 < pages <= READS[q]} == {}


def test_a_check_that_has_lost_its_indexes_breaks_its_budget(loaded):
    query = "select acs_group.rights({root}, %(user)s)"
    with psycopg.connect(loaded, autocommit=True) as conn, conn.transaction(force_rollback=True):
        conn.execute("alter table acs.group_member_index drop constraint group_member_index_pk")
        conn.execute("drop index acs.group_member_index_member_ix")
        assert max(buffers(conn, call) for call in calls(conn, query)) > READS[query]


def test_no_read_is_compiled_even_at_a_hundredth_of_the_usual_threshold(server, state, database):
    dsn = server.dsn(conninfo_to_dict(database)["dbname"])
    with psycopg.connect(dsn) as other:
        if other.execute("select pg_jit_available()").fetchone() != (True,):
            pytest.skip("this PostgreSQL has no JIT")

    with psycopg.connect(dsn, autocommit=True) as conn:

        def compiler_loaded():
            # Only a superuser may look, so the reads themselves run under SET ROLE.
            conn.execute("reset role")
            [(maps,)] = conn.execute("select pg_read_file('/proc/self/maps')")
            conn.execute("set role reader")
            return "llvmjit" in maps

        conn.execute("set role reader")
        for query in READS:
            # A view cannot switch JIT off, and seems dearer than it is at first.
            guessed = query in VIEWS_OF_A_USER and state != "after VACUUM ANALYZE"
            conn.execute(f"set jit_above_cost = {10_000 if guessed else 1000}")
            for call in calls(conn, query):
                call()
            assert not compiler_loaded(), query
        conn.execute("select sum(n) from generate_series(1, 100000) n")
        assert compiler_loaded()


def test_a_page_of_mostly_public_items_reads_only_the_newest(loaded):
    query = PAGE + "(%(user)s, 20)"
    with psycopg.connect(loaded, autocommit=True) as conn, conn.transaction(force_rollback=True):
        conn.execute(
            """insert into acs.items (author_id, public_p, item_text)
               select %s, n %% 2 = 0, 'News' from generate_series(1, 200) n""",
            [ROBOT],
        )
        assert max(buffers(conn, call) for call in calls(conn, query)) <= 100


def test_a_page_does_not_read_all_the_items_of_a_very_busy_group(loaded):
    query = PAGE + "(%(user)s, 20)"
    with psycopg.connect(loaded, autocommit=True) as conn, conn.transaction(force_rollback=True):
        # Older than the robot's, so that the page is not found among the newest.
        conn.execute(
            """insert into acs.items (author_id, assigned_group_id, altered_at, solved_p,
                                      archived_p, item_text)
               select %s, %s, timestamptz '2025-06-01' + n * interval '1 s', n %% 2 = 0,
                      n > 3000, repeat('x', 900)
               from generate_series(1, 6000) n""",
            [ROBOT, ORG.groups[0]],
        )
        assert max(buffers(conn, call) for call in calls(conn, query)) <= READS[query]


def test_a_page_of_a_narrow_rule_examines_about_a_page_of_users(loaded):
    query = """select * from acs_user.matching('{{"field": "country", "is": "IS"}}', null, 10)"""
    with psycopg.connect(loaded, autocommit=True) as conn, conn.transaction(force_rollback=True):
        conn.execute(
            "insert into acs.user_profiles (user_id, country) select unnest(%s::bigint[]), 'IS'",
            [list(ORG.users[-300:])],
        )
        assert max(buffers(conn, call) for call in calls(conn, query)) <= 500
