"""What a table can ask of a user: privileges, more for deleting, or a key of the host's."""

from uuid import UUID

import pytest
from psycopg.errors import InsufficientPrivilege

import partygraph


def can(app, user):
    """How many rows the user reads, updates and deletes."""
    statements = ["select from docs", "update docs set id = id", "delete from docs"]
    with app.conn.transaction(force_rollback=True):
        return [app.run(user, statement).rowcount for statement in statements]


def test_privileges_decide_and_a_change_to_a_role_counts_at_once(app, acs, co, docs):
    for privilege in ("view", "edit", "shred", "analyst"):
        acs.permission.new_privilege(privilege)
    acs.permission.add_child("analyst", "view")
    acs.permission.grant_permission(co.site, co.cat, "analyst")
    needs = {"read_privilege": "view", "write_privilege": "edit", "delete_privilege": "shred"}
    app.acs.protect("docs", project_column="project", **needs)
    assert (can(app, co.cat), can(app, co.ann)) == ([1, 0, 0], [0, 0, 0])
    acs.permission.add_child("analyst", "edit")
    assert can(app, co.cat) == [1, 1, 0]
    acs.permission.add_child("edit", "shred")
    assert can(app, co.cat) == [1, 1, 1]


def test_deleting_may_need_more_than_writing(app, acs, co, docs):
    app.acs.protect(
        "docs", project_column="project", group_column="team", delete_level=40, delete_rights=2
    )
    co.join(co.sales, co.dan, rights=2)
    acs.project.share(co.site, co.dan, 40)
    assert [can(app, u) for u in (co.ann, co.cat, co.dan)] == [[2, 2, 0], [1, 1, 0], [2, 2, 2]]


def test_a_table_that_is_read_by_key_has_the_same_rows(app, co, docs):
    app.acs.protect("docs", project_column="project", group_column="team", read_by_key=True)
    assert [can(app, u) for u in (co.ann, co.bob, co.dan)] == [[2, 2, 2], [2, 1, 1], [0, 0, 0]]


def test_needs_that_cannot_be_meant_are_refused(app, docs):
    for options, message in [
        ({"delete_level": 20}, "deleting would need less"),
        ({"write_level": 30, "write_privilege": "owner"}, "both a level and a privilege"),
        ({"read_privilege": "guest"}, "needs a write_privilege"),
        ({"write_privilege": "scribble"}, "'scribble' does not exist"),
        ({"delete_rights": 2}, "rights need a group_column"),
        ({"owner_issuer": "site"}, "needs an owner_column"),
    ]:
        with pytest.raises(partygraph.Error, match=message):
            app.acs.protect("docs", project_column="project", **options)


@pytest.mark.parametrize(
    ("type_name", "keys"),
    [("int", [7, 8]), ("text", ["it's", "It's"]), ("uuid", [UUID(int=10), UUID(int=11)])],
)
def test_an_owner_column_holds_the_hosts_own_key_for_a_user(app, acs, co, type_name, keys):
    eve, fay = (acs.user.ensure("site", str(key)) for key in keys)
    namesake = acs.user.ensure("elsewhere", str(keys[0]))
    unfit = acs.user.ensure("site", "07")
    app.conn.execute(
        f"create table docs (id int, author {type_name}); create index on docs (author)"
    )
    app.acs.protect("docs", owner_column="author", owner_issuer="site")
    app.run(eve, "insert into docs values (1, %s)", keys[0])
    with pytest.raises(InsufficientPrivilege):
        app.run(eve, "insert into docs values (2, %s)", keys[1])
    assert [app.sees(user) for user in (eve, fay, namesake, unfit)] == [[1], [], [], []]

    app.acs.protect("docs", owner_column="author")
    acs.user.update(fay, external_id=str(keys[0]))
    assert (app.sees(eve), app.sees(fay)) == ([], [] if type_name == "int" else [1])
    app.acs.protect("docs", owner_column="author", owner_issuer="site")
    acs.user.ban(eve)
    assert app.sees(eve) == []


def test_an_owner_deletes_no_row_of_a_place_where_deleting_takes_more_than_writing(app, co, docs):
    app.acs.protect("docs", project_column="project", owner_column="author", delete_level=40)
    app.run(co.ann, "update docs set author = %s where id = 3", co.ann)
    assert [can(app, user) for user in (co.ann, co.dan)] == [[1, 1, 0], [1, 1, 1]]


@pytest.mark.parametrize(
    "column",
    [{"owner_column": "author"}, {"group_column": "team"}, {"project_column": "{project,second}"}],
    ids=str,
)
@pytest.mark.parametrize("by_key", [False, True])
def test_no_column_passes_the_wall_of_a_rows_project(app, acs, co, docs, column, by_key):
    other, inner = acs.project.new("other"), acs.project.new("inner", parent_id=co.site)
    acs.project.share(other, co.cat, 30)
    app.conn.execute(
        f"""alter table docs add second bigint; delete from docs;
            insert into docs values (1, {co.sales}, {inner}, {co.cat}, '', {other})"""
    )
    app.acs.protect("docs", **{"project_column": "project"} | column, read_by_key=by_key)
    assert can(app, co.cat) == [1, 1, 1]
    acs.project.restrict_to(co.site, co.engineering)
    assert can(app, co.cat) == [0, 0, 0]
    co.join(co.engineering, co.cat)
    assert can(app, co.cat) == [1, 1, 1]
