import pytest

import partygraph
from concurrency import group_changes
from concurrency.frame import LEVELS, assert_equals_a_walk, assert_sound, storm, take_locks_out

# What a change is told when it loses a race, or when the same change would be refused alone.
EXPECTED = (
    partygraph.ConcurrentChange,
    partygraph.Cycle,
    partygraph.RequirementNotMet,
    partygraph.IllegalState,
    partygraph.NotFound,
    partygraph.BrokenReference,
)
CHECKS = [assert_equals_a_walk, assert_sound]


@pytest.mark.parametrize("levels", LEVELS)
def test_the_indexes_are_right_at_every_moment_of_random_changes(server, dsn, acs, levels):
    group_changes.start(acs)
    outcomes = storm(server, dsn, group_changes.CHANGES, CHECKS, LEVELS[levels])
    assert [error for error in outcomes if error and not isinstance(error, EXPECTED)] == []
    assert outcomes.count(None) >= len(outcomes) / 10


def test_without_the_locks_random_changes_leave_a_wrong_index(server, dsn, acs, conn):
    group_changes.start(acs)
    take_locks_out(conn)
    with pytest.raises(AssertionError):
        for _ in range(20):
            storm(server, dsn, group_changes.CHANGES, CHECKS, LEVELS["mixed"])
