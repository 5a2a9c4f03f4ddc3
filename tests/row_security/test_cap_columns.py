"""Columns that put a row's project in the trash, in the archive, or among the drafts."""

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege

import partygraph

CAPS = {"deleted_at": "trashed", "archived": "archived", "draft": "draft"}
COLUMNS = "deleted_at timestamptz, archived boolean, draft boolean not null default false"


@pytest.fixture
def co(co, conn, acs, app):
    """Ann owns folder 1, with folders 2 and 3, and documents 10 and 11 in folder 2.

    Bob develops it all and Cat reads it. `app` uses the tables and does not own them.
    """
    conn.execute(
        f"""set search_path = host;
            create table folders (id int primary key, {COLUMNS},
                parent int references folders on delete cascade on update cascade);
            create table docs (id int primary key, body text, {COLUMNS},
                folder int references folders on delete set null on update cascade,
                size int generated always as (length(body)) stored);
            create table comments (id int, doc int references docs, author bigint);
            grant all on folders, docs, comments to public"""
    )
    acs.permission.define_cap("archived", ["reporter"])
    acs.permission.define_cap("trashed", [], unless="owner")
    acs.permission.define_cap("draft", [], unless="developer")
    acs.protect_as_projects("folders", "id", "folder", parent_column="parent", cap_columns=CAPS)
    protect_docs(acs, CAPS)
    acs.protect("comments", key_column="doc", kind="doc", owner_column="author")
    app.run(co.ann, "insert into folders (id, parent) values (1, null), (2, 1), (3, 1)")
    app.run(co.ann, "insert into docs (id, folder) values (10, 2), (11, 2)")
    top = acs.project.id("1", kind="folder")
    acs.project.share(top, co.bob, 30)
    acs.project.share(top, co.cat, 10)
    return co


def protect_docs(acs, caps):
    acs.protect_as_projects(
        "docs", "id", "doc", parent_column="folder", parent_kind="folder", cap_columns=caps
    )


def as_system(conn, statement):
    conn.execute(f"select acs.set_current_user(acs.system_id()); {statement}")


def capped(conn):
    query = "select project_key::int, caps from acs.projects where caps is not null"
    return dict(conn.execute(query).fetchall())


def faults(conn):
    query = "select problem from acs_private.findings where severity = 'fault'"
    return [problem.partition(":")[0] for (problem,) in conn.execute(query)]


def test_the_owner_trashes_and_restores_and_an_editor_cannot(conn, app, co):
    trash = "update docs set deleted_at = %s where id = 10 returning id"
    with pytest.raises(InsufficientPrivilege, match="trashed"):
        app.run(co.bob, trash, "now")
    assert app.run(co.ann, trash, "now").fetchall() == [(10,)]
    assert [app.sees(user) for user in (co.ann, co.bob, co.cat)] == [[10, 11], [11], [11]]
    assert app.run(co.bob, trash, None).fetchall() == []
    assert app.run(co.ann, trash, None).fetchall() == [(10,)]
    assert app.sees(co.cat) == [10, 11]
    assert capped(conn) == {}


def test_only_the_column_of_a_frozen_row_changes_and_only_for_who_may_lift_it(conn, app, co):
    app.run(co.ann, "update docs set archived = true, body = 'last', folder = 3 where id = 10")
    assert app.run(co.ann, "update docs set body = 'x' where id = 10").rowcount == 0
    assert app.run(co.bob, "update docs set archived = false where id = 10").rowcount == 0
    for more in "body = 'x'", "id = 12", "folder = 2", "deleted_at = now()":
        for value in "true", "false":
            with pytest.raises(InsufficientPrivilege):
                app.run(co.ann, f"update docs set archived = {value}, {more} where id = 10")
    with pytest.raises(InsufficientPrivilege):
        app.run(
            co.ann,
            """with edit as (update docs set body = 'x' where id = 10)
               update docs set draft = true where id = 11""",
        )
    assert app.run(co.ann, "update docs set archived = null where id = 10").rowcount == 1
    assert capped(conn) == {}


