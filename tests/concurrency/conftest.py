import pytest

from concurrency.frame import Race


@pytest.fixture
def race(conn, connect):
    return Race(conn, connect)
