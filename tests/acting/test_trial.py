"""What would this change? The site is described in support/site.py."""

import asyncio
import random
from collections import Counter

import psycopg
import pytest

from partygraph import Acs, AsyncAcs, IllegalState, InvalidValue, walk
from support import site
from support.effort import EFFORT

# All that everyone has, read whole and without the trial.
EVERYTHING = """
select m.member_id, m.group_id, 'group', max(m.rights), '{}'::text[]
from acs.group_approved_member_map m join acs.users u on u.user_id = m.member_id group by 1, 2
union all
select p.user_id, p.project_id, 'project', coalesce(max(l.access_level), 0),
       coalesce(array_agg(p.privilege) filter (where l.access_level is null), '{}')
from acs.authorized_privileges p left join acs.access_levels l on l.level_name = p.privilege
group by 1, 2
union all
select m.user_id, r.role_id, 'role', 1, '{}'
from acs.user_role_map m join acs.roles r using (role_name)
union all
select user_id, user_id, 'account', 1, '{}' from acs.users where acs_user.active_p(user_id)
"""
TIMED = "user_statuses", "user_roles", "membership_rels", "project_shares", "permissions"
CHANGES = """
acs_group.add_member({group}, {user}, {rights})
acs_group.add_member({group}, {user}, {rights})
acs_group.remove_member(group_id, member_id) from acs.membership_rels where member_id = {user}
acs_group.add_component({group}, {other_group})
composition_rel.delete(rel_id) from acs.composition_rels where group_id = {group}
acs_group.add_constraint({group}, {other_group})
acs_group.delete({group})
acs_user.update_profile({user}, '{{"grade": "senior"}}')
acs_user.ban({user})
acs_user.delete({user})
acs_status.unassign({user}, 'on leave')
acs_role.assign({user}, 'manager')
acs_role.unassign({user}, 'manager')
acs_project.new('p{rights}{level}', parent_id => {project})
acs_project.share({project}, {party}, {level})
acs_project.share({project}, {group}, {level})
acs_project.share({project}, {party}, {level}, through_wall_p => true)
acs_project.unshare(project_id, party_id) from acs.project_shares where project_id = {project}
acs_project.move({project}, {other_project})
acs_project.move({project}, null)
acs_project.set_inherit({project}, {rights} = 1)
acs_project.restrict_to({project}, {group})
acs_project.restrict_to({project}, null)
acs_project.set_cap({project}, 'archived', {rights} = 1)
acs_project.set_cap({project}, 'draft', true)
acs_permission.define_cap('archived', case {rights} when 1 then array['deploy'] else '{{}}' end)
acs_project.delete({project}, true)
acs_permission.grant_permission({project}, {group}, 'deploy', min_rights => {rights})
acs_permission.add_child('deploy', 'reporter')
acs_permission.add_child('maintainer', 'deploy')
acs_permission.remove_child('developer', 'push')
""".strip().splitlines()


@pytest.fixture
def ids(projects, acs):
    acs.permission.define_cap("archived", ["reporter"])
    acs.permission.define_cap("draft", [], unless="developer")
    return projects


def everything(conn):
    return {row[:3]: (row[3], set(row[4])) for row in conn.execute(EVERYTHING)}


def between(before, after):
    rows = []
    for key in sorted(before.keys() | after.keys()):
        (old, had), (new, has) = before.get(key, (0, set())), after.get(key, (0, set()))
        if (old, had) != (new, has):
            rows.append((*key, old, new, sorted(has - had), sorted(had - has)))
    return rows


def listed(rows):
    return [(r.user_id, r.object_id, r.object_kind, *r[5:9]) for r in rows if not r.starts_at]


def change_at_random(conn, ids, dice):
    def any_of(names):
        return getattr(ids, dice.choice(names.split()))

    users, projects = site.USERS + " olga mia tess dan", "acme app docs lab bench own project"
    groups = site.GROUPS + " Seniors Firm Team Sales"
    call = dice.choice(CHANGES).format(
        user=any_of(users),
        party=any_of(f"{users} {groups}"),
        **{name: any_of(groups) for name in ("group", "other_group")},
        **{name: any_of(projects) for name in ("project", "other_project")},
        rights=dice.choice([1, 2]),
        level=dice.choice([10, 30, 50]),
    )
    return site.refusal(conn, None, f"select {call}") or conn.execute(f"select {call}")


