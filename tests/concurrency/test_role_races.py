"""A tenant's own roles: whom a change to them waits for, and whom it does not."""

from concurrent.futures import ThreadPoolExecutor, wait
from itertools import permutations, product
from types import SimpleNamespace

import psycopg
import pytest

from benchmarks.cases.neighbours import collisions
from concurrency.frame import SCHEDULES, finish


@pytest.fixture
def t(acs):
    """Ann owns Acme, and Bob its vault, which is cut off."""
    t = SimpleNamespace(**{name: acs.user.ensure("t", name) for name in ("ann", "bob", "cy")})
    t.acme = acs.project.new("acme")
    t.vault = acs.project.new("vault", parent_id=t.acme, inherit_p=False)
    acs.project.share(t.acme, t.ann, 50)
    acs.project.share(t.vault, t.bob, 50)
    t.role = acs.permission.define(t.acme, "aide", [])
    return t


def acting(user, change):
    return lambda acs: (acs.act_as(user), change(acs))


def test_no_tenant_waits_or_retries_for_another(connect):
    counts = collisions(lambda: connect(autocommit=True), 3, 150)
    assert counts.pop("changes") > 40
    assert not counts


def test_declaring_a_privilege_holds_nobody_up(race, t):
    share = acting(t.ann, lambda acs: acs.project.share(t.acme, t.cy, 10))
    for number, (level, overlap) in enumerate(SCHEDULES):
        declare = lambda acs, name=f"p{number}": acs.permission.new_privilege(name)  # noqa: E731
        assert (race(declare, share, level, overlap=overlap), race.waited) == (None, False)


def test_a_role_is_not_widened_past_a_grant_that_is_being_made(race, acs, conn, t):
    acs.permission.new_privilege("deploy")
    acs.permission.grant_permission(t.acme, t.ann, "deploy")
    widen = acting(t.ann, lambda acs: acs.permission.define(t.acme, "aide", ["deploy"]))
    grant = acting(t.bob, lambda acs: acs.permission.grant_permission(t.vault, t.cy, t.role))
    for order, (level, overlap) in product(permutations([widen, grant]), SCHEDULES):
        assert race(*order, level, overlap=overlap).sqlstate in ("42501", "40001")
        assert not acs.permission.permission_p(t.vault, t.cy, "deploy")
        conn.execute("delete from acs.permissions where project_id = %s", [t.vault])
        acs.permission.define(t.acme, "aide", [])


def test_nobody_acts_on_a_role_that_is_being_narrowed(race, acs, t):
    acs.permission.grant_permission(t.acme, t.bob, t.role)
    narrow = lambda acs: acs.permission.define(t.acme, "aide", [])  # noqa: E731
    share = acting(t.bob, lambda acs: acs.project.share(t.acme, t.cy, 10))
    for level, overlap in SCHEDULES:
        acs.permission.define(t.acme, "aide", ["maintainer"])
        assert race(narrow, share, level, overlap=overlap).sqlstate in ("42501", "40001")


@pytest.mark.parametrize("own", [True, False])
def test_later_requests_do_not_overtake_a_change_that_waits(acs, conn, connect, t, own):
    acs.permission.new_privilege("deploy")
    acs.permission.define(t.acme, "aide", ["maintainer"])
    acs.permission.grant_permission(t.acme, t.bob, t.role)
    early, changer, late = connect(), connect(), connect()
    request = f"select acs.act_as({t.bob}); select acs_project.new('%s', parent_id => {t.acme})"
    early.execute(request % "early")
    with ThreadPoolExecutor(1) as pool:
        name = t.role if own else "owner"
        change = pool.submit(finish, changer, lambda acs: acs.permission.add_child(name, "deploy"))
        blocked = f"select pg_blocking_pids({changer.info.backend_pid}) <> '{{}}'"
        while not conn.execute(blocked).fetchone()[0]:
            assert not wait([change], timeout=0.002).done
        try:
            with pytest.raises(psycopg.errors.LockNotAvailable):
                late.execute("set lock_timeout = '20ms';" + request % "late")
            early.execute(request % "again")
        finally:
            late.rollback()
            early.commit()
        assert change.result() is None
