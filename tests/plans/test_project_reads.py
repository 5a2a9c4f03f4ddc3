"""In a deep tree, a check or a page costs about the same whatever the user has."""

from functools import partial

import psycopg
import pytest

from benchmarks.organisation import Organisation
from support.buffers import buffers, without_autovacuum
from support.people import rows_read

ORG = Organisation(1500, nested=True)
USERS = {"usual": ORG.users[10], "in many groups": ORG.busy_user, "with the root": ORG.root_user}
DEEP = ORG.project_levels()[-1][:8]
PAGE = "select * from acs_project.projects_of(%(user)s, page_size => 20)"

# Each with the most pages that one call may touch: about twice what it does.
READS = {
    "select acs_project.access_level(%(project)s, %(user)s)": 70,
    "select acs_permission.permission_p(%(project)s, %(user)s, 'write')": 60,
    "select acs_permission.privileges_of(%(project)s, %(user)s)": 70,
    f"select acs_project.access_level({ORG.crowded_project}, %(user)s)": 1400,
    f"select acs_permission.permission_p({ORG.crowded_project}, %(user)s, 'owner')": 1400,
    PAGE: 2400,
    "select * from acs_permission.projects_of(%(user)s, 'write', page_size => 20)": 2400,
}


@pytest.fixture(scope="module")
def nested(new_database):
    dsn = new_database()
    with psycopg.connect(dsn, autocommit=True) as owner:
        without_autovacuum(owner)
        ORG.load(owner)
    yield dsn
    new_database.drop(dsn)


@pytest.fixture(scope="module")
def analysed(nested, new_database):
    """A copy, so that `nested` has no statistics in whatever order the tests run."""
    dsn = new_database.copy(nested)
    with psycopg.connect(dsn, autocommit=True) as owner:
        owner.execute("vacuum analyze")
    yield dsn
    new_database.drop(dsn)


@pytest.mark.parametrize("database", ["nested", "analysed"])
def test_no_read_of_a_tree_touches_more_pages_than_its_budget(request, database):
    with psycopg.connect(request.getfixturevalue(database), autocommit=True) as conn:
        most = {
            (query, who): max(
                buffers(conn, partial(conn.execute, query, {"project": p, "user": user}))
                for p in DEEP
            )
            for query in READS
            for who, user in USERS.items()
        }
    assert {key: pages for key, pages in most.items() if not 0 < pages <= READS[key[0]]} == {}


@pytest.mark.parametrize("random_page_cost", [1.1, 4])
@pytest.mark.parametrize("view", ["authorized_projects", "authorized_privileges"])
def test_a_view_of_one_project_does_not_read_every_user(analysed, view, random_page_cost):
    query = f"select from acs.{view} where project_id = {ORG.projects[-5]}"
    with psycopg.connect(analysed, autocommit=True) as conn:
        conn.execute(f"set random_page_cost = {random_page_cost}")
        _, read = rows_read(conn, partial(conn.execute, query))
    assert 0 < read < len(ORG.users) / 2


@pytest.mark.parametrize(
    "where",
    [
        f"user_id = {USERS['usual']}",
        f"kind = 'project' and object_id = {DEEP[0]}",
        f"kind = 'project' and object_id = {ORG.crowded_project}",
        f"kind = 'group' and object_id = {ORG.levels()[3][0]}",
    ],
    ids=["a user", "a project", "a crowded project", "a group"],
)
def test_a_filtered_review_reads_in_proportion_to_its_rows(analysed, where):
    query = f"select * from acs.access_review where {where}"
    with psycopg.connect(analysed, autocommit=True) as conn:
        found = conn.execute(query).rowcount
        pages = buffers(conn, partial(conn.execute, query))
        [([plan],)] = conn.execute(f"explain (format json) {query}")
    assert 0 < pages < 100 * found + 200
    assert plan["Plan"]["Total Cost"] < 100_000, "JIT would compile it"


def test_a_check_finds_its_project_by_key_if_the_last_analysis_found_no_projects(conn, acs):
    many = "insert into acs.projects (project_key) select generate_series(1, 2000)"
    without_autovacuum(conn)
    with conn.transaction(force_rollback=True):
        conn.execute(many)
    conn.execute("analyze acs_private.project_closure")
    conn.execute(many)
    user, project = acs.user.new("ann@example.org", "Ann", "Example"), acs.project.id("1500")
    acs.project.share(project, user, 10)
    scans = "select pg_stat_get_xact_numscans('acs_private.project_closure_source_ix'::regclass)"
    with conn.transaction():
        before = conn.execute(scans).fetchone()
        assert acs.permission.privileges_of(project, user) == ["guest"]
        assert conn.execute(scans).fetchone() == before
