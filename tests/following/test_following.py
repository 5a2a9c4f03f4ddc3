"""Followed tables stay the truth, whatever statement changes them."""

import psycopg
import pytest
from psycopg.types.json import Jsonb

from partygraph.transfer import export_directory, import_directory
from support.followed import ANN, BOB, CALLS, GINA, SAM, TABLES, Site


def refused(site, statement, table):
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match=f"table public.{table}"):
        site.run(statement)


@pytest.mark.parametrize("calls", [CALLS, CALLS[-2:4:-1] + CALLS[3:5] + CALLS[2::-1]])
def test_rows_are_adopted_in_any_order_of_calls(conn, calls):
    site = Site(conn, calls)
    assert site.may(ANN, "owner", 1) and site.may(BOB, "reporter", 2)
    assert not site.may(BOB, "developer", 2) and not site.may(GINA, "guest", 1)
    assert site.acs.group.component_p(site.group("org/1"), site.group("team/1"))
    assert site.acs.party_name(site.user(ANN)) == "Ann"
    site.acs.project.share(site.space(1), site.user(GINA), 50)
    assert not site.may(GINA, "guest", 1), "she is outside the wall"
    assert site.faults() == []


def test_a_guest_passes_the_wall_until_her_last_row_goes(site):
    site.run("insert into guests values (1, 4, null, 'developer'), (1, 4, null, 'developer')")
    site.run("delete from guests where ctid = (select min(ctid) from guests)")
    assert site.may(SAM, "developer", 1) and not site.may(SAM, "guest", 2)
    assert [g.privilege for g in site.acs.permission.grants(project_id=site.space(1))] == [
        "developer"
    ]
    site.run("update guests set until = now() - interval '1 day'")
    assert not site.may(SAM, "guest", 1)


def test_a_time_without_a_zone_is_the_same_in_every_session(site):
    site.conn.execute("set timezone = 'Asia/Tokyo'; set datestyle = 'SQL, DMY'")
    site.run("insert into team_members values (1, 4, false, '2999-01-02')")
    site.conn.execute("set timezone = 'America/Lima'; set datestyle = 'ISO'")
    site.run("delete from team_members where member = 4")
    assert not site.member("team/1", SAM)


@pytest.mark.parametrize(
    ("statement", "role"),
    [
        ("insert into guests values (1, 4, null, 'guest'), (99, 99, null, 'boss')", "boss"),
        ("update org_members set role = 'retired'", "retired"),
    ],
)
def test_a_role_that_names_no_privilege_changes_nothing(site, statement, role):
    site.run("alter table guests drop constraint guests_space_fkey")
    with pytest.raises(psycopg.errors.NoDataFound, match=f"has the role '{role}'"):
        site.run(statement)
    assert site.may(ANN, "owner", 1) and not site.may(SAM, "guest", 1)


def test_a_tenants_role_counts_only_in_that_tenant(site):
    role = site.acs.permission.define(site.acs.project.id("1", kind="org"), "editor", ["developer"])
    site.run("insert into guests values (1, 4, null, %s)", role)
    assert site.may(SAM, "developer", 1)
    with pytest.raises(psycopg.errors.NoDataFound):
        site.run("insert into guests values (3, 4, null, %s)", role)
    refused(site, "update spaces set org = 2 where id = 1", "guests")
    site.run("delete from orgs where id = 1")


def test_what_a_table_gave_cannot_be_changed_otherwise(site):
    bob, team = site.user(BOB), site.group("team/1")
    org, acme = site.group("org/1"), site.acs.project.id("1", kind="org")
    site.run("update users set active = false where id = 4")
    for statement, table in {
        f"select acs_group.remove_member({team}, {bob})": "team_members",
        f"select acs_group.ban_member({team}, acs.system_id(), {bob})": "team_members",
        f"update acs.membership_rels set rights = 2 where group_id = {team}": "team_members",
        f"select acs_group.remove_component({org}, {team})": "teams",
        f"select acs_group.delete({team})": "teams",
        f"update acs.groups set group_key = 'other' where group_id = {team}": "teams",
        f"update acs.groups set group_name = 'Other' where group_id = {team}": "teams",
        f"select acs_permission.revoke_permission({acme}, {bob}, 'reporter')": "org_members",
        f"update acs.projects set wall_group_id = null where project_id = {acme}": "orgs",
        f"select acs_user.delete({bob})": "users",
        f"select acs_user.merge({bob}, {site.user(ANN)})": "users",
        f"select acs_user.update({bob}, last_name => 'Other')": "users",
        "select acs_user.remove_identity('app', '2')": "users",
        f"select acs_user.restore({site.user(SAM)})": "users",
    }.items():
        refused(site, statement, table)
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState):
        site.acs.group.add_member(team, site.user(ANN), rel_type="followed_membership")


