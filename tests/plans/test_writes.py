"""A write touches pages in proportion to the rows that it changes, whatever was planned before."""

from functools import partial

import psycopg
import pytest

from support.buffers import ORGANISATION as ORG
from support.buffers import buffers, without_autovacuum
from support.organisations import build
from support.trees import declare, fill, plant

# Rows written, and rows or index entries that scans went through.
COUNTS = """
select sum(pg_stat_get_xact_tuples_inserted(oid) + pg_stat_get_xact_tuples_updated(oid)
           + pg_stat_get_xact_tuples_deleted(oid))::bigint,
       sum(pg_stat_get_xact_tuples_returned(oid))::bigint
from pg_class where relnamespace::regnamespace::text in ('acs', 'acs_private')
"""
BUDGET = 35


def cost_per_row(conn, work):
    """Pages touched and rows read, for each row written."""
    with conn.transaction():
        [(written_before, read_before)] = conn.execute(COUNTS)
        pages = buffers(conn, work)
        [(written, read)] = conn.execute(COUNTS)
    return (pages + read - read_before) / (written - written_before)


def without_foreign_keys(conn):
    """PostgreSQL plans their checks itself, and keeps a scan of a tiny table until ANALYZE."""
    for (drop,) in conn.execute(
        """select format('alter table %s drop constraint %I', conrelid::regclass, conname)
           from pg_constraint where contype = 'f'"""
    ):
        conn.execute(drop)


def one_row_at_a_time(acs):
    """Has every trigger plan its statements, more than five times, for one row of a tiny table."""
    for n in range(8):
        user = acs.user.new(f"early{n}@example.org", "Early", "User")
        outer, inner = acs.group.new("Outer"), acs.group.new("Inner")
        project = acs.project.new(f"early{n}")
        acs.project.share(project, outer, 10)
        seat, edge = acs.membership.new(inner, user), acs.composition.new(outer, inner)
        acs.membership.ban(seat)
        acs.composition.delete(edge)
        acs.membership.delete(seat)
        acs.project.unshare(project, outer)


@pytest.mark.parametrize("analysed", [False, True], ids=["never analysed", "analysed when tiny"])
def test_plans_made_for_one_row_serve_thousands(acs, conn, analysed):
    without_autovacuum(conn)
    if analysed:
        without_foreign_keys(conn)
        conn.execute("analyze")
    one_row_at_a_time(acs)
    ORG.reserve_ids(conn)
    work = {
        f"{stage}: {copy.target}": partial(copy.send, conn)
        for stage, copies in ORG.directory().items()
        for copy in copies
    }
    for statement in [
        "update acs.membership_rels set member_state = 'banned' where member_id % 10 = 0",
        "delete from acs.membership_rels where member_id % 10 = 1",
        "update acs.project_shares set access_level = 10 where project_id % 5 = 0",
        "delete from acs.composition_rels where component_id % 10 = 0",
        "delete from acs.project_shares where project_id % 5 = 1",
    ]:
        work[statement] = partial(conn.execute, statement)
    cost = {name: cost_per_row(conn, step) for name, step in work.items()}
    assert {name: each for name, each in cost.items() if each > BUDGET} == {}


def test_one_change_to_a_large_directory_touches_only_the_pages_of_its_own_rows(loaded):
    leaf, user, project = ORG.groups[-1], ORG.idle_user, ORG.projects[0]
    changes = [
        f"select membership_rel.new({leaf}, {user})",
        f"update acs.membership_rels set rights = 2 where member_id = {user}",
        f"delete from acs.membership_rels where member_id = {user}",
        f"select composition_rel.new({ORG.groups[-2]}, {leaf})",
        f"delete from acs.composition_rels where (group_id, component_id) = {ORG.groups[-2], leaf}",
        f"select acs_project.share({project}, {ORG.groups[0]}, 10)",
        f"select acs_project.unshare({project}, {ORG.groups[0]})",
    ]
    with psycopg.connect(loaded, autocommit=True) as conn:
        for change in changes:  # Planning reads a page or two of each index, once a session.
            conn.execute(change)
        for _ in range(7):
            cost = {change: cost_per_row(conn, partial(conn.execute, change)) for change in changes}
            assert {name: each for name, each in cost.items() if each > BUDGET} == {}


def effort(conn, work):
    """Rows written, and pages touched."""
    with conn.transaction():
        [(before, _)] = conn.execute(COUNTS)
        pages = buffers(conn, work)
        [(after, _)] = conn.execute(COUNTS)
    return after - before, pages


@pytest.mark.parametrize("analysed", [False, True], ids=["never analysed", "analysed when tiny"])
def test_a_change_to_a_tree_costs_what_is_below_it_and_a_grant_costs_a_handful_of_rows(
    acs, conn, analysed
):
    without_autovacuum(conn)
    n = plant(acs, build(acs, "Top>Team Team:ann"), "root/small root/large root/rest other")
    declare(acs, "analyst export")
    if analysed:
        without_foreign_keys(conn)
        conn.execute("analyze")
    project, permission = acs.project, acs.permission

    def at_the_root():
        changes = [
            partial(permission.grant_permission, n.root, n.Top, "analyst"),
            partial(project.share, n.root, n.Top, 30),
            partial(permission.add_child, "analyst", "export"),
            partial(permission.remove_child, "analyst", "export"),
            partial(project.unshare, n.root, n.Top),
            partial(permission.revoke_permission, n.root, n.Top, "analyst"),
            partial(project.update, n.root, project_name=str(acs.new_id())),
            lambda: project.delete(project.new("leaf", parent_id=n.rest)),
        ]
        return [effort(conn, change) for change in changes]

    def rearranging(folder):
        changes = [
            *(partial(project.move, folder, parent) for parent in (n.other, n.root)),
            *(partial(project.set_inherit, folder, flag) for flag in (False, True)),
            *(partial(project.restrict_to, folder, wall) for wall in (n.Top, None)),
        ]
        return max(effort(conn, change)[1] for change in changes)

    for _ in range(6):
        at_the_root()
        rearranging(n.small)
    fill(conn, n.small, 20)
    fill(conn, n.large, 400)
    assert effort(conn, partial(fill, conn, n.rest, 5000))[1] < 100 * 5000

    costs = at_the_root()
    assert [written for written, _ in costs[:2]] == [3, 3]
    assert [cost for cost in costs if cost[0] > 20 or cost[1] > 300] == []
    assert rearranging(n.small) < 100 * 21
    assert rearranging(n.large) < 100 * 401
    assert effort(conn, partial(project.delete, n.large, subtree_p=True))[1] < 100 * 401
