"""A scope takes away, and nothing inside it gives back."""

from types import SimpleNamespace

import psycopg
import pytest

import partygraph

REFUSED = (partygraph.NotAllowed, psycopg.errors.InsufficientPrivilege)


@pytest.fixture
def site(conn, acs):
    """Ann, an administrator, owns folders 1 and 2, each with a document and a ticket."""
    conn.execute(
        """create table folders (id int primary key, parent_id int references folders);
           create table docs (id int primary key, folder_id int references folders, title text);
           create table tickets (id int, folder_id int, assignee bigint, team bigint);
           create table diary (id int, author bigint); create table wiki (id int, team bigint);
           select acs.protect_as_projects('folders', 'id', 'folder', parent_column => 'parent_id'),
                  acs.protect_as_projects('docs', 'id', 'doc', parent_column => 'folder_id',
                                          parent_kind => 'folder'),
                  acs.protect('tickets', key_column => 'folder_id', kind => 'folder',
                              owner_column => 'assignee', group_column => 'team'),
                  acs.protect('diary', owner_column => 'author'),
                  acs.protect('wiki', group_column => 'team')"""
    )
    ann, bob = acs.user.ensure("app", "ann"), acs.user.ensure("app", "bob")
    team = acs.group.new("Team", govern_p=True)
    acs.group.add_member(team, ann, rights=2)
    acs.group.add_member(team, bob)
    acs.set_administrators(team)
    with acs.as_user(ann):
        conn.execute("insert into folders values (1), (2)")
        conn.execute("insert into docs values (1, 1), (2, 2)")
        conn.execute(
            f"""insert into tickets values (1, 1, {bob}, null), (2, 2, {bob}, {team}),
                                           (3, null, {ann}, null), (4, 1, null, {team});
                insert into diary values (1, {ann}); insert into wiki values (1, {team})"""
        )
    one, two = (acs.project.id(key, kind="folder") for key in "12")
    return SimpleNamespace(ann=ann, bob=bob, team=team, one=one, two=two)


def rows(conn, table, verb="select id from {}"):
    return sorted(row for (row,) in conn.execute(verb.format(table)))


def test_rows_obey_it_by_whichever_column(conn, acs, site):
    with acs.as_user(site.ann, within=[site.one]):
        seen = {t: rows(conn, t) for t in ("folders", "docs", "tickets", "diary", "wiki")}
        assert seen == {"folders": [1], "docs": [1], "tickets": [1, 4], "diary": [], "wiki": []}
    with acs.as_user(site.bob, within=[site.one]):
        assert rows(conn, "tickets", "update {} set id = id returning id") == [1, 4]
    with acs.as_user(site.bob, at_most=["guest"]):
        assert rows(conn, "tickets") == [1, 2, 4]
        assert rows(conn, "tickets", "update {} set id = id returning id") == []
    for empty in ({"within": []}, {"at_most": []}):
        with acs.as_user(site.ann, **empty):
            assert rows(conn, "docs") == rows(conn, "tickets") == []


def test_the_current_functions_obey_it(conn, acs, site):
    acs.role.new("auditor")
    acs.role.assign(site.ann, "auditor")
    acs.item.new(site.ann, "Note")

    def answers():
        return (
            acs.current_project_keys(kind="doc"),
            acs.current_permission_p("1", "doc", "developer"),
            acs.current_group_ids(),
            acs.current_role_names(),
            len(conn.execute("select distinct item_id from acs.current_items").fetchall()),
        )

    with acs.as_user(site.ann):
        assert answers() == (["1", "2"], True, [site.team], ["auditor"], 1)
    with acs.as_user(site.ann, within=[site.one], at_most=["reporter"]):
        assert answers() == (["1"], False, [], [], 0)
        assert acs.current_permission_p("1", "doc", "reporter")


@pytest.mark.parametrize("call", ["set_current_user", "act_as"])
def test_changes_obey_it_and_what_concerns_no_project_is_refused(conn, acs, site, call):
    acs.project.share(site.two, site.team, 50)
    changes = [
        f"select acs_project.share({site.two}, {site.bob}, 10)",
        f"select acs_project.unshare({site.two}, {site.ann})",
        "insert into folders values (3)",
        "insert into docs values (3, 2)",
        "update docs set folder_id = 2 where id = 1",
        "update docs set folder_id = null where id = 1",
        f"insert into diary values (2, {site.ann})",
        f"select acs_group.new('Inner', parent_id => {site.team})",
        f"select acs_group.remove_member({site.team}, {site.bob})",
        f"select acs_user.update({site.ann}, screen_name => 'ann')",
        f"select acs_item.new({site.ann}, 'Note')",
        "select acs_permission.new_privilege('more')",
    ]
    for change in changes:
        with conn.transaction(force_rollback=True):
            conn.execute(f"select acs.act_as({site.ann}); {change}")
        with pytest.raises(REFUSED), conn.transaction():
            conn.execute(f"select acs.{call}({site.ann}, within => '{{{site.one}}}'); {change}")
    with conn.transaction():
        conn.execute(f"select acs.{call}({site.ann}, within => '{{{site.one}}}'), 1")
        acs.project.share(site.one, site.bob, 10)
        conn.execute("insert into docs values (3, 1)")
    with pytest.raises(REFUSED), acs.as_user(site.ann, at_most=["reporter"]):
        acs.project.share(site.one, site.bob, 20)


