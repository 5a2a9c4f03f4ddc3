"""Changes to the tree, to grants and to privileges, racing each other at each isolation level."""

import itertools

import pytest
from psycopg import IsolationLevel

import partygraph
from concurrency.frame import LEVELS, SCHEDULES, assert_equals_a_walk, take_locks_out
from support.effort import EFFORT
from support.organisations import build
from support.trees import declare, plant

UPSERT = """
insert into acs.projects (project_id, project_key, parent_id)
values (%(new)s, 'between', %(a2)s), (%(b1)s, 'b1', %(new)s)
on conflict (project_id) do update set parent_id = excluded.parent_id"""
NESTED = """
with made as (insert into acs.projects (project_key, parent_id) values ('outer', %(a2)s)
              returning project_id)
select acs_project.new('inner', parent_id => project_id) from made"""

CHANGES = {
    "move a1 under b1": lambda acs, n: acs.project.move(n.a1, n.b1),
    "move b under a2": lambda acs, n: acs.project.move(n.b, n.a2),
    "move a under c": lambda acs, n: acs.project.move(n.a, n.c),
    "move a2 to the top": lambda acs, n: acs.project.move(n.a2, None),
    "cut a1": lambda acs, n: acs.project.set_inherit(n.a1, False),
    "mend b1": lambda acs, n: acs.project.set_inherit(n.b1, True),
    "wall a": lambda acs, n: acs.project.restrict_to(n.a, n.Other),
    "lift b's wall": lambda acs, n: acs.project.restrict_to(n.b, None),
    "archive a": lambda acs, n: acs.project.set_cap(n.a, "archived", True),
    "hide a1": lambda acs, n: acs.project.set_cap(n.a1, "hidden", True),
    "reopen c": lambda acs, n: acs.project.set_cap(n.c, "archived", False),
    "delete hidden": lambda acs, n: acs.connection.execute(
        "delete from acs.caps where cap = 'hidden'"
    ),
    "hidden leaves push": lambda acs, n: acs.permission.define_cap("hidden", ["push"]),
    "add under a2": lambda acs, n: acs.project.new("leaf", parent_id=n.a2),
    "add under b1": lambda acs, n: acs.project.new("twig", parent_id=n.b1),
    "put b1 in a new one under a2": lambda acs, n: acs.connection.execute(
        UPSERT, vars(n) | {"new": acs.new_id()}
    ),
    "add two storeys under a2": lambda acs, n: acs.connection.execute(NESTED, vars(n)),
    "delete a2": lambda acs, n: acs.project.delete(n.a2),
    "delete a1 and below": lambda acs, n: acs.project.delete(n.a1, subtree_p=True),
    "delete Other": lambda acs, n: acs.group.delete(n.Other),
    "grant on a2": lambda acs, n: acs.permission.grant_permission(n.a2, n.Other, "push"),
    "regrant on a1": lambda acs, n: acs.permission.grant_permission(
        n.a1, n.Team, "admin", min_rights=2
    ),
    "revoke on a1": lambda acs, n: acs.permission.revoke_permission(n.a1, n.Team, "admin"),
    "write includes push": lambda acs, n: acs.permission.add_child("write", "push"),
    "tag includes admin": lambda acs, n: acs.permission.add_child("tag", "admin"),
    "admin loses write": lambda acs, n: acs.permission.remove_child("admin", "write"),
    "delete push": lambda acs, n: acs.permission.delete_privilege("push"),
    "a's role includes push": lambda acs, n: acs.permission.define(n.a, "role", ["push"]),
    "a1's role includes a's": lambda acs, n: acs.permission.define(n.a1, "role", [n.role]),
    "a2 gets a role": lambda acs, n: acs.permission.define(n.a2, "role", [n.role, "admin"]),
    "a2 gets another": lambda acs, n: acs.permission.define(n.a2, "other", ["write"]),
    "delete a's role": lambda acs, n: acs.permission.delete_privilege(n.role),
    "grant a's role on a2": lambda acs, n: acs.permission.grant_permission(n.a2, n.Other, n.role),
    "purge a1": lambda acs, n: acs.project.purge(n.a1),
}
RACES = [
    ("move a1 under b1", "move b under a2"),
    ("move a under c", "move b under a2"),
    ("move a under c", "add under a2"),
    ("cut a1", "add under a2"),
    ("wall a", "add under a2"),
    ("archive a", "add under a2"),
    ("reopen c", "move a under c"),
    ("wall a", "move b under a2"),
    ("wall a", "put b1 in a new one under a2"),
    ("wall a", "add two storeys under a2"),
    ("lift b's wall", "move a1 under b1"),
    ("write includes push", "tag includes admin"),
    ("a's role includes push", "a1's role includes a's"),
    ("write includes push", "a2 gets another"),
    ("move a1 under b1", "grant a's role on a2"),
    ("move a1 under b1", "a1's role includes a's"),
]
# What a change is told when the other came first.
TOO_LATE = (
    partygraph.Cycle,
    partygraph.NotFound,
    partygraph.BrokenReference,
    partygraph.InUse,
)


