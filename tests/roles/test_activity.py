"""Every right on an item, project or protected row follows acs_user.active_p."""

import pytest
from argon2 import PasswordHasher

from partygraph import Acs, NotAllowed
from support.people import day, days, ids, in_a_moment, wait_until

pytestmark = pytest.mark.usefixtures("site")


@pytest.fixture
def rights(acs, conn, role, ann, bob):
    """Gives Ann a right in every way there is. Returns a function that asks about each."""
    team = acs.group.new("Team")
    acs.group.add_member(team, ann)
    acs.role.assign(ann, "nurse")
    items = [acs.item.new(ann, "hers"), *(acs.item.new(bob, "his") for _ in range(4))]
    acs.item.assign_to_user(items[1], bob, ann)
    acs.item.assign_to_group(items[2], bob, team)
    acs.item.show_to(items[3], bob, ann)
    acs.item.publish(items[4], bob)
    projects = [acs.project.new("direct"), acs.project.new("by team")]
    for project, party in zip(projects, [ann, team], strict=True):
        acs.project.share(project, party, 30)
    app = role("policy")
    conn.execute(
        f"""create table docs (id int, team bigint, project bigint, owner bigint, item bigint);
            insert into docs values (1, {team}, null, null, null), (2, null, null, {ann}, null),
                (3, null, {projects[0]}, null, null), (4, null, null, null, {items[4]});
            select acs.protect('docs', 'team', 'project', 'owner', 'item');
            create table charts as select 5 as id;
            alter table charts enable row level security;
            create policy nurses on charts using ((select acs.current_role_p('nurse')));
            grant select on docs, charts to {app.info.user}"""
    )

    def ask():
        with Acs(app).as_user(ann):
            rows = ids(app.execute("select id from docs union table charts"))
        visible = [item.item_id for item in acs.item.visible_to(ann)]
        listed = ids(acs.project.projects_of(ann))
        return {
            acs.user.active_p(ann),
            *(number in rows for number in range(1, 6)),
            *(item in visible for item in items),
            *(acs.item.rights(item, ann) > 0 for item in items),
            *(ann in ids(acs.item.users(item)) for item in items),
            *(project in listed for project in projects),
            *(acs.project.access_level(project, ann) > 0 for project in projects),
            *(ann in ids(acs.project.users(project)) for project in projects),
        }

    return ask


def test_every_right_leaves_and_returns_with_the_user(acs, conn, ann, rights):
    def flip(is_active):
        acs.status.update("working", is_active=is_active)

    for leave, come_back in [
        (lambda: acs.status.change(ann, "on holiday"), lambda: acs.status.change(ann, "working")),
        (lambda: flip(False), lambda: flip(True)),
        (lambda: acs.user.ban(ann), lambda: acs.user.unban(ann)),
        (
            lambda: conn.execute(
                "update acs.user_statuses set status_id = acs_status.id('contract ended')"
            ),
            lambda: conn.execute("delete from acs.user_statuses"),
        ),
    ]:
        leave()
        assert rights() == {False}
        assert acs.role.role_p(ann, "nurse")
        come_back()
        assert rights() == {True}


def test_rights_end_at_the_boundary_with_no_write_even_inside_a_transaction(acs, conn, ann, rights):
    moment = in_a_moment(conn)
    acs.status.assign(ann, "contract ended", valid_from=moment)
    assert acs.user.active_p(ann, at=day(-1))
    with conn.transaction():
        wait_until(conn, moment)
        assert acs.status.status_of(ann) == "contract ended"
        assert rights() == {False}


def test_a_user_who_is_away_can_neither_log_in_nor_act(acs, ann):
    acs.user.set_password_hash(ann, PasswordHasher(1, 8, 1).hash("right"))
    item = acs.item.new(ann, "hers")
    acs.status.assign(ann, "on holiday", **days(-1, 2))
    assert acs.user.login("ann@example.org", "right").refusal == "inactive"
    with pytest.raises(NotAllowed):
        acs.item.comment(item, ann, "from the beach")


def test_a_policy_sees_only_the_roles_in_force(acs, ann):
    acs.role.assign(ann, "nurse")
    acs.role.assign(ann, "manager", **days(2, None))
    with acs.as_user(ann):
        assert (acs.current_role_names(), acs.current_role_p("manager")) == (["nurse"], False)
    assert acs.current_role_names() == []
