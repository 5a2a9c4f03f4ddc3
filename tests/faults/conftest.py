import pytest

from partygraph.server import Server


@pytest.fixture(scope="package")
def own_server():
    """A second server, to kill and to restore to. Its commits wait for the log to be written."""
    with Server(settings={"fsync": "off", "deadlock_timeout": "20ms"}) as server:
        yield server