@pytest.mark.parametrize("seed", range(3 * EFFORT))
def test_a_trial_finds_what_comparing_the_whole_site_finds(conn, acs, ids, seed):
    dice, kinds = random.Random(seed), set()
    for n in range(8):  # So that both ways of reading a user's projects are taken.
        acs.project.new(f"leaf{n}", parent_id=ids.docs)
    for _ in range(12):
        change_at_random(conn, ids, dice)
        before = everything(conn)
        with acs.trial():
            for _ in range(dice.choice([1, 2, 8])):
                change_at_random(conn, ids, dice)
            after = everything(conn)
            expected = between(before, after)
            assert listed(acs.trial_changes()) == expected
            assert listed(walk(acs.trial_changes, page_size=dice.choice([2, 9]))) == expected

            counts = Counter()
            for user, what, kind, old, new, more, less in expected:
                had, has = (user, what, kind) in before, (user, what, kind) in after
                up, down = new > old or bool(more), new < old or bool(less)
                for n, counted in enumerate([not had, not has, had and up, has and down]):
                    counts.update({(kind, n): counted, ("all", n): counted})
                counts.update({(kind, 4, user): up, (kind, 5, user): down})
            for total in acs.trial_totals():
                assert list(total[1:5]) == [counts[total.object_kind, n] for n in range(4)]
                for n in 4, 5:
                    users = {
                        key[2]
                        for key in +counts
                        if key[1] == n and total.object_kind in ("all", key[0])
                    }
                    assert total[n + 1] == len(users)
            kinds |= {row[2] for row in expected}
        assert everything(conn) == before
    assert {"group", "project"} <= kinds


def test_it_names_who_loses_what_even_if_they_are_deleted(acs, ids):
    with acs.trial():
        acs.user.delete(ids.dan)
        acs.project.delete(ids.docs)
        acs.project.update(ids.app, project_name="App")
        assert [row[1:9] for row in acs.trial_changes() if row.user_id == ids.dan] == [
            ("Dan Example", "account", ids.dan, "Dan Example", 1, 0, [], []),
            ("Dan Example", "project", ids.app, "App", 30, 0, [], ["push"]),
            ("Dan Example", "project", ids.docs, "docs", 30, 0, [], ["push"]),
        ]


def test_pages_and_filters_add_up_to_the_whole(conn, acs, ids):
    conn.execute(f"""insert into acs.projects (project_key, parent_id)
                     select n, {ids.docs} from generate_series(1, 90) n""")
    with acs.trial():
        acs.project.move(ids.docs, ids.own)
        acs.group.remove_component(ids.Firm, ids.Dev)
        rows = acs.trial_changes()
        assert len(rows) > 600
        assert list(walk(acs.trial_changes, page_size=250)) == rows
        for kind in "group", "project":
            assert acs.trial_changes(object_kind=kind) == [r for r in rows if r.object_kind == kind]
        for what in ids.docs, ids.Firm:
            some = [row for row in rows if row.object_id == what]
            assert acs.trial_changes(object_id=what) == some
            assert acs.trial_totals(object_id=what)[-1].lost == sum(
                not r.level_after and not r.starts_at for r in some
            )
        for wrong in {"object_kind": "planet"}, {"after": "x"}, {"page_size": 0}:
            with pytest.raises(InvalidValue), conn.transaction():
                acs.trial_changes(**wrong)


def test_what_is_undone_is_no_change(conn, acs, ids):
    with acs.trial():
        acs.group.remove_member(ids.Team, ids.con)
        acs.group.add_member(ids.Team, ids.con)
        with conn.transaction(force_rollback=True):
            acs.user.ban(ids.mia)
        acs.item.comment(ids.item, ids.con, "Still burning")
        conn.execute("set constraints all immediate")
        assert acs.trial_totals() == [("all", 0, 0, 0, 0, 0, 0, 0, 0, [])]


def later(acs, conn, **only):
    """The rows that start later, each with the number of days until then."""
    (now,) = conn.execute("select now()").fetchone()
    rows = acs.trial_changes(**only)
    assert list(walk(acs.trial_changes, page_size=1, **only)) == rows
    return [
        (r.user_id, r.object_id, r.level_before, r.level_after, (r.starts_at - now).days)
        for r in rows
        if r.starts_at
    ]


def test_a_share_that_starts_tomorrow_is_a_gain_from_then(conn, acs, ids):
    with acs.acting_as(ids.mia), acs.trial():
        conn.execute(f"select acs_project.share({ids.docs}, {ids.new}, 30, now() + '24 hours')")
        assert acs.trial_totals()[-1] == ("all", 0, 0, 0, 0, 0, 0, 1, 0, [])
        assert later(acs, conn) == [(ids.new, ids.docs, 0, 30, 1)]
        assert acs.trial_changes()[0].gained_privileges == ["push"]


