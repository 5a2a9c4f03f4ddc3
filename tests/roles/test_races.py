"""Roles, statuses, profiles and rules under concurrent changes, at every isolation level."""

import itertools
from types import SimpleNamespace

import pytest
from psycopg import IsolationLevel

from concurrency.frame import LEVELS, Race, assert_sound, storm, take_locks_out
from partygraph import Overlap
from support.people import crowd, days

FRANCE, DRIVER = {"field": "country", "is": "FR"}, {"field": "driver", "is": True}
MANAGER = {"role": "manager"}
SCHEDULES = [
    (IsolationLevel.READ_COMMITTED, True),
    (IsolationLevel.REPEATABLE_READ, True),
    (IsolationLevel.SERIALIZABLE, False),
]

# Ann is a manager. `either` holds managers and drivers, `both` French drivers; `empty` has no rule.
CHANGES = {
    "move to France": lambda acs, o: acs.user.update_profile(o.ann, {"country": "FR"}),
    "learn to drive": lambda acs, o: acs.user.update_profile(o.ann, {"driver": True}),
    "step down": lambda acs, o: acs.role.unassign(o.ann, "manager"),
    "register": lambda acs, o: acs.user.new("new@example.org", "New", "Comer"),
    "rule of the French": lambda acs, o: acs.group.set_rule(o.empty, FRANCE),
    "rule of managers": lambda acs, o: acs.group.set_rule(o.empty, MANAGER),
    "rule of everyone": lambda acs, o: acs.group.set_rule(o.empty, {"everyone": True}),
    "nest either": lambda acs, o: acs.group.add_component(o.empty, o.either),
    "start work": lambda acs, o: acs.status.change(o.ann, "working"),
    "work is inactive": lambda acs, o: acs.status.update("working", is_active=False),
    "holiday": lambda acs, o: acs.status.assign(o.ann, "on holiday", **days(2, 3)),
    "unban": lambda acs, o: acs.user.unban(o.ann),
    "erase": lambda acs, o: acs.user.erase(o.ann),
    "join empty": lambda acs, o: acs.group.add_member(o.empty, o.ann),
}


@pytest.fixture
def race(conn, connect, site):
    return Race(conn, connect)


def play(race, acs, names, level, overlap=True):
    acs.connection.execute("delete from acs.parties")
    acs.status.update("working", is_active=True)
    o = SimpleNamespace(
        ann=acs.user.new("ann@example.org", "Ann", "Lee"),
        either=acs.group.new_rule_group("Either", {"any": [MANAGER, DRIVER]}),
        both=acs.group.new_rule_group("Both", {"all": [FRANCE, DRIVER]}),
        empty=acs.group.new("Empty"),
    )
    acs.role.assign(o.ann, "manager")
    if "unban" in names:
        acs.user.ban(o.ann)
    first, second = (lambda acs, name=name: CHANGES[name](acs, o) for name in names)
    return o, race(first, second, level, overlap=overlap)


def plays(pair):
    return itertools.product([pair, pair[::-1]], SCHEDULES)


@pytest.mark.parametrize(
    "pair",
    [
        ("move to France", "learn to drive"),
        ("move to France", "rule of the French"),
        ("step down", "rule of managers"),
        ("step down", "nest either"),
        ("register", "rule of everyone"),
        ("start work", "work is inactive"),
        ("holiday", "unban"),
    ],
    ids=" / ".join,
)
def test_a_race_leaves_nothing_stale_only_because_of_the_locks(race, acs, conn, pair):
    for names, (level, overlap) in plays(pair):
        _, refusal = play(race, acs, names, level, overlap)
        if refusal is not None:
            assert (refusal.sqlstate, level == IsolationLevel.READ_COMMITTED) == ("40001", False)
        assert_sound(conn)

    take_locks_out(conn)
    play(race, acs, pair, IsolationLevel.REPEATABLE_READ)
    assert acs.check_indexes() != []
    conn.execute("delete from acs.parties")
    acs.rebuild_indexes()


@pytest.mark.parametrize("change", ["move to France", "learn to drive"])
def test_no_detail_survives_a_concurrent_erasure(race, acs, change):
    for names, (level, overlap) in plays((change, "erase")):
        o, refusal = play(race, acs, names, level, overlap)
        erased = refusal is None or names[0] == "erase"
        assert (acs.user.profile(o.ann) == {}) == erased


def test_a_first_rule_and_a_first_member_exclude_each_other(race, acs):
    for names, (level, overlap) in plays(("rule of the French", "join empty")):
        o, refusal = play(race, acs, names, level, overlap)
        assert refusal is not None
        assert (acs.group.rule(o.empty) is None) == acs.group.member_p(o.empty, o.ann)


@pytest.mark.parametrize(("package", "name"), [("role", "nurse"), ("status", "working")])
def test_of_two_overlapping_periods_exactly_one_is_stored(race, acs, conn, ann, package, name):
    def by_function(acs):
        getattr(acs, package).assign(ann, name, **days(1, 5))

    table = {"role": "acs.user_roles", "status": "acs.user_statuses"}[package]

    def by_insert(acs):
        acs.connection.execute(
            f"insert into {table} (user_id, {package}_id) values (%s, acs_{package}.id(%s))",
            [ann, name],
        )

    for changes in itertools.product([by_function, by_insert], repeat=2):
        for level, overlap in SCHEDULES:
            refusal = race(*changes, level, overlap=overlap)
            assert isinstance(refusal, Overlap) or refusal.sqlstate == "40001"
            if level == IsolationLevel.READ_COMMITTED and changes[1] is by_function:
                assert "already h" in str(refusal)
            assert conn.execute(f"delete from {table}").rowcount == 1


@pytest.mark.parametrize("levels", ["read committed", "mixed"])
def test_random_concurrent_changes_leave_nothing_stale(server, dsn, acs, conn, site, levels):
    users = crowd(conn, 4)
    rules = [FRANCE, {"not": MANAGER}, {"all": [MANAGER, DRIVER]}, {"any": [FRANCE, DRIVER]}]
    groups = [acs.group.new_rule_group("Some", rule) for rule in rules]
    outer = acs.group.new("Outer")
    acs.group.add_constraint(groups[0], groups[1])

    def period(r):
        return days(r.randint(-3, 0), r.choice([2, 4, None]))

    changes = [
        lambda acs, r: acs.user.update_profile(
            r.choice(users), {"country": r.choice(["FR", "US"])}
        ),
        lambda acs, r: acs.user.update_profile(r.choice(users), {"driver": r.random() < 0.5}),
        lambda acs, r: acs.role.assign(r.choice(users), "manager", **period(r)),
        lambda acs, r: acs.role.unassign(r.choice(users), "manager", **period(r)),
        lambda acs, r: acs.status.change(
            r.choice(users), r.choice(["working", "on holiday"]), **period(r)
        ),
        lambda acs, r: acs.status.update("working", is_active=r.random() < 0.5),
        lambda acs, r: r.choice([acs.user.ban, acs.user.unban])(r.choice(users)),
        lambda acs, r: acs.group.set_rule(r.choice(groups), r.choice(rules)),
        lambda acs, r: r.choice([acs.group.add_component, acs.group.remove_component])(
            outer, r.choice(groups)
        ),
    ]
    outcomes = storm(server, dsn, changes, [assert_sound], LEVELS[levels])
    assert outcomes.count(None) >= 10