def test_what_was_given_by_hand_and_by_a_table_do_not_touch(site):
    sam, team, space = site.user(SAM), site.group("team/1"), site.space(1)
    site.acs.group.add_member(team, sam)
    site.run("insert into team_members values (1, 4, false, '2001-01-01')")
    site.run("insert into guests values (1, 4, null, 'developer')")
    site.acs.permission.grant_permission(space, sam, "developer")
    site.acs.permission.revoke_permission(space, sam, "developer")
    assert site.member("team/1", SAM) and site.may(SAM, "developer", 1)
    site.acs.permission.grant_permission(space, sam, "developer")
    site.run("truncate team_members, guests")
    assert site.may(SAM, "developer", 1) and not site.member("team/1", BOB)
    assert site.faults() == []


def test_a_ban_by_hand_is_not_overwritten(site):
    site.conn.execute(
        "select acs_group.ban_member(%s, acs.system_id(), %s)",
        [site.group("team/1"), site.user(SAM)],
    )
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="is banned"):
        site.run("insert into team_members values (1, 4)")
    site.acs.user.ban(site.user(BOB))
    site.run("update users set active = false; update users set active = true")
    assert site.acs.user.active_p(site.user(ANN)) and not site.acs.user.active_p(site.user(BOB))


def test_users_and_groups_stay_with_their_rows_through_a_swap(site):
    ann, bob, design = site.user(ANN), site.user(BOB), site.group("team/1")
    site.run("update users set id = 3 - id where id < 3; update teams set id = 3 - id")
    assert (site.user(2), site.user(1), site.group("team/2")) == (ann, bob, design)
    assert site.acs.group.component_p(site.group("org/1"), design)
    assert site.faults() == []


@pytest.mark.parametrize(
    "statement",
    [
        "delete from {0} where id = 2; insert into {0} (id) values (2)",
        "with d as (delete from {0} where id = 2) insert into {0} (id) values (2)",
        "with i as (insert into {0} (id) values (2)) delete from {0} where id = 2",
        "truncate {0}; insert into {0} (id) values (2)",
    ],
)
def test_a_reused_key_inherits_nothing(site, statement):
    before = site.user(2), site.group("team/2")
    site.conn.execute("create table notes (about bigint references acs.parties)")
    site.run("insert into notes values (%s), (%s)", *before)
    for table in ("users", "teams"):
        site.run(statement.format(table))
    assert {site.user(2), site.group("team/2")}.isdisjoint({*before, None})
    assert not site.acs.user.active_p(before[0])
    assert site.faults() == []


@pytest.mark.parametrize("protected", [True, False])
def test_an_owner_deletes_her_tenant_with_all_its_cascades(conn, protected):
    calls = CALLS
    if not protected:
        calls = [
            *CALLS[:3],
            "protect_as_projects('spaces', 'id', 'space')",
            CALLS[5],
            "follow_grants('spaces', 'id', 'space', group_column => 'org', group_kind => 'org', "
            "privilege => 'owner')",
        ]
    site = Site(conn, calls)
    groups = [site.group("org/1"), site.group("team/1")]
    with conn.transaction():
        conn.execute("select acs.act_as(%s)", [site.user(ANN)])
        assert conn.execute("delete from orgs where id = 1").rowcount == 1
        assert [site.acs.group.name(group) for group in groups] == [None, None]
    assert site.space(1) is None and site.may(GINA, "owner", 3)
    assert site.faults() == []


def test_an_owner_changes_her_tenants_key(site):
    group = site.group("org/1")
    with site.conn.transaction():
        site.conn.execute("select acs.act_as(%s)", [site.user(ANN)])
        site.conn.execute("update orgs set ref = 7 where id = 1")
        assert site.group("org/7") == group and site.may(ANN, "owner", 1)
    assert site.faults() == []