def test_a_period_that_is_put_off_is_a_loss_and_then_a_gain(conn, acs, ids):
    conn.execute(f"""select acs_role.assign({ids.new}, 'manager', valid_from => now() + '24 hours',
                                            valid_until => now() + '48 hours')""")
    with acs.trial():
        conn.execute("""update acs.user_roles set valid_from = valid_from + '72 hours',
                                                  valid_until = valid_until + '72 hours'""")
        assert [row[2:] for row in later(acs, conn)] == [(1, 0, 1), (0, 1, 4)]
        assert acs.trial_totals()[-1][7:9] == (1, 1)


def test_a_share_that_is_hidden_by_one_that_ends_counts_from_that_end(conn, acs, ids):
    with acs.trial():
        acs.project.share(ids.docs, ids.tess, 10)
        assert [row[:4] for row in later(acs, conn)] == [(ids.tess, ids.docs, 0, 10)]


def test_nobody_learns_the_name_of_a_project_that_is_still_to_come(conn, acs, ids):
    conn.execute(f"select acs_project.share({ids.own}, {ids.Club}, 10, now() + '1 day')")
    with acs.acting_as(ids.new), acs.trial():
        acs.group.join(ids.Club, ids.new)
        assert [row.object_name for row in acs.trial_changes()] == ["Club"]


@pytest.mark.parametrize("seed", range(2 * EFFORT))
def test_what_starts_later_is_what_would_differ_if_that_time_had_come(conn, acs, ids, seed):
    dice, found = random.Random(seed), 0

    def change():
        users = "con mo olga mia tess dan new"
        start = dice.choice([-1, 1, 2])
        period = f"""valid_from => now() + '{24 * start} hours',
                     valid_until => now() + '{24 * dice.choice([3, 4, 400])} hours'"""
        user, group, party, project = (
            getattr(ids, dice.choice(names.split()))
            for names in (users, "Team Sales Staff", users + " Firm Team", "acme app lab own")
        )
        call = "select " + dice.choice(
            [
                f"acs_group.add_member({group}, {user}, {dice.choice([1, 2])}, {period})",
                f"acs_project.share({project}, {party}, {dice.choice([10, 50])}, {period})",
                f"acs_permission.grant_permission({project}, {group}, 'deploy', {period},"
                f" min_rights => {dice.choice([1, 2])})",
                f"acs_role.assign({user}, 'manager', {period})",
                f"acs_status.assign({user}, 'on leave', {period})",
            ]
        )
        return site.refusal(conn, None, call) or conn.execute(call)

    def on_each_day():
        days = []
        for day in range(6):
            with conn.transaction(force_rollback=True):
                for table in TIMED:
                    conn.execute(f"""update acs.{table}
                        set valid_from = valid_from - interval '{24 * day} hours',
                            valid_until = valid_until - interval '{24 * day} hours'
                        where num_nonnulls(valid_from, valid_until) > 0""")
                days.append(everything(conn))
        return days

    for _ in range(3):
        change(), change()
        before = on_each_day()
        with acs.trial():
            change(), change(), change_at_random(conn, ids, dice)
            first = {}
            for day, after in enumerate(on_each_day()):
                for row in between(before[day], after):
                    first.setdefault(row[:2] + row[3:5], day)
            expected = {(*row, day) for row, day in first.items() if day}
            told = {row for row in later(acs, conn) if row[4] < 6}
            # Rows that differ only in their privileges are one here.
            assert {row for row in told if first.get(row[:4]) == row[4]} == expected
            assert all(first[row[:4]] <= row[4] for row in told)
            found += len(expected)
    assert found


def test_it_says_so_where_items_or_managers_may_have_changed(acs, ids):
    for change, omitted in [
        (lambda: acs.item.publish(ids.item, ids.co), ["items"]),
        (lambda: acs.item.show_to(ids.item, ids.co, ids.new), ["items"]),
        (lambda: acs.group.remove_member(ids.Team, ids.con), ["items"]),
        (lambda: acs.group.delete(ids.Team), ["items"]),
        (lambda: acs.user.ban(ids.new), ["items"]),
        (lambda: acs.group.update(ids.Dev, govern_p=True), ["managers"]),
        (lambda: acs.set_administrators(ids.Staff), ["managers"]),
        (lambda: acs.group.update(ids.Dev, group_name="R&D"), []),
        (lambda: acs.group.add_member(ids.Club, ids.new), []),
    ]:
        with acs.trial():
            change()
            assert acs.trial_totals()[-1].not_compared == omitted


