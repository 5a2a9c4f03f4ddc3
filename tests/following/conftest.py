import pytest

from support.followed import Site


@pytest.fixture
def site(conn):
    return Site(conn)
