"""What privileges include stays right when one statement adds and removes several inclusions."""

import random
from graphlib import CycleError, TopologicalSorter

import psycopg
import pytest

OWN = list("abcdefg")
INSERT = "insert into acs.privilege_hierarchy select * from unnest(%(a)s::text[], %(b)s::text[])"
DELETE = """delete from acs.privilege_hierarchy where (privilege, child_privilege)
            in (select * from unnest(%(c)s::text[], %(d)s::text[]))"""
WRONG = """
(table acs_private.privilege_closure except table acs_private.expected_privilege_closure)
union all
(table acs_private.expected_privilege_closure except table acs_private.privilege_closure)
"""


def cyclic(edges):
    sorter = TopologicalSorter()
    for edge in edges:
        sorter.add(*edge)
    try:
        sorter.prepare()
    except CycleError:
        return True
    return False


@pytest.mark.parametrize("parts", [(INSERT, DELETE), (DELETE, INSERT)], ids=["one order", "other"])
def test_the_closure_equals_its_recomputation_and_only_a_cycle_is_refused(conn, parts):
    rng, names = random.Random(1), [*OWN, "guest", "developer", "owner"]
    conn.execute("set jit = off")  # It would compile WRONG each time.
    built_in = set(conn.execute("table acs.privilege_hierarchy"))
    conn.execute("insert into acs.privileges select unnest(%s::text[])", [OWN])
    edges, refused = set(), 0
    for _ in range(200):
        new = {(rng.choice(names), rng.choice(names)) for _ in range(rng.randint(0, 3))} - edges
        old = {edge for edge in sorted(edges) if rng.random() < 0.1}
        columns = [[edge[end] for edge in sorted(part)] for part in (new, old) for end in (0, 1)]
        statement = "with first as ({}) {}".format(*parts), dict(zip("abcd", columns, strict=True))
        if cyclic(built_in | edges - old | new):
            refused += 1
            with pytest.raises(psycopg.Error, match="would include itself, through '"):
                conn.execute(*statement)
        else:
            conn.execute(*statement)
            edges = edges - old | new
        assert conn.execute(WRONG).fetchall() == []
    assert 20 < refused < 150