def test_nothing_inside_widens_it_and_the_end_of_its_block_ends_it(conn, acs, site):
    with acs.as_user(site.ann):
        with acs.as_user(site.ann, within=[site.one]):
            for block in (
                acs.as_user(site.ann),
                acs.acting_as(site.ann),
                acs.acting_as(site.ann, within=[site.one, site.two]),
                conn.transaction(force_rollback=True),
            ):
                with block:
                    assert rows(conn, "docs") == [1]
                assert rows(conn, "docs") == [1]
            with acs.acting_as(site.bob):
                assert rows(conn, "tickets") == [1, 4]
            for user in (acs.system_id(), site.bob, None):
                with pytest.raises(REFUSED), conn.transaction():
                    acs.set_current_user(user)
        assert rows(conn, "docs") == [1, 2]


def test_what_cannot_be_meant_is_an_error(conn, acs, site):
    for arguments, message in [
        ("at_most => '{reader}'", "'reader' does not exist"),
        ("within => '{987654}'", "987654 does not exist"),
        ("within => array[null::bigint]", "null"),
        ("within => (select array_agg(id) from docs)", "is null"),
        ("at_most => null", "is null"),
    ]:
        with pytest.raises(psycopg.Error, match=message):
            conn.execute(f"select acs.set_current_user({site.ann}, {arguments})")
    with pytest.raises(psycopg.Error, match="needs a user"):
        conn.execute("select acs.set_current_user(acs.system_id(), at_most => '{guest}')")
    for wrong in ({"within": None}, {"at_most": "guest"}):
        with pytest.raises(TypeError, match="are lists"):
            acs.as_user(site.ann, **wrong)


def test_a_policy_that_cannot_obey_it_has_it_refused(conn, acs, site):
    [(rule,)] = conn.execute(
        """select pg_get_triggerdef(oid) from pg_trigger
           where tgname = 'partygraph_rule' and tgrelid = 'diary'::regclass"""
    )
    conn.execute(rule.replace("CREATE", "CREATE OR REPLACE").replace('"format": 3, ', ""))
    with pytest.raises(partygraph.Error, match="diary do not know scopes"):
        acs.set_current_user(site.ann, at_most=["guest"])
    with pytest.raises(partygraph.Error, match="diary do not know links"):
        acs.set_current_user(acs.user.new_link().user_id)
    acs.protect_again("diary")
    acs.set_current_user(site.ann, at_most=["guest"])


def test_what_an_owner_may_do_inside_it_she_may_do_under_it(conn, acs, site):
    acs.permission.define(site.two, "elsewhere", ["guest"])
    with acs.as_user(site.ann, within=[site.one]):
        private = acs.project.new("private", parent_id=site.one, inherit_p=False)
        shared = acs.project.new("shared", parent_id=site.one)
        role = acs.permission.define(shared, "reader", ["reporter"])
        acs.permission.grant_permission(shared, site.bob, role)
        acs.project.move(private, shared)
        acs.project.delete(private)
    for project, scope in [
        (site.two, {"within": [site.one]}),
        (site.one, {"within": [shared]}),
        (shared, {"at_most": ["maintainer"]}),
    ]:
        with pytest.raises(REFUSED), acs.as_user(site.ann, **scope):
            acs.permission.define(project, "reader", ["guest"])
    for child in "guest", role:
        with pytest.raises(REFUSED), acs.as_user(site.ann, within=[site.two]):
            conn.execute("insert into acs.privilege_hierarchy values ('reporter', %s)", [child])


def test_a_link_gets_no_row_by_an_owner_column(conn, acs, site):
    """Its holders would read one another's rows, and keep them when the share has gone."""
    link, _ = acs.user.new_link()
    acs.project.share(site.one, link, 30)
    with acs.as_user(link):
        conn.execute("insert into tickets values (5, 1, %s)", [link])
    acs.project.share(site.one, link, 10)
    with acs.as_user(link):
        assert rows(conn, "tickets") == [1, 4, 5]
        assert rows(conn, "tickets", "update {} set id = id returning id") == []
    acs.project.unshare(site.one, link)
    with acs.as_user(link):
        assert rows(conn, "tickets") == []