def test_the_tables_own_trigger_may_note_who_reopened_it(conn, app, co):
    conn.execute(
        """create table people (id bigint primary key);
           insert into people select user_id from acs.users;
           alter table docs add changed_by bigint references people on delete set null;
           create function note() returns trigger language plpgsql
               as 'begin new.changed_by := acs.current_user_id(); return new; end';
           create trigger note before update on docs for each row execute function note()"""
    )
    as_system(conn, "update docs set archived = true")
    reopen = "update docs set archived = false where id = 10 returning changed_by"
    assert app.run(co.ann, reopen).fetchall() == [(co.ann,)]


def test_a_cap_that_hides_the_row_from_everyone_can_be_lifted(acs, app, co):
    acs.permission.define_cap("trashed", [])
    app.run(co.ann, "update docs set deleted_at = now() where id = 10")
    assert app.sees(co.ann) == [11]
    app.run(co.ann, "update docs set deleted_at = null where id = 10")
    assert app.sees(co.ann) == [10, 11]


def test_set_privilege_is_enough_without_the_right_to_write(acs, app, co):
    acs.permission.new_privilege("publish")
    acs.permission.define_cap("draft", ["guest"], set_privilege="publish")
    acs.permission.grant_permission(acs.project.id("1", kind="folder"), co.cat, "publish")
    for value in "true", "false":
        assert app.run(co.cat, f"update docs set draft = {value}").rowcount == 2
    with pytest.raises(InsufficientPrivilege):
        app.run(co.cat, "update docs set draft = true, body = 'x'")


def test_an_editor_adds_a_draft_but_nothing_frozen_and_cannot_publish(app, co):
    app.run(co.bob, "insert into docs (id, folder, draft) values (12, 2, true) returning *")
    assert [app.sees(user) for user in (co.bob, co.cat)] == [[10, 11, 12], [10, 11]]
    for statement in (
        "insert into docs (id, folder, archived) values (13, 2, true)",
        "insert into docs (id, folder, deleted_at) values (13, 2, now())",
        "update docs set draft = false",
    ):
        with pytest.raises(InsufficientPrivilege):
            app.run(co.bob, statement)


@pytest.mark.parametrize(
    "statement",
    [
        """insert into docs (id, folder, archived) values (10, 2, {0}), (12, 2, {0})
           on conflict (id) do update set archived = excluded.archived""",
        """merge into docs using (values (10), (12)) v (id) on docs.id = v.id
           when matched then update set archived = {0}
           when not matched then insert (id, folder, archived) values (v.id, 2, {0})""",
    ],
)
def test_upsert_and_merge_set_and_lift(conn, app, co, statement):
    with pytest.raises(InsufficientPrivilege):
        app.run(co.bob, statement.format("true"))
    app.run(co.ann, statement.format("true"))
    assert capped(conn) == {10: ["archived"], 12: ["archived"]}
    app.run(co.ann, statement.format("false"))
    assert capped(conn) == {}


def test_a_whole_tree_is_archived_in_one_statement(conn, app, co):
    app.run(co.ann, "update folders set archived = true")
    assert capped(conn) == {key: ["archived"] for key in (1, 2, 3)}


def test_a_cascade_lifts_a_cap_only_for_who_may(conn, acs, app, co):
    conn.execute(
        """create table holds (id int primary key); grant all on holds to public;
           insert into holds values (1);
           alter table docs add hold int references holds on delete set null"""
    )
    protect_docs(acs, {"hold": "archived"})
    app.run(co.ann, "update docs set hold = 1 where id = 10")
    with pytest.raises(InsufficientPrivilege):
        app.run(co.bob, "delete from holds")
    app.run(co.ann, "delete from holds")
    assert capped(conn) == {}


@pytest.mark.parametrize(
    ("cap", "statement"),
    [
        ("folders set deleted_at = now() where id = 2", "update docs set folder = 3"),
        ("folders set draft = true where id = 2", "update docs set folder = null"),
        ("folders set deleted_at = now() where id = 2", "delete from folders where id = 2"),
        ("folders set archived = true where id = 2", "delete from folders where id = 1"),
        ("docs set archived = true", "delete from folders where id = 2"),
        ("docs set archived = true", "update folders set id = 4 where id = 2"),
        ("folders set archived = true where id = 3", "update docs set folder = 3"),
        ("folders set archived = true", "insert into docs (id, folder) values (12, 2)"),
        (
            "folders set archived = true",
            "insert into comments values (1, 10, acs.current_user_id())",
        ),
    ],
)
def test_nothing_gets_out_from_under_a_cap_or_into_an_archive(app, co, cap, statement):
    app.run(co.ann, f"update {cap}")
    with pytest.raises(InsufficientPrivilege):
        app.run(co.ann, statement)


