from model.machine import GroupMachine, run


def test_any_sequence_of_changes_agrees_with_a_plain_walk(conn):
    run(GroupMachine, conn, examples=15)
