"""A rule group is a group like any other, and is right the moment a fact changes."""

import pytest

import partygraph
from partygraph import Acs, IllegalState, InUse, Unchangeable, WrongType
from support.people import crowd, day, days, ids, in_a_moment, rows_read, wait_until

pytestmark = pytest.mark.usefixtures("site")

FRANCE = {"field": "country", "is": "FR"}
MANAGER = {"role": "manager"}


def members(acs, group):
    return ids(acs.group.members(group))


def test_everything_that_honours_a_group_honours_a_rule_group(acs, conn, role, ann, bob):
    rule_group = acs.group.new_rule_group("Locals", {"any": [FRANCE, MANAGER]})
    outer = acs.group.new("Europe")
    acs.group.add_component(outer, rule_group)
    app = role("policy")
    conn.execute(
        f"""create table docs as select unnest(array[{rule_group}, {outer}]::bigint[]) as team;
            select acs.protect('docs', group_column => 'team');
            grant select on docs to {app.info.user}"""
    )
    things = {}
    for group in rule_group, outer:
        item, project = acs.item.new(bob, "Notice"), acs.project.new(str(group))
        acs.item.assign_to_group(item, bob, group)
        acs.project.share(project, group, 20)
        things[group] = item, project

    def answers():
        with Acs(app).as_user(ann):
            rows = ids(app.execute("table docs"))
        for group, (item, project) in things.items():
            yield acs.group.member_p(group, ann)
            yield ann in members(acs, group)
            yield group in ids(acs.group.groups_of(ann))
            for view in "group_approved", "group_distinct", "party_approved":
                pairs = conn.execute(f"table acs.{view}_member_map").fetchall()
                yield (group, ann) in [pair[:2] for pair in pairs]
            yield acs.item.rights(item, ann) == 1
            yield item in ids(acs.item.visible_to(ann))
            yield acs.project.access_level(project, ann) == 20
            yield project in ids(acs.project.projects_of(ann))
            yield group in rows
            for package, thing in (acs.group, group), (acs.item, item), (acs.project, project):
                yield any(reason.granted_p for reason in package.explain(thing, ann))

    for change, expected in [
        (lambda: acs.user.update_profile(ann, {"country": "fr"}), True),
        (lambda: conn.execute("update acs.user_profiles set country = 'DE'"), False),
        (lambda: acs.role.assign(ann, "manager"), True),
        (lambda: acs.role.unassign(ann, "manager"), False),
        (lambda: conn.execute("update acs.user_roles set valid_until = null"), True),
        (lambda: conn.execute("delete from acs.user_roles"), False),
        (lambda: acs.group.set_rule(rule_group, {"not": FRANCE}), True),
        (lambda: acs.group.remove_rule(rule_group), False),
    ]:
        change()
        assert set(answers()) == {expected}


def test_explain_gives_the_rule_and_when_it_stops_holding(acs, ann):
    managers, outer = acs.group.new_rule_group("Managers", MANAGER), acs.group.new("Staff")
    acs.group.add_component(outer, managers)
    acs.role.assign(ann, "manager", **days(-1, 2))
    acs.role.assign(ann, "manager", **days(4, 6))
    reason = acs.group.explain(outer, ann)[0]
    assert (reason.granted_p, reason.valid_until) == (True, day(2))
    assert managers in reason.chain
    assert 'holds the role "manager"' in reason.explanation


def test_a_role_that_runs_out_changes_the_groups_with_no_write(acs, conn, ann):
    managers = acs.group.new_rule_group("Managers", MANAGER)
    others = acs.group.new_rule_group("Others", {"not": MANAGER})
    moment = in_a_moment(conn)
    acs.role.assign(ann, "manager", valid_until=moment)
    assert ids(acs.user.matching(MANAGER, at=day(-1))) == [ann]
    wait_until(conn, moment)
    assert (members(acs, managers), members(acs, others)) == ([], [ann])


def test_years_of_shifts_fit(acs, conn, ann):
    nurses = acs.group.new_rule_group("On duty", {"role": "nurse"})
    conn.execute(
        """insert into acs.user_roles (user_id, role_id, valid_from, valid_until)
           select %s, acs_role.id('nurse'), now() + (n * 2 || ' days')::interval,
                  now() + (n * 2 + 1 || ' days')::interval from generate_series(-300, 300) n""",
        [ann],
    )
    assert members(acs, nurses) == [ann]
    acs.role.unassign(ann, "nurse", **days(-100, 3))
    assert members(acs, nurses) == []


def test_the_built_in_group_holds_every_user_and_nobody_else(acs, conn, ann):
    everyone = acs.group.enable_all_users()
    person = acs.person.new("No", "Account", email="no@example.org")
    loaded = crowd(conn, 3)
    assert members(acs, everyone) == [ann, *loaded]
    acs.user.promote(person)
    acs.user.demote(ann)
    acs.user.delete(loaded.pop())
    assert members(acs, everyone) == [person, *loaded]
    assert acs.group.all_users() == acs.group.id("acs:all_users") == everyone
    with pytest.raises(Unchangeable):
        acs.group.set_rule(everyone, FRANCE)
    with pytest.raises(Unchangeable):
        acs.group.remove_rule(everyone)


def test_asking_for_the_built_in_group_creates_nothing(acs, role, ann):
    question = f"select acs_group.member_p(acs_group.all_users(), {ann})"
    with pytest.raises(IllegalState, match="enable_all_users"):
        acs.group.all_users()
    assert acs.group.of_type("group") == []
    assert acs.group.enable_all_users() == acs.group.enable_all_users()
    assert role("read").execute(question).fetchone() == (True,)