def act(site, user, statement):
    site.conn.execute(f"select acs.act_as({site.user(user)}); {statement}")


@pytest.mark.parametrize("calls", [CALLS, [c.replace(", wall_p => true", "") for c in CALLS]])
def test_a_founder_owns_her_tenant_by_her_row_alone(conn, calls):
    site = Site(conn, calls)
    site.acs.protect("org_members", key_column="org", kind="org", write_level=50)
    act(site, SAM, "insert into orgs values (5, 5); insert into org_members values (5, 4, 'admin')")
    assert site.run("table acs.project_shares") == []
    act(
        site,
        SAM,
        "insert into spaces values (5, 5); insert into org_members values (5, 2, 'admin')",
    )
    act(site, BOB, "update org_members set role = 'member' where member = 4")
    assert site.may(SAM, "reporter", 5) and not site.may(SAM, "owner", 5)


def test_a_founder_keeps_no_pass_and_leaves_an_owner(site):
    founding = "insert into orgs values ({0}, {0}); insert into org_members values ({0}, {1})"
    for statement in ("insert into orgs values (5, 5)", founding.format(5, "2, 'member'")):
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="no owner"):
            act(site, SAM, statement)
    act(site, SAM, founding.format(5, "2, 'admin'"))
    act(site, SAM, founding.format(6, "4, 'member'"))
    shares = "select project_id, through_wall_p from acs.project_shares"
    assert site.run(shares) == [(site.acs.project.id("6", kind="org"), False)]


def test_the_last_owner_stays_until_she_hands_over(site):
    for statement in (
        "delete from org_members where member = 1",
        "update org_members set role = 'member' where member = 1",
        "update org_members set org = 2 where member = 1",
        "truncate org_members",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match="no owner"):
            act(site, ANN, statement)
    act(site, ANN, "update org_members set member = 4 where member = 1")
    assert site.may(SAM, "owner", 1) and not site.may(ANN, "guest", 1)
    site.acs.project.share(site.acs.project.id("1", kind="org"), site.user(BOB), 50)
    act(site, SAM, "delete from org_members where member = 4")
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="no owner"):
        act(site, BOB, "delete from org_members where member = 2; delete from team_members")
    site.run("delete from org_members")


def test_a_pass_never_comes_to_pass_a_later_wall(site):
    site.run(
        """alter table users add unique (id); alter table teams add unique (id);
           alter table guests add foreign key (member) references users (id) on update cascade,
                              add foreign key (team) references teams (id) on update cascade;
           insert into team_members values (2, 3), (22, 3);
           insert into guests values (1, 4, 2, 'developer'), (2, 4, 2, 'developer')"""
    )
    sam, gina, heir = site.user(SAM), site.user(GINA), site.acs.user.ensure("other", "heir")
    site.acs.project.restrict_to(site.space(1), site.group("team/1"))
    model = {"tables": {}}
    for name, function, arguments in site.run(
        "select name, function_name, definition from acs.model where section = 'tables'"
    ):
        model["tables"].setdefault(name, {})[function] = arguments
    site.acs.follow_members("guests", "team", "other", "member", "app")
    for statement, values, user in (
        ("select acs.apply_model(%s, prune => true)", [Jsonb(model)], sam),
        ("update users set id = 44 where id = 4", [], sam),
        ("update teams set id = 22 where id = 2", [], gina),
        ("update guests set role = 'reporter'", [], sam),
        (f"select acs.unfollow('users'); select acs_user.merge({sam}, {heir})", [], heir),
    ):
        site.run(statement, *values)
        may = [site.acs.permission.permission_p(site.space(n), user, "reporter") for n in (1, 2)]
        assert may == [False, True], statement
    assert site.faults() == []
    site.run("delete from guests")
    site.run("insert into guests values (1, 44, null, 'guest')")
    assert site.acs.permission.permission_p(site.space(1), heir, "guest")


def test_an_export_leaves_out_what_following_gives_again(site, tmp_path, new_database):
    site.acs.group.add_member(site.group("team/1"), site.user(SAM))
    with site.conn.transaction():
        assert "team_members" in str(export_directory(site.conn, tmp_path).notices)
    before = site.given()
    import_directory(site.conn, tmp_path)
    assert site.given() == before
    with psycopg.connect(new_database(), autocommit=True) as conn:
        import_directory(conn, tmp_path)
        assert Site(conn).given() == before