def test_a_moderator_learns_of_her_group_and_not_of_what_lies_around_it(acs, ids):
    acs.project.share(ids.own, ids.Firm, 10)
    acs.project.unshare(ids.app, ids.Team)
    with acs.trial():
        with acs.acting_as(ids.mo):
            acs.group.remove_member(ids.Team, ids.con)
            assert listed(acs.trial_changes()) == [(ids.con, ids.Team, "group", 1, 0, [], [])]
            assert [total[:3] for total in acs.trial_totals()] == [("group", 0, 1), ("all", 0, 1)]
            assert acs.trial_totals(object_id=ids.own)[-1].lost == 0
        whole = {row.object_id for row in acs.trial_changes()}
        assert whole == {ids.Team, ids.Dev, ids.Firm, ids.own, ids.project}


def test_sharing_with_a_group_counts_its_members_and_does_not_name_them(acs, ids):
    with acs.acting_as(ids.mia), acs.trial():
        acs.project.share(ids.docs, ids.Staff, 20)
        acs.project.share(ids.docs, ids.new, 20)
        assert acs.trial_totals()[-1].users_gaining == 2  # Mo has more already.
        assert [row.user_name for row in acs.trial_changes()] == ["New Example"]


def test_whoever_gives_up_her_standing_still_learns_what_that_costs(acs, ids):
    with acs.acting_as(ids.tess), acs.trial():
        acs.project.delete(ids.docs)
        named = {row.user_id for row in acs.trial_changes()}
        assert named == {ids.olga, ids.mia, ids.tess, ids.dan}
    with acs.acting_as(ids.root), acs.trial():
        acs.user.ban(ids.dan)
        acs.group.leave(ids.Admins, ids.root)
        assert {row.user_id for row in acs.trial_changes()} == {ids.dan, ids.root}


def test_a_small_change_reads_no_more_on_a_larger_site(conn, acs, ids):
    def rows_read():
        query = """select relname, pg_stat_get_xact_tuples_returned(oid) from pg_class
                   where relnamespace in ('acs'::regnamespace, 'acs_private'::regnamespace)"""
        with acs.trial():
            acs.group.remove_member(ids.Team, ids.con)
            acs.project.share(ids.docs, ids.new, 10)
            start = Counter(dict(conn.execute(query).fetchall()))
            assert acs.trial_totals()[-1].users_losing == 1
            return Counter(dict(conn.execute(query).fetchall())) - start

    small = rows_read()
    conn.execute(f"""
        select acs_group.add_member({ids.Staff}, acs_user.new(n || '@example.org', 'A', 'B'))
        from generate_series(1, 150) n;
        insert into acs.projects (project_key, parent_id)
        select n, {ids.own} from generate_series(1, 1000) n;
        select acs_project.share({ids.own}, {ids.Staff}, 10),
               acs_project.share({ids.acme}, {ids.Staff}, 10)""")
    more = rows_read() - small
    assert small and more.total() < 150, more


def test_there_is_one_trial_at_a_time_and_nothing_to_ask_outside_it(conn, acs):
    with acs.trial(), pytest.raises(IllegalState, match="already"):
        acs.begin_trial()
    with pytest.raises(IllegalState, match="no trial"):
        acs.trial_totals()


def test_a_cursor_of_the_callers_own_is_not_fetched(conn, acs):
    with acs.trial(), pytest.raises(IllegalState, match="no trial"):
        conn.execute("close partygraph_before; declare partygraph_before cursor for select 1")
        acs.trial_changes()


class TestOnADatabaseOfItsOwn:
    @pytest.fixture
    def conn(self, connect):
        return connect(autocommit=True)

    def test_a_trial_cannot_be_committed(self, connect):
        conn = connect()
        acs = Acs(conn)
        acs.begin_trial()
        acs.group.new("Kept?")
        with pytest.raises(psycopg.Error, match="cannot be committed"):
            conn.commit()
        assert conn.execute("select count(*) from acs.groups").fetchone() == (0,)
        with pytest.raises(IllegalState, match="cannot be committed"):
            Acs(connect(autocommit=True)).begin_trial()

    def test_the_write_tier_can_try_at_any_isolation_level(self, role):
        conn = role("write")
        conn.isolation_level, acs = psycopg.IsolationLevel.REPEATABLE_READ, Acs(conn)
        with acs.trial():
            acs.user.new("ann@example.org", "Ann", "Example")
            assert [row.object_kind for row in acs.trial_changes()] == ["account"]
        assert conn.execute("select count(*) from acs.users").fetchone() == (0,)

    def test_the_async_block_is_the_same(self, dsn):
        async def main():
            async with await psycopg.AsyncConnection.connect(dsn) as conn:
                acs = AsyncAcs(conn)
                async with acs.trial():
                    user = await acs.user.new("ann@example.org", "Ann", "Example")
                    totals = await acs.trial_totals()
                return totals[-1].gained, await acs.user.active_p(user)

        assert asyncio.run(main()) == (1, False)
