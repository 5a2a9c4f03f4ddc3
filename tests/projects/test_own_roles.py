"""A tenant's own roles: where they are known, and what an acting owner may make of them."""

from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import psycopg
import pytest

from partygraph import Cycle, InUse, InvalidValue, LimitExceeded, NotAllowed, NotFound

INCLUDE = "insert into acs.privilege_hierarchy values (%s, %s)"
GRANT = "insert into acs.permissions (project_id, party_id, privilege) values (%s, %s, %s)"


@pytest.fixture
def t(conn, acs):
    """Ann owns Acme, which has a folder and a vault that is cut off. Gus owns Globex."""
    t = SimpleNamespace(
        **{name: acs.user.ensure("t", name) for name in ("ann", "bob", "cy", "gus")}
    )
    t.acme, t.globex = acs.project.new("acme"), acs.project.new("globex")
    t.folder = acs.project.new("folder", parent_id=t.acme)
    t.vault = acs.project.new("vault", parent_id=t.acme, inherit_p=False)
    acs.project.share(t.acme, t.ann, 50)
    acs.project.share(t.globex, t.gus, 50)
    acs.permission.new_privilege("deploy")
    t.role = acs.permission.define(t.acme, "reviewer", ["guest"])
    t.theirs = acs.permission.define(t.globex, "reviewer", ["developer"])
    yield t
    assert conn.execute("select * from acs.check_indexes()").fetchall() == []


def refusal(acs, user, error, call, *args, **kwargs):
    with pytest.raises(error) as raised, acs.acting_as(user):
        call(*args, **kwargs)
    return str(raised.value)


def test_an_owner_defines_grants_and_redefines_her_role(acs, t):
    with acs.acting_as(t.ann):
        role = acs.permission.define(t.acme, "editor", ["developer", t.role])
        acs.permission.grant_permission(t.folder, t.bob, role)
    assert role == f"acs:{t.acme}/editor"
    assert acs.project.access_level(t.folder, t.bob) == 30
    with acs.acting_as(t.ann):
        assert acs.permission.define(t.acme, "editor", ["reporter"]) == role
    assert acs.permission.privileges_of(t.folder, t.bob) == [role, "guest", "reporter"]
    with pytest.raises(InUse):
        acs.permission.delete_privilege(role)
    with acs.acting_as(t.ann):
        acs.permission.revoke_permission(t.folder, t.bob, role)
        acs.permission.delete_privilege(role)


def test_only_an_owner_defines_and_only_from_what_she_holds(acs, t):
    acs.project.share(t.acme, t.bob, 40)
    refusal(acs, t.bob, NotAllowed, acs.permission.define, t.acme, "mine", [])
    refusal(acs, t.bob, NotAllowed, acs.permission.add_child, t.role, "reporter")
    refusal(acs, t.ann, NotAllowed, acs.permission.define, t.acme, "reviewer", ["deploy"])
    refusal(acs, t.ann, NotAllowed, acs.permission.add_child, "guest", "deploy")
    refusal(acs, t.ann, NotAllowed, acs.permission.new_privilege, "everywhere")


def test_whoever_may_grant_and_holds_every_part_may_grant_it(acs, t):
    acs.project.share(t.acme, t.bob, 40)
    acs.permission.add_child(t.role, "deploy")
    refusal(acs, t.bob, NotAllowed, acs.permission.grant_permission, t.folder, t.cy, t.role)
    assert t.role not in [g.privilege for g in acs.permission.grantable(t.folder, t.bob)]
    acs.permission.grant_permission(t.acme, t.bob, "deploy")
    assert t.role in [g.privilege for g in acs.permission.grantable(t.folder, t.bob)]
    with acs.acting_as(t.bob):
        acs.permission.grant_permission(t.folder, t.cy, t.role)
    assert acs.permission.permission_p(t.folder, t.cy, "deploy")


def test_lists_and_errors_show_nothing_of_another_tenants_roles(acs, t):
    def listed(**where):
        return [p.privilege for p in acs.permission.list_privileges(**where) if "/" in p.privilege]

    assert (listed(), listed(project_id=t.vault)) == ([], [t.role])
    assert t.theirs not in [g.privilege for g in acs.permission.grantable(t.acme, t.ann)]
    p, none = acs.permission, f"acs:{t.globex}/nothing"
    for attempt in (
        lambda role: p.grant_permission(t.acme, t.bob, role),
        lambda role: p.grant_permission(t.globex, t.bob, role),
        lambda role: p.revoke_permission(t.globex, t.ann, role),
        lambda role: p.define(t.acme, "reviewer", [role]),
        lambda role: p.add_child(t.role, role),
        lambda role: p.add_child(role, "guest"),
        lambda role: p.remove_child(role, "developer"),
        p.delete_privilege,
    ):
        told = [
            refusal(acs, t.ann, (NotFound, NotAllowed), attempt, role).replace(role, "it")
            for role in (t.theirs, none)
        ]
        assert told[0] == told[1]


