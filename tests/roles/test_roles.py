"""Roles and statuses over time."""

import itertools
import random

import psycopg
import pytest

from partygraph import Duplicate, InUse, InvalidValue, NotFound, Overlap
from support.people import crowd, day, days, ids, paged, rows_read

pytestmark = pytest.mark.usefixtures("site")


def statuses(acs, user):
    return [(p.status_name, p.valid_from, p.valid_until) for p in acs.status.history(user)]


def test_a_user_has_any_number_of_roles_past_and_future(acs, conn, ann):
    acs.role.assign(ann, "nurse", **days(-9, 5))
    acs.role.assign(ann, "manager", **days(-2, None))
    acs.role.assign(ann, "nurse", **days(8, 9))

    assert acs.role.roles_of(ann) == ["manager", "nurse"]
    assert sorted(ids(conn.execute("select role_name from acs.user_role_map"))) == [
        "manager",
        "nurse",
    ]
    for number, held in {-10: [], -9: ["nurse"], 5: ["manager"], 8: ["manager", "nurse"]}.items():
        assert acs.role.roles_of(ann, at=day(number)) == held
        assert acs.role.role_p(ann, "nurse", at=day(number)) == ("nurse" in held)
    assert [p.valid_from for p in paged(acs.role.history, ann)] == [day(-9), day(-2), day(8)]


def test_an_overlap_names_the_period_in_the_way_and_touching_is_fine(acs, conn, ann, bob):
    conn.execute("set timezone = 'UTC'")
    in_the_way = f"from {day(1):%F} 00:00:00\\+00 until {day(5):%F}"
    acs.role.assign(ann, "nurse", **days(1, 5))
    acs.status.assign(ann, "working", **days(1, 5))

    with pytest.raises(Overlap, match=f"Ann Lee.* role 'nurse' {in_the_way}"):
        acs.role.assign(ann, "nurse", **days(4, 6))
    with pytest.raises(Overlap, match=f"Ann Lee.* status 'working' {in_the_way}"):
        acs.status.assign(ann, "on holiday")
    for user, period in (ann, days(5, 6)), (ann, days(None, 1)), (bob, days(1, 5)):
        acs.role.assign(user, "nurse", **period)
        acs.status.assign(user, "on holiday", **period)
    for table in "user_roles", "user_statuses":
        with pytest.raises(psycopg.errors.ExclusionViolation, match=f"{day(5):%F}"):
            conn.execute(f"update acs.{table} set valid_until = null where valid_from is null")


def test_among_many_users_every_overlap_is_found_and_no_other(conn):
    crowd(conn, 500)
    for table, key in ("user_roles", "role"), ("user_statuses", "status"):
        name = {"role": "nurse", "status": "working"}[key]
        insert = f"""insert into acs.{table} (user_id, {key}_id, valid_from, valid_until)
                     select user_id, acs_{key}.id('{name}'), %s, %s from acs.users
                     order by hashint8(user_id) on conflict do nothing"""
        stored = [conn.execute(insert, [day(n), day(n + 2)]).rowcount for n in (0, 1, 2)]
        assert stored == [500, 0, 500]


def test_a_holiday_splits_an_open_ended_status_and_leaves_the_roles_alone(acs, ann):
    acs.role.assign(ann, "nurse")
    roles = acs.role.history(ann)
    acs.status.assign(ann, "working")

    acs.status.change(ann, "on holiday", **days(7, 14))

    assert statuses(acs, ann) == [
        ("working", None, day(7)),
        ("on holiday", day(7), day(14)),
        ("working", day(14), None),
    ]
    assert paged(acs.status.history, ann, size=1) == acs.status.history(ann)
    assert [acs.user.active_p(ann, at=day(n)) for n in (6, 7, 13, 14)] == [True, False, False, True]
    assert acs.role.history(ann) == roles


