"""A few protected rows cost the same whatever their user has, and many cost a few lists."""

import psycopg
import pytest

from benchmarks.organisation import Organisation
from partygraph import Acs
from support.buffers import buffers, without_autovacuum

ORG = Organisation(1000, nested=True)
CALLS = 7  # PostgreSQL may switch to a generic plan after the fifth.
ROWS = 10 * len(ORG.projects)
LEAF = ORG.project_levels()[-1][0]
USERS = {"usual": ORG.users[0], "busy": ORG.busy_user, "root": ORG.root_user}

# Each with the most pages of ours that it may touch: about twice what it does.
STATEMENTS = {
    "select from invoices where id = %(id)s": 60,
    "select from keyed where id = %(id)s": 60,
    "select from invoices where project_id = %(project)s": 60,
    "select from invoices where id between %(id)s and %(id)s + 4": 250,
    "select from invoices a join invoices b on b.id = a.amount where a.id = %(id)s": 120,
    "update invoices set amount = 1 where id = %(id)s": 240,
    "insert into invoices values (-1, %(project)s)": 60,
}


@pytest.fixture(scope="module")
def owner(new_database):
    """Each project has ten invoices, far apart. All three users develop LEAF."""
    dsn = new_database()
    with psycopg.connect(dsn, autocommit=True) as conn:
        without_autovacuum(conn)
        ORG.reserve_ids(conn)
        for stage in ORG.directory().values():
            for copy in stage:
                copy.send(conn)
        for user in USERS.values():
            Acs(conn).project.share(LEAF, user, 30)
        conn.execute(
            f"""create table invoices (id int, project_id bigint, amount int, note text);
                insert into invoices
                select n, {ORG.projects[0]} + mod(n, {len(ORG.projects)}), n + 1, repeat('x', 200)
                from generate_series(0, {ROWS - 1}) n;
                alter table invoices add primary key (id); create index on invoices (project_id);
                create table keyed (like invoices including all);
                insert into keyed select * from invoices where id < {len(ORG.projects)};
                select acs.protect('invoices', project_column => 'project_id'),
                       acs.protect('keyed', project_column => 'project_id', read_by_key => true)"""
        )
        conn.execute("vacuum analyze")
        yield conn
    new_database.drop(dsn)


def pages(conn, user, statement, values=None, calls=CALLS):
    """The most that one call touches, and how many rows it found."""
    counts = []
    for _ in range(calls):
        with conn.transaction(force_rollback=True), Acs(conn).as_user(user):
            cursor = conn.cursor()
            counts.append(
                buffers(conn, lambda c=cursor: c.execute(statement, values, prepare=True))
            )
    return max(counts[1:]), cursor.rowcount


@pytest.mark.parametrize("who", USERS)
def test_a_few_rows_take_a_few_pages(owner, who):
    values = {"id": LEAF - ORG.projects[0], "project": LEAF}
    for statement, budget in STATEMENTS.items():
        touched, found = pages(owner, USERS[who], statement, values)
        assert touched <= budget, statement
        assert found or "join" in statement


def test_the_newest_rows_of_someone_who_has_all_are_found_without_listing_them(owner):
    touched, found = pages(owner, ORG.root_user, "select from invoices order by id desc limit 20")
    assert (found, touched <= 1400) == (20, True), touched


@pytest.mark.parametrize("who", USERS)
def test_writing_many_rows_costs_a_few_lists(owner, who):
    with Acs(owner).as_user(USERS[who]):
        ids = Acs(owner).current_project_ids(min_level=30)
    insert = """insert into invoices
                select -n, (%(ids)s::bigint[])[1 + mod(n, %(count)s)]
                from generate_series(1, 5000) n"""
    touched, _ = pages(owner, USERS[who], insert, {"ids": ids, "count": len(ids)}, calls=2)
    assert touched <= 6000


def test_all_of_a_users_rows_are_found_without_reading_the_others(owner):
    fetched = """select seq_tup_read + idx_tup_fetch from pg_stat_xact_user_tables
                 where relname = 'invoices'"""
    for user in ORG.users[:5]:
        with Acs(owner).as_user(user):
            [(before,)] = owner.execute(fetched)
            [(hers, _)] = owner.execute("select count(*), sum(amount) from invoices")
            [(after,)] = owner.execute(fetched)
        assert 0 < hers <= after - before <= hers + 10 < ROWS / 2  # The planner looks at a few.
