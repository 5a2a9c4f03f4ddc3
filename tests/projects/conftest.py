import pytest

from support.company import Company


@pytest.fixture
def co(conn):
    """The sample company, whose project access must be sound when the test ends."""
    yield Company(conn)
    assert conn.execute("select * from acs.check_indexes()").fetchall() == []