def test_nothing_outside_its_project_may_name_a_role(conn, acs, t):
    inner = acs.permission.define(t.folder, "inner", [t.role])
    group = acs.group.new("staff")
    conn.execute("create table notes (project_id bigint)")
    for statement, values in [
        (GRANT, [t.globex, t.bob, t.role]),
        (GRANT, [t.acme, t.bob, inner]),
        (INCLUDE, ["deploy", t.role]),
        (INCLUDE, [t.theirs, t.role]),
        (INCLUDE, [t.role, inner]),
        ("select acs_permission.define_cap('a', array[%s])", [t.role]),
        ("insert into acs.caps (cap, at_most, unless) values ('a', '{}', %s)", [t.role]),
        ("update acs.projects set wall_group_id = %s, pass_privilege = %s", [group, t.role]),
        ("select acs.protect('notes', null, 'project_id', write_privilege => %s)", [t.role]),
    ]:
        with pytest.raises(psycopg.errors.NoDataFound, match="does not exist here"):
            conn.execute(statement, values)


def test_bad_names_and_cycles_are_refused(conn, acs, t):
    for name, error in [("", InvalidValue), (" ", InvalidValue), ("x" * 76, LimitExceeded)]:
        with pytest.raises(error):
            acs.permission.define(t.acme, name, [])
    with pytest.raises(psycopg.errors.NoDataFound):
        conn.execute("insert into acs.privileges values ('acs:999999/reviewer')")
    with pytest.raises(Cycle):
        acs.permission.define(t.acme, "reviewer", [acs.permission.define(t.acme, "b", [t.role])])


@pytest.mark.parametrize("place", ["cut", "wall"])
def test_redefining_gives_and_takes_nothing_where_the_definer_could_not(acs, t, place):
    if place == "wall":
        group = acs.group.new("board")
        acs.group.add_member(group, t.bob)
        acs.project.restrict_to(t.folder, group)
    where = t.vault if place == "cut" else t.folder
    outer = acs.permission.define(t.acme, "outer", [t.role])
    acs.permission.grant_permission(where, t.bob, outer)
    for includes in (["guest", "developer"], []):
        refusal(acs, t.ann, NotAllowed, acs.permission.define, t.acme, "reviewer", includes)
    refusal(acs, t.ann, NotAllowed, acs.permission.delete_privilege, t.role)
    assert acs.project.access_level(where, t.bob) == 10


def test_nobody_prolongs_her_access_through_a_role(acs, t):
    acs.project.share(t.acme, t.bob, 50, valid_until=datetime.now(UTC) + timedelta(days=1))
    acs.permission.grant_permission(t.acme, t.bob, t.role)
    said = refusal(acs, t.bob, NotAllowed, acs.permission.define, t.acme, "reviewer", ["reporter"])
    assert "prolongs" in said
    boss = acs.permission.define(t.acme, "boss", ["owner"])
    assert "prolongs" in refusal(
        acs, t.bob, NotAllowed, acs.permission.grant_permission, t.acme, t.cy, boss
    )


def test_one_statement_gets_no_further_than_two(conn, acs, t):
    acs.project.share(t.vault, t.ann, 40)
    empty = acs.permission.define(t.acme, "empty", [])
    acs.permission.grant_permission(t.vault, t.bob, t.role)
    link, widen = (INCLUDE, [t.role, empty]), (INCLUDE, [empty, "owner"])
    grant = (GRANT, [t.vault, t.cy, empty])
    for one, two in [(link, widen), (widen, link), (grant, widen), (widen, grant)]:
        both = f"with a as ({one[0]}) {two[0]}"
        refusal(
            acs, t.ann, psycopg.errors.InsufficientPrivilege, conn.execute, both, one[1] + two[1]
        )