def test_a_change_with_no_end_keeps_a_planned_holiday_and_the_end_of_a_contract(acs, conn, ann):
    acs.status.new("on sick leave", False)
    acs.status.assign(ann, "working")
    acs.status.change(ann, "on holiday", **days(7, 14))
    acs.status.change(ann, "contract ended", **days(30, None))
    holiday, end = ("on holiday", day(7), day(14)), ("contract ended", day(30), None)

    acs.status.change(ann, "on sick leave", **days(1, None))
    drawn = acs.new_id()
    for _ in range(2):
        assert acs.status.change(ann, "working", assignment_id=drawn, **days(3, None)) == drawn
    assert statuses(acs, ann) == [
        ("working", None, day(1)),
        ("on sick leave", day(1), day(3)),
        ("working", day(3), day(7)),
        holiday,
        ("working", day(14), day(30)),
        end,
    ]

    assert acs.status.unassign(ann)
    assert statuses(acs, ann)[1:] == [("on sick leave", day(1), day(3)), holiday, end]
    acs.status.change(ann, "on holiday", **days(20, 21))
    acs.status.change(ann, "working", **days(10, None))
    assert [acs.user.active_p(ann, at=day(n)) for n in (9, 10, 20)] == [False, True, False]
    acs.status.change(ann, "working", **days(30, None))
    assert acs.user.active_p(ann, at=day(99))
    conn.execute("select acs_status.change(%s, 'working', valid_until => 'infinity')", [ann])
    assert {name for name, _, _ in statuses(acs, ann)} == {"working"}


def test_the_periods_that_a_change_cuts_are_logged_under_who_made_it(acs, ann, bob):
    acs.status.assign(ann, "working", creation_user=ann)
    acs.status.change(ann, "on holiday", creation_user=bob, **days(7, 14))
    assert sorted(e.action for e in acs.audit_history(actor_id=bob)) == [*["insert"] * 2, "update"]
    assert [entry.action for entry in acs.audit_history(actor_id=ann)] == ["insert"]


def test_a_change_from_now_on_keeps_the_past(acs, conn, ann):
    acs.status.assign(ann, "working")
    acs.role.assign(ann, "nurse")

    acs.status.change(ann, "contract ended")
    assert acs.role.unassign(ann, "nurse")

    assert acs.status.status_of(ann) == "contract ended"
    assert ids(conn.execute("select status_name from acs.user_status_map")) == ["contract ended"]
    assert acs.status.status_of(ann, at=day(-1)) == "working"
    assert not acs.role.role_p(ann, "nurse")
    assert acs.role.role_p(ann, "nurse", at=day(-1))
    assert not acs.role.unassign(ann, "nurse")


def test_random_changes_agree_with_a_calendar(acs, ann):
    chance, span, away = random.Random(5), range(-1, 13), ("on holiday", "contract ended")
    status, nurse = dict.fromkeys(span), dict.fromkeys(span, False)
    nurses = acs.group.new_rule_group("Nurses", {"role": "nurse"})
    for _ in range(40):
        first, after = sorted(chance.sample(range(12), 2))
        after = chance.choice([after, None])
        period, within = days(first, after), range(first, after or span.stop)
        name = chance.choice(["working", *away, None])
        reached = within
        if after is None:
            stretch = list(itertools.takewhile(lambda n: status[n] in away, within))
            reached = [
                n
                for n in within
                if status[n] not in away or (n in stretch and status[n] == status[first])
            ]
        if name:
            acs.status.change(ann, name, **period)
        else:
            assert acs.status.unassign(ann, **period) == any(status[n] for n in reached)
        status.update(dict.fromkeys(reached, name))
        held = any(nurse[n] for n in within)
        if held:
            with pytest.raises(Overlap):
                acs.role.assign(ann, "nurse", **period)
            assert acs.role.unassign(ann, "nurse", **period)
        else:
            acs.role.assign(ann, "nurse", **period)
        nurse.update(dict.fromkeys(within, not held))

        answers = acs.connection.execute(
            """select acs_status.status_of(%(u)s, t), acs_user.active_p(%(u)s, t),
                      acs_role.role_p(%(u)s, 'nurse', t),
                      exists (select from acs.group_member_index
                              where group_id = %(g)s and in_force @> t)
               from unnest(%(days)s) t""",
            {"u": ann, "g": nurses, "days": [day(n) for n in span]},
        ).fetchall()
        assert answers == [(status[n], status[n] not in away, *[nurse[n]] * 2) for n in span]


def test_the_current_status_reads_a_few_rows_however_long_the_history(acs, conn, ann):
    conn.execute(
        """insert into acs.user_statuses (user_id, status_id, valid_from, valid_until)
           select u.user_id, acs_status.id('on holiday'), now() - n * interval '2 days',
                  now() - n * interval '2 days' + '1 day'
           from acs.users u, generate_series(1, 1000) n;
           analyze acs.user_statuses, acs_private.active_periods"""
    )
    acs.status.change(ann, "working")
    for ask, answer in (acs.status.status_of, "working"), (acs.user.active_p, True):
        result, read = rows_read(conn, lambda ask=ask: ask(ann))
        assert result == answer
        assert 0 < read < 10


