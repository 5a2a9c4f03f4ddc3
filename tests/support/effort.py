"""PARTYGRAPH_TEST_EFFORT=20 makes the random tests try twenty times as much, with new seeds."""

import os

EFFORT = int(os.environ.get("PARTYGRAPH_TEST_EFFORT", "1"))