@pytest.fixture
def play(race, acs, conn):
    """Plays two changes on a fresh tree, and returns the second's refusal."""
    n = build(acs, "Tenant>Team Team:ann bob")

    def run(first, second, level, overlap=True):
        with conn.transaction():
            conn.execute("delete from acs.projects; delete from acs.caps")
            conn.execute(
                "delete from acs.privileges where privilege = any ('{admin,write,push,tag}')"
            )
            n.Other = acs.group.id("Other") or acs.group.new("Other", group_key="Other")
            acs.group.add_member(n.Other, n.bob)
            declare(acs, "admin>write push>tag")
            for name in ["a", "a1", "a2", "b", "b1", "c"]:
                vars(n).pop(name, None)
            plant(acs, n, "a/a1/a2 b/b1 c")
            acs.project.set_inherit(n.b1, False)
            acs.permission.define_cap("archived", ["guest"])
            acs.permission.define_cap("hidden", [])
            acs.project.set_cap(n.c, "archived", True)
            acs.project.restrict_to(n.b, n.Tenant)
            for project, party, level_ in (n.a, n.Team, 20), (n.b, n.ann, 30), (n.c, n.bob, 40):
                acs.project.share(project, party, level_)
            acs.permission.grant_permission(n.a1, n.Team, "admin")
            n.role = acs.permission.define(n.a, "role", ["guest"])
            acs.permission.define(n.a1, "role", [])
        changes = [lambda acs, name=name: CHANGES[name](acs, n) for name in (first, second)]
        refusal = race(*changes, level, overlap=overlap)
        if refusal and not isinstance(refusal, TOO_LATE):
            assert refusal.sqlstate == "40001", (first, second)
            assert level != IsolationLevel.READ_COMMITTED, (first, second)
        return refusal

    return run


@pytest.mark.parametrize("changes", RACES, ids=" and ".join)
def test_a_race_leaves_no_cycle_and_no_stale_path_only_because_of_the_locks(
    play, acs, conn, changes
):
    for order, schedule in itertools.product([changes, changes[::-1]], SCHEDULES):
        play(*order, *schedule)
        assert acs.check_indexes() == [], (order, schedule)
        if schedule == SCHEDULES[0]:
            assert_equals_a_walk(conn)

    take_locks_out(conn)
    play(*changes, IsolationLevel.REPEATABLE_READ)
    assert acs.check_indexes() != []


@pytest.mark.parametrize(
    "changes",
    [("hide a1", "delete hidden"), ("hidden leaves push", "delete push")],
    ids=" and ".join,
)
def test_a_cap_or_its_privilege_does_not_go_as_it_comes_into_use(play, changes):
    for order, schedule in itertools.product([changes, changes[::-1]], SCHEDULES):
        assert play(*order, *schedule) is not None, (order, schedule)


def test_any_two_changes_to_projects_leave_the_indexes_right(play, acs):
    """A slice of all pairs; PARTYGRAPH_TEST_EFFORT=130 plays every one."""
    plays = list(itertools.product(itertools.permutations(CHANGES, 2), SCHEDULES))
    for pair, schedule in plays[:: max(1, 130 // EFFORT)]:
        play(*pair, *schedule)
        assert acs.check_indexes() == [], (pair, schedule)


@pytest.mark.parametrize("level", LEVELS["mixed"], ids=lambda level: level.name)
def test_two_people_adding_to_one_folder_or_granting_on_it_do_not_wait(play, race, level):
    for pair in ("add under a2", "add two storeys under a2"), ("grant on a2", "add under a2"):
        assert (play(*pair, level), race.waited) == (None, False)


def test_a_project_added_while_a_wall_goes_up_is_behind_it(play, race, acs):
    for order in itertools.permutations(["wall a", "add under a2"]):
        assert (play(*order, IsolationLevel.READ_COMMITTED), race.waited) == (None, True)
        assert acs.project.users(acs.project.id("leaf")) == []