def test_a_wall_stays_up_when_its_row_goes_before_its_project(conn):
    site = Site(conn, CALLS[:2] + CALLS[5:6])
    project = site.acs.project.new("1", kind="org")
    site.acs.project.share(project, site.user(ANN), 50)
    site.run("delete from orgs where id = 1")
    assert not site.acs.permission.permission_p(project, site.user(ANN), "guest")
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="has another wall"):
        site.run("insert into orgs values (1, 1)")


def test_changes_are_the_applications_own_and_are_logged_under_the_user(site):
    sam = site.user(SAM)
    with site.conn.transaction():
        site.conn.execute("select acs.act_as(%s, at_most => '{guest}')", [sam])
        site.conn.execute("insert into teams values (9, 'New', 1)")
        site.conn.execute("insert into team_members values (9, 4)")
        with pytest.raises(psycopg.errors.InsufficientPrivilege), site.conn.transaction():
            site.acs.group.add_member(site.group("team/9"), site.user(ANN))
    assert site.member("org/1", SAM)
    logged = "select distinct actor_id from acs.audit_log where group_id = %s"
    assert site.run(logged, site.group("team/9")) == [(sam,)]


def test_a_governor_cannot_make_a_rows_group_before_it(site):
    org = site.group("org/1")
    site.run("update acs.groups set govern_p = true where group_id = %s", org)
    with site.conn.transaction():
        site.conn.execute("select acs.act_as(%s)", [site.user(ANN)])
        site.acs.group.new("Mine", group_key="mine/3", parent_id=org)
        with pytest.raises(psycopg.errors.InsufficientPrivilege), site.conn.transaction():
            site.acs.group.new("Mine", group_key="org/3", parent_id=org)


def test_offboarding_ends_the_rest_and_reports_what_tables_gave(site):
    bob = site.user(BOB)
    site.acs.group.add_member(site.group("org/1"), bob)
    rows = site.acs.user.offboard(bob, group_id=site.group("org/1"), successor_id=site.user(ANN))
    assert sorted((row.object_name, row.ended_p, row.reason) for row in rows) == [
        (name, False, "followed table") for name in ("1", "Acme", "Design")
    ]
    left = site.run("select rel_type from acs.membership_rels where member_id = %s", bob)
    assert left == [("followed_membership",)] * 2


def test_an_erased_user_is_not_made_anew(site):
    bob = site.user(BOB)
    site.acs.user.erase(bob)
    site.run("update users set name = 'Robert' where id = 2")
    assert site.user(BOB) is None and site.acs.party_name(bob) == "Erased user"
    assert site.faults() == []
    site.run("delete from users where id = 2; insert into users values (2, 'Another')")
    assert site.user(BOB) not in (None, bob)


def test_a_call_replaces_its_way_and_unfollow_takes_back_all_but_parties(site):
    site.conn.execute("alter table org_members rename member to person")
    site.conn.execute("alter table org_members rename to staff")
    site.acs.follow_grants(
        "staff",
        "org",
        "org",
        user_column="person",
        issuer="app",
        privilege="guest",
        where_column="role",
        where_values=["admin"],
    )
    assert site.may(ANN, "guest", 1) and not site.may(ANN, "reporter", 1)
    assert not site.may(BOB, "guest", 1)
    ways = "select way from acs.followed_tables where table_name = 'staff'::regclass order by 1"
    (grants,), _ = site.run(ways)
    assert site.acs.unfollow("staff", way=grants)
    assert site.member("org/1", ANN) and not site.may(ANN, "guest", 1)
    assert [site.acs.unfollow(table) for table in ("staff", "users", "users")] == [1, 1, 0]
    site.run("delete from users")
    assert site.acs.user.active_p(site.user(ANN)) and not site.member("org/1", ANN)
    assert site.faults() == []