def test_the_last_owner_is_not_defined_away(acs, t):
    inner = acs.permission.define(t.acme, "inner", ["owner"])
    acs.permission.grant_permission(t.acme, t.ann, acs.permission.define(t.acme, "boss", [inner]))
    acs.project.unshare(t.acme, t.ann)
    for call, *args in [
        (acs.permission.define, t.acme, "inner", ["maintainer"]),
        (acs.permission.delete_privilege, inner),
    ]:
        assert "no owner" in refusal(acs, t.ann, NotAllowed, call, *args)
    with acs.acting_as(t.ann):
        acs.permission.define(t.acme, "boss", ["owner"])


def test_a_role_that_a_followed_table_gives_is_guarded_too(conn, acs, t):
    boss = acs.permission.define(t.acme, "boss", ["owner"])
    conn.execute("""
        create table seats (project text, person text, role text);
        select acs.follow_grants('seats', 'project', 'project', user_column => 'person',
                                 issuer => 't', privilege_column => 'role')""")
    conn.execute(
        "insert into seats values ('acme', 'ann', %s), ('vault', 'bob', %s)", [boss, t.role]
    )
    acs.project.unshare(t.acme, t.ann)
    assert "no owner" in refusal(acs, t.ann, NotAllowed, acs.permission.define, t.acme, "boss", [])
    refusal(acs, t.ann, NotAllowed, acs.permission.add_child, t.role, "developer")
    cursor = acs.audit_cursor()
    acs.permission.add_child(t.role, "developer")
    assert acs.access_changes(after=cursor)[:2] == (False, [t.bob])


def test_a_project_that_moves_out_loses_the_roles_that_it_leaves(acs, t):
    page = acs.project.new("page", parent_id=t.folder)
    inner = acs.permission.define(t.folder, "inner", [t.role, "deploy"])
    acs.permission.grant_permission(page, t.bob, t.role)
    acs.permission.grant_permission(page, t.cy, inner)
    acs.project.move(t.folder, t.vault)
    assert acs.project.access_level(page, t.bob) == 10
    acs.project.move(t.folder, t.globex)
    assert acs.permission.privileges_of(page, t.bob) == []
    assert acs.permission.privileges_of(page, t.cy) == [inner, "deploy"]


def test_roles_go_with_their_project(conn, acs, t):
    inner = acs.permission.define(t.folder, "inner", [t.role])
    acs.permission.grant_permission(t.folder, t.bob, inner)
    acs.permission.grant_permission(t.vault, t.bob, t.role)
    acs.project.share(t.vault, t.ann, 50)
    with acs.acting_as(t.ann):
        acs.project.delete(t.acme, subtree_p=True)
    left = conn.execute("select privilege from acs.privileges where privilege like 'acs:%'")
    assert left.fetchall() == [(t.theirs,)]


def test_the_log_trials_and_the_cache_know_of_a_change_and_whom_it_concerns(acs, t):
    acs.permission.grant_permission(t.folder, t.bob, acs.permission.define(t.acme, "b", [t.role]))
    acs.permission.grant_permission(t.globex, t.cy, t.theirs)
    cursor = acs.audit_cursor()
    with acs.trial():
        acs.permission.define(t.acme, "reviewer", ["developer"])
        assert [(c.user_id, c.object_id) for c in acs.trial_changes()] == [(t.bob, t.folder)]
    acs.permission.define(t.acme, "reviewer", ["developer"])
    assert acs.access_changes(after=cursor)[:2] == (False, [t.bob])
    acs.project.move(t.folder, t.vault)
    assert acs.access_changes(after=cursor)[:2] == (False, [t.ann, t.bob])
    seen = [entry.description for entry in acs.audit_history(viewer_id=t.ann)]
    assert f'added inclusion of "developer" in the privilege "{t.role}"' in seen
    assert t.theirs not in str(seen)


def test_an_export_names_roles_by_their_projects_keys(acs, t, cli, new_database, tmp_path):
    role = cli("project", "define", "folder", "a/b", t.role, "deploy").out.strip()
    acs.permission.define(t.vault, "empty", [])
    acs.permission.grant_permission(t.folder, acs.group.new("Team", group_key="team"), role)
    cli("export", str(tmp_path / "a"))
    other = new_database()
    for _ in range(2):
        imported = cli("import", str(tmp_path / "a"), "--dsn", other)
        assert imported.code == 0, imported.err
    cli("export", str(tmp_path / "b"), "--dsn", other)
    for name in "project_roles.csv", "permissions.csv", "privileges.csv":
        one, two = ((tmp_path / folder / name).read_text("utf-8-sig") for folder in "ab")
        assert one == two
        assert "acs:" not in one
    assert (
        "folder,project,a/b,reviewer,acme,project" in (tmp_path / "b/project_roles.csv").read_text()
    )
