import pytest

from partygraph import Acs
from support.company import Company


class App:
    """A connection that asks questions of a table with an `id` column, as one user or another."""

    def __init__(self, conn):
        self.conn, self.acs = conn, Acs(conn)

    def run(self, user, statement, *values):
        with self.acs.as_user(user):
            return self.conn.execute(statement, values or None)

    def sees(self, user, table="docs"):
        return [row[0] for row in self.run(user, f"select id from {table} order by id")]


@pytest.fixture
def co(conn):
    return Company(conn)


@pytest.fixture
def app(conn, role):
    """A role at the policy level with a schema of its own, and so not partygraph's owner."""
    connection = role("policy")
    conn.execute(f"create schema host; grant all on schema host to {connection.info.user}")
    connection.execute("set search_path = host")
    return App(connection)


@pytest.fixture
def docs(app, co, acs):
    """Ann develops the site and Bob is its guest. Each of four rows is reached in one way."""
    acs.project.share(co.site, co.backend, 30)
    acs.project.share(co.site, co.frontend, 10)
    app.conn.execute(
        f"""create table docs (id int primary key, team bigint, project bigint, author bigint,
                               body text);
            create index on docs (team); create index on docs (project);
            create index on docs (author);
            insert into docs values (1, {co.engineering}, null, null), (2, {co.sales}, null, null),
                                    (3, null, {co.site}, null), (4, null, null, {co.dan})"""
    )