@pytest.mark.parametrize(
    "damage",
    [
        "alter table team_members disable trigger user; update team_members set member = 4",
        """alter table team_members disable trigger user; update team_members set member = 4;
           alter table team_members enable trigger user""",
        """alter table team_members rename to old; create table team_members (like old);
           drop table old; insert into team_members values (1, 4)""",
        """update team_members set member = 4; set local partygraph.following = on;
           insert into acs.membership_rels (group_id, member_id, rel_type)
           select acs_group.id('team/1'), acs_user.id_by_identity('app', '2'),
                  'followed_membership'""",
        """update team_members set member = 4; set local partygraph.following = on;
           delete from acs.membership_rels; delete from acs_private.followed_grants;
           update acs.projects set wall_group_id = null;
           select acs_group.delete(acs_group.id('team/1'))""",
    ],
)
def test_check_finds_and_mends_drift(site, damage):
    site.run(damage)
    assert site.faults()
    site.repair()
    assert site.faults() == []
    assert site.member("team/1", SAM) and not site.member("team/1", BOB)
    assert site.may(ANN, "owner", 1)


def test_a_dropped_table_or_column_is_found(site):
    site.run("drop table team_members; alter table guests drop column until cascade")
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="lost the rule"):
        site.run("delete from guests")
    assert [subject for subject, _ in site.faults()] == ["public.guests", "team_members"]
    site.run("alter table guests add column until date")
    site.repair()
    assert site.faults() == [] and not site.member("team/1", BOB)


def test_following_warns_of_an_open_table_and_of_rows_that_give_nothing(conn, acs):
    conn.execute(TABLES)
    open_, idle = acs.follow_members("team_members", "team", "taem", "member", "app")
    assert "has no row security" in open_ and "give nothing" in idle
    conn.execute("alter table users enable row level security, force row level security")
    assert acs.follow_users("users", "id", "app") == []
    assert acs.user.id_by_identity("app", "4") and conn.execute("table users").fetchall() == []


def test_bad_arguments_are_named(site):
    site.run("create table parts (id int) partition by list (id)")
    for call, message in {
        "follow_users('guests', 'member', 'other')": "does not identify a row",
        "follow_users('teams', 'id', 'app')": "public.users already gives those users",
        "follow_users('users', 'id', '')": "issuer is empty",
        "follow_users('users', 'id', null)": "issuer",
        "follow_users('users', 'ib', 'other')": "ib of public.users",
        "follow_users('users', 'id', 'app', active_column => 'name')": "takes a boolean",
        "follow_groups('parts', 'id', 'part')": "partitioned",
        "follow_groups('acs.groups', 'group_id', 'part')": "partygraph's schemas",
        "follow_groups('teams', 'id', 'a/b')": "slash",
        "follow_groups('teams', 'id', 'team', parent_kind => 'org')": "needs parent_column",
        "follow_members('guests', 'team', 'team', 'until', 'app')": "takes a number",
        "follow_members('guests', 'team', 'team', 'member', 'app', 'role')": "takes a boolean",
        "follow_grants('guests', 'space', 'space', privilege => 'guest')": "needs a user_column",
        "follow_grants('guests', 'space', 'space', 'member', 'app')": "one of privilege",
        "follow_grants('guests', 'space', 'space', 'member', 'app', privilege => 'boss')": "boss",
    }.items():
        with pytest.raises(psycopg.Error, match=message):
            site.run(f"select acs.{call}")


def test_it_takes_the_tables_owner_with_the_write_tier_and_runs_none_of_her_code(site, role):
    writer, reader = role("write"), role("read")
    site.conn.execute(f"grant create on schema public to {writer.info.user}, {reader.info.user}")
    site.conn.execute("grant all on users to public")
    reader.execute("create table readers (id int primary key)")
    for conn, table in ((reader, "readers"), (writer, "users")):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            conn.execute("select acs.follow_users(%s, 'id', 'other')", [table])
    writer.execute(
        """create type word as enum ('one');
           create function as_text(word) returns text return (1 / (random() * 0)::int)::text;
           create function as_json(word) returns json return as_text($1)::json;
           create cast (word as text) with function as_text as implicit;
           create cast (word as json) with function as_json as implicit;
           create table words (id word primary key); grant select on words to public;
           select acs.follow_groups('words', 'id', 'word', 'id');
           insert into words values ('one')"""
    )
    assert site.group("word/one") and site.faults() == []
    assert writer.execute("select count(*) from acs.followed_tables").fetchone() == (8,)