def test_a_cap_stays_through_a_change_of_key_and_holds_a_comments_author(app, co):
    app.run(co.bob, "insert into comments values (1, 10, %s)", co.bob)
    app.run(co.ann, "update docs set archived = true where id = 10")
    assert app.run(co.bob, "update comments set doc = 11").rowcount == 0
    app.run(co.ann, "update folders set deleted_at = now() where id = 3")
    app.run(co.ann, "update folders set id = 4 where id = 3")
    assert app.sees(co.bob, "folders") == [1, 2]


def test_row_and_project_cannot_be_parted(conn, acs, app, co):
    with pytest.raises(partygraph.IllegalState, match="follows its row"):
        acs.project.set_cap(acs.project.id("10", kind="doc"), "trashed", True)
    with pytest.raises(psycopg.errors.RestrictViolation, match="column"):
        conn.execute("delete from acs.caps where cap = 'trashed'")
    conn.execute(
        """create function undo() returns trigger language plpgsql
               as 'begin update docs set draft = false where id = new.id; return null; end';
           create trigger undo after update on docs for each row when (new.draft)
               execute function undo()"""
    )
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="twice"):
        app.run(co.ann, "update docs set draft = true")


def test_adoption_and_repair_set_caps_and_lift_none(conn, acs, app, co):
    protect_docs(acs, None)
    app.run(co.bob, "update docs set draft = true where id = 10")
    protect_docs(acs, CAPS)
    app.run(co.ann, "update folders set archived = true where id = 2")
    assert faults(conn) == []
    conn.execute("alter table docs disable trigger user")
    as_system(conn, "update docs set draft = not draft, folder = 3")
    conn.execute("alter table docs enable trigger user")
    left = [
        "rows whose project has a cap that they have not",
        "rows whose project is not under their parent's",
    ]
    assert sorted(faults(conn)) == ["rows whose cap is not on their project", *left]
    acs.protect_again("docs")
    assert sorted(faults(conn)) == left
    assert capped(conn) == {2: ["archived"], 10: ["draft"], 11: ["draft"]}
    assert app.run(co.bob, "update docs set body = 'x'").rowcount == 0


@pytest.mark.parametrize(
    ("caps", "words"),
    [
        ('["draft"]', "JSON object"),
        ('{"draft": "darft"}', "does not exist"),
        ('{"darft": "draft"}', "does not exist"),
        ('{"draft": null}', "null"),
        ('{"id": "draft"}', "twice"),
        ('{"draft": "draft", "archived": "draft"}', "twice"),
    ],
)
def test_bad_cap_columns_are_refused(conn, co, caps, words):
    with pytest.raises(psycopg.Error, match=words):
        conn.execute(
            "select acs.protect_as_projects('docs', 'id', 'doc', cap_columns => %s)", [caps]
        )


def test_a_reader_is_not_asked_row_by_row_whether_she_could_lift_a_cap(conn, connect, co):
    as_system(conn, "insert into docs (id, folder) select generate_series(100, 600), 2")
    fresh = connect()
    fresh.execute(f"select acs.set_current_user({co.dan}); set enable_bitmapscan = off")
    for _ in range(2):
        [([found],)] = fresh.execute(
            "explain (analyze, buffers, format json) select from host.docs where id > 0"
        )
    assert found["Plan"]["Shared Hit Blocks"] < 500


def test_no_cap_is_set_while_an_old_policy_would_overlook_it(conn, acs, app, co):
    recorded = "select pg_get_triggerdef(oid) from pg_trigger where tgname = 'partygraph_rule'"
    [(trigger,)] = conn.execute(recorded + " and tgrelid = 'comments'::regclass")
    conn.execute(trigger.replace("CREATE", "CREATE OR REPLACE").replace(": 3,", ": 2,"))
    with pytest.raises(partygraph.IllegalState, match="do not know caps"):
        acs.project.set_cap(co.site, "archived", True)
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="do not know caps"):
        app.run(co.ann, "update docs set archived = true")
    acs.protect_again("comments")
    acs.project.set_cap(co.site, "archived", True)