def test_no_other_group_can_take_the_built_in_key(acs):
    with pytest.raises(partygraph.InvalidValue, match="reserved"):
        acs.group.new("Mine", group_key="acs:all_users")
    with pytest.raises(partygraph.InvalidValue, match="reserved"):
        acs.group.update(acs.group.new("Mine"), group_key="acs:all_users")
    with pytest.raises(Unchangeable):
        acs.group.update(acs.group.enable_all_users(), group_key="")


def test_an_inactive_member_has_no_rights_through_it(acs, ann):
    project = acs.project.new("wiki")
    acs.project.share(project, acs.group.enable_all_users(), 10)
    acs.update_settings(require_approval_p=True)
    waiting = acs.user.new("new@example.org", "New", "Comer")
    assert [acs.project.access_level(project, user) for user in (ann, waiting)] == [10, 0]


def test_losing_the_account_with_its_facts_leaves_no_membership(acs, ann, bob):
    rules = [FRANCE, MANAGER, {"not": FRANCE}, {"not": {"field": "driver", "present": True}}]
    groups = [acs.group.new_rule_group("Some", rule) for rule in rules]
    for user, remove in (ann, acs.user.demote), (bob, acs.user.delete):
        acs.user.update_profile(user, {"country": "FR", "driver": True})
        acs.role.assign(user, "manager")
        acs.status.assign(user, "working")
        remove(user)
    assert [members(acs, group) for group in groups] == [[]] * 4


def test_a_rule_group_can_be_required_and_can_be_bound_by_a_constraint(acs, ann):
    french = acs.group.new_rule_group("French", FRANCE)
    managers = acs.group.new_rule_group("Managers", MANAGER)
    board = acs.group.new("Board")
    for group in board, managers:
        acs.group.add_constraint(group, french)
    acs.role.assign(ann, "manager")
    with pytest.raises(partygraph.RequirementNotMet):
        acs.group.add_member(board, ann)
    assert members(acs, managers) == []

    acs.user.update_profile(ann, {"country": "FR"})
    acs.group.add_member(board, ann)
    assert members(acs, managers) == members(acs, board) == [ann]
    acs.user.update_profile(ann, {"country": "BE"})
    assert members(acs, managers) == members(acs, board) == []


def test_deleting_a_required_group_does_not_open_a_rule_group(acs, conn, ann):
    staff, outer = acs.group.new("Staff"), acs.group.new("Outer")
    managers = acs.group.new_rule_group("Managers", MANAGER)
    acs.group.add_component(outer, managers)
    acs.role.assign(ann, "manager")
    for bound in outer, managers:
        acs.group.remove_constraint(outer, staff)
        acs.group.add_constraint(bound, staff)
        with pytest.raises(InUse, match=r"Staff.*Managers"):
            acs.group.delete(staff)
        assert members(acs, managers) == []
    conn.execute("delete from acs.parties where party_id = any (%s)", [[staff, managers]])
    assert members(acs, outer) == []


def test_a_group_has_a_rule_or_relations_by_hand_but_never_both(acs, ann):
    french, team = acs.group.new_rule_group("French", FRANCE), acs.group.new("Team")
    with pytest.raises(WrongType, match="is a rule group"):
        acs.group.add_member(french, ann)
    with pytest.raises(WrongType, match="is a rule group"):
        acs.group.add_component(french, team)
    with pytest.raises(WrongType, match="is a rule group"):
        acs.group.join(french, ann)
    assert not acs.group.can_add_member_p(french, ann)
    acs.group.add_member(team, ann)
    with pytest.raises(IllegalState, match="has members or components"):
        acs.group.set_rule(team, FRANCE)
    assert (acs.group.rule(french), acs.group.rule(team)) == (FRANCE, None)


def test_a_type_that_takes_no_users_takes_no_rule(acs, conn):
    conn.execute("select acs_group.new_type('federation', member_types => '{group}')")
    federation = acs.group.new("Federation", object_type="federation")
    with pytest.raises(WrongType, match="'federation' has no users as members"):
        acs.group.set_rule(federation, FRANCE)

    update = "update acs.group_types set member_types = %s where group_type = 'federation'"
    conn.execute(update, ["{person}"])
    acs.group.set_rule(federation, FRANCE)
    with pytest.raises(WrongType, match="has no users as members"), partygraph.translate_errors():
        conn.execute(update, ["{group}"])


def test_what_a_rule_names_cannot_be_renamed_or_deleted(acs):
    rule = {"not": {"any": [MANAGER, {"field": "driver", "is": True}]}}
    group = acs.group.new_rule_group("Walkers", rule)
    changes = [
        lambda: acs.role.rename("manager", "boss"),
        lambda: acs.user.rename_profile_field("driver", "chauffeur"),
    ]
    for change in [
        *changes,
        lambda: acs.role.delete("manager"),
        lambda: acs.user.delete_profile_field("driver"),
    ]:
        with pytest.raises(InUse, match="Walkers"):
            change()
    acs.group.delete(group)
    for change in changes:
        change()


def test_a_small_move_counts_however_the_session_prints_numbers(acs, conn, ann):
    north = acs.group.new_rule_group("North", {"field": "latitude", "above": 50})
    acs.user.update_profile(ann, {"latitude": 50.01, "longitude": 0})
    conn.execute("set extra_float_digits = -14")
    conn.execute("update acs.user_profiles set latitude = 49.99")
    assert members(acs, north) == []


def test_a_check_reads_as_little_with_a_rule_group_as_without(acs, conn, ann):
    team = acs.group.new("Team")
    acs.group.add_member(team, ann)
    crowd(conn, 300)
    assert rows_read(conn, lambda: acs.group.member_p(team, ann)) == (True, 1)
    everyone = acs.group.enable_all_users()
    for group in team, everyone:
        assert rows_read(conn, lambda group=group: acs.group.member_p(group, ann)) == (True, 1)