def test_tomorrows_call_list_leaves_out_who_is_away_or_banned(acs, ann, bob):
    cy, dee = (acs.user.new(f"{name}@example.org", name, "Kim") for name in ("cy", "dee"))
    for user in ann, bob, cy:
        acs.role.assign(user, "nurse")
    acs.role.assign(dee, "nurse", **days(2, None))
    acs.status.assign(bob, "on holiday", **days(2, 3))
    acs.user.ban(cy)

    assert ids(acs.role.holders("nurse")) == [ann, bob]
    assert ids(paged(acs.role.holders, "nurse", at=day(2), size=1)) == [ann, dee]
    assert ids(acs.role.holders("nurse", at=day(2), active_only=False)) == [ann, bob, cy, dee]
    assert ids(paged(acs.status.holders, "on holiday", at=day(2))) == [bob]
    assert acs.status.holders("on holiday") == []


def test_the_same_form_sent_twice_changes_nothing(acs, ann):
    for call, name in (acs.role.assign, "nurse"), (acs.status.change, "working"):
        drawn = acs.new_id()
        assert [call(ann, name, assignment_id=drawn) for _ in range(2)] == [drawn, drawn]
    assert len(acs.role.history(ann)) == len(acs.status.history(ann)) == 1


def test_a_check_on_an_unknown_name_says_no_and_a_change_is_an_error(acs, ann):
    acs.status.assign(ann, "working")
    for user, name in (ann, "pilot"), (ann, None), (-5, "nurse"):
        assert acs.role.role_p(user, name) is False
        for change in acs.role.assign, acs.role.unassign, acs.status.assign, acs.status.change:
            with pytest.raises(NotFound if user and name else InvalidValue):
                change(user, name)
    assert (acs.user.active_p(None), acs.status.status_of(-5)) == (False, None)
    with pytest.raises(InvalidValue, match="is empty"):
        acs.status.change(ann, "on holiday", **days(3, 3))
    assert statuses(acs, ann) == [("working", None, None)]


def test_roles_and_statuses_can_be_renamed_but_not_dropped_from_a_history(acs, ann):
    acs.role.assign(ann, "nurse", **days(-5, -4))
    acs.status.assign(ann, "working")
    with pytest.raises(Duplicate, match="'nurse' exists"):
        acs.role.new("nurse")
    with pytest.raises(Duplicate, match="'working' exists"):
        acs.status.update("on holiday", new_name="working")
    acs.role.rename("nurse", "carer")
    acs.status.update("working", new_name="at work")
    with pytest.raises(InUse, match="Ann Lee"):
        acs.role.delete("carer")
    with pytest.raises(InUse, match="Ann Lee"):
        acs.status.delete("at work")
    acs.role.delete("manager")
    acs.status.delete("on holiday")

    assert [role.role_name for role in paged(acs.role.roles)] == ["carer"]
    assert [s.status_name for s in paged(acs.status.statuses)] == ["at work", "contract ended"]


def test_the_command_line_assigns_and_shows_roles_and_statuses(acs, cli, ann):
    email = "ann@example.org"
    for argv in (
        ["role", "add", "pilot"],
        ["role", "assign", email, "pilot"],
        ["role", "unassign", email, "pilot"],
        ["role", "assign", email, "pilot"],
        ["status", "add", "grounded", "--inactive"],
        ["status", "change", email, "grounded", "--from", day(3).isoformat()],
        ["status", "unassign", email, "--from", day(5).isoformat()],
    ):
        assert cli(*argv).code == 0
    assert statuses(acs, ann) == [("grounded", day(3), day(5))]
    assert cli("role", "list", "--user", email).out.count("pilot") == 2
    assert email in cli("role", "holders", "pilot").out
    assert email not in cli("role", "holders", "pilot", "--at", day(4).isoformat()).out
    assert email in cli("status", "holders", "grounded", "--at", day(4).isoformat()).out
    for argv, cause in {
        ("role", "holders", "pliot"): 'no role "pliot"',
        ("role", "unassign", email, "nurse"): "does not hold",
        ("role", "assign", email, "nurse", "--until", "soon"): "'soon' is not a time",
        ("status", "add", "sick"): "--active --inactive is required",
    }.items():
        result = cli(*argv)
        assert (result.code, cause in result.err) == (2, True)
