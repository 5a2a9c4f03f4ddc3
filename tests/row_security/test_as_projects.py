"""Tables whose rows are projects: folders inside folders, and documents inside those."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psycopg
import pytest
from psycopg.errors import (
    ForeignKeyViolation,
    InsufficientPrivilege,
    RestrictViolation,
    UniqueViolation,
)

import partygraph

SYSTEM = -100
TREE = """select p.kind || ' ' || p.project_key, a.project_key
          from acs.projects p left join acs.projects a on a.project_id = p.parent_id
          where p.kind <> 'project'"""


@pytest.fixture
def drive(conn, acs, app):
    """`drive()` makes the tables, which belong to partygraph's owner. `app` only uses them."""

    def make(key="int", action="on delete cascade on update cascade", rows="", **options):
        reference = "" if action is None else f"references folders {action}"
        conn.execute(
            f"""set search_path = host;
                create table folders (id {key} primary key, parent {key} {reference}, name text);
                create table docs (id {key} primary key, folder {key} {reference}, body text);
                grant all on folders, docs to public; {rows}"""
        )
        columns = {"parent_column": "parent", "name_column": "name"}
        assert acs.protect_as_projects("folders", "id", "folder", **columns, **options) == []
        acs.protect_as_projects("docs", "id", "doc", parent_column="folder", parent_kind="folder")

    return make


def tree(conn):
    return dict(conn.execute(TREE).fetchall())


def findings(conn):
    faults = "select problem from acs_private.findings where severity = 'fault'"
    return [problem for (problem,) in conn.execute(faults)]


def share(acs, key, party, level, kind="folder"):
    acs.project.share(acs.project.id(str(key), kind=kind), party, level)


def as_system(acs, statement):
    with acs.as_user(SYSTEM):
        return acs.connection.execute(statement)


@pytest.mark.parametrize(
    ("key", "spell"),
    [
        ("bigint", "{}"),
        ("varchar(9)", "it's {}"),
        ("uuid", "00000000-0000-0000-0000-00000000000{}"),
    ],
)
def test_a_folders_share_reaches_what_is_inserted_inside_it(drive, app, acs, co, key, spell):
    drive(key)
    one, two, three = map(spell.format, (1, 2, 3))
    insert = "insert into folders values (%s, %s, 'Inner'), (%s, null, 'Top') returning name"
    assert app.run(co.ann, insert, two, one, one).fetchall() == [("Inner",), ("Top",)]
    assert app.run(co.ann, "insert into docs values (%s, %s) returning *", three, two).rowcount
    assert tree(co.conn) == {f"folder {one}": None, f"folder {two}": one, f"doc {three}": two}
    assert acs.project.name(acs.project.id(two, kind="folder")) == "Inner"
    assert (len(app.sees(co.ann, "folders")), app.sees(co.bob), app.sees(None)) == (2, [], [])
    share(acs, one, co.frontend, 10)
    assert [str(found) for found in app.sees(co.bob)] == [three]
    assert findings(co.conn) == []


def test_existing_rows_are_adopted_and_keep_the_shares_of_their_projects(drive, app, acs, co):
    acs.project.share(acs.project.new("2", kind="folder"), co.bob, 10)
    with acs.as_user(co.ann):
        drive(
            rows="""insert into folders values (3, 2, E' \\u200b'), (2, 1, 'Plans'),
                                               (1, null, 'Top');
                    insert into docs values (7, 3), (8, null)"""
        )
    assert (app.sees(co.ann, "folders"), app.sees(co.bob, "folders")) == ([1, 2, 3], [2, 3])
    assert (app.sees(co.ann), app.sees(co.bob)) == ([7, 8], [7])
    assert acs.project.name(acs.project.id("2", kind="folder")) == "Plans"
    before = co.conn.execute("table acs.projects order by 1").fetchall()
    acs.protect_again("folders")
    assert co.conn.execute("table acs.projects order by 1").fetchall() == before


@pytest.fixture
def filled(drive, app, acs, co):
    """Ann owns 1 > 2 > document 7, and 3. On 1, Bob is a developer and Cat a guest."""
    drive()
    app.run(co.ann, "insert into folders values (1, null), (2, 1), (3, null)")
    app.run(co.ann, "insert into docs values (7, 2, 'Text')")
    share(acs, 1, co.bob, 30)
    share(acs, 1, co.cat, 10)


@pytest.mark.parametrize("acting", [False, True])
def test_each_change_takes_its_own_privilege(filled, app, co, acting):
    def tries(user, statement):
        block = app.acs.acting_as if acting else app.acs.as_user
        try:
            with app.conn.transaction(force_rollback=True), block(user):
                count = app.conn.execute(statement).rowcount
                app.conn.execute("set constraints all immediate")
                return count
        except InsufficientPrivilege:
            return "refused"

    expected = {
        "update docs set body = 'x'": [1, 1, 0, 0],
        "update folders set name = 'x' where id = 2": [1, 1, 0, 0],
        "insert into docs values (8, 2) returning id": [1, 1, "refused", "refused"],
        "insert into docs values (8, null) returning id": [1, 1, 1, 1],
        "update docs set folder = 1": [1, "refused", 0, 0],
        "update docs set folder = null": [1, "refused", 0, 0],
        "delete from folders where id = 2": [1, 0, 0, 0],
        "truncate docs": ["refused"] * 4,
    }
    users = [co.ann, co.bob, co.cat, co.dan]
    assert {s: [tries(user, s) for user in users] for s in expected} == expected


def test_nobody_and_an_inactive_user_insert_nothing(filled, app, acs, co):
    acs.user.ban(co.dan)
    for user in (None, co.dan):
        with pytest.raises(InsufficientPrivilege):
            app.run(user, "insert into folders values (9, null)")


def test_privileges_can_be_chosen(drive, app, acs, co):
    for privilege in ("file", "shred"):
        acs.permission.new_privilege(privilege)
    drive(create_privilege="file", delete_privilege="shred")
    app.run(co.ann, "insert into folders values (1, null)")
    with pytest.raises(InsufficientPrivilege, match="the privilege 'file'"):
        app.run(co.ann, "insert into folders values (2, 1)")
    acs.permission.add_child("owner", "file")
    with app.acs.acting_as(co.ann):
        assert app.conn.execute("insert into folders values (2, 1)").rowcount == 1
        assert app.conn.execute("delete from folders").rowcount == 0


def test_a_name_that_no_project_could_have_does_not_stop_its_row(filled, app, acs, co):
    for name, shown in [("\u200b", "2"), ("x" * 5000, "x" * 200), ("", "2"), ("A  b", "A  b")]:
        app.run(co.ann, "update folders set name = %s where id = 2", name)
        assert acs.project.name(acs.project.id("2", kind="folder")) == shown


def test_the_write_tier_adopts_a_table_of_its_own(conn, role, co):
    writer = role("write")
    conn.execute(f"create schema mine; grant all on schema mine to {writer.info.user}")
    writer.execute("create table mine.boards as select 1 as id, 'Top' as name")
    writer.execute("alter table mine.boards add primary key (id)")
    theirs = partygraph.Acs(writer)
    with theirs.as_user(co.ann):
        theirs.protect_as_projects("mine.boards", "id", "board", name_column="name")
        assert writer.execute("select name from mine.boards").fetchall() == [("Top",)]


def test_a_moved_document_has_only_the_new_folders_access(filled, app, acs, co):
    share(acs, 3, co.dan, 10)
    app.run(co.ann, "update docs set folder = 3")
    assert [app.sees(user) for user in (co.ann, co.bob, co.dan)] == [[7], [], [7]]
    app.run(co.bob, "insert into folders values (4, null)")
    with pytest.raises(InsufficientPrivilege, match="put a doc inside that folder"):
        app.run(co.ann, "update docs set folder = 4")
    app.run(co.ann, "update docs set folder = null")
    assert [app.sees(user) for user in (co.ann, co.bob, co.dan)] == [[7], [], []]


def test_a_move_makes_no_cycle_and_one_statement_can_turn_a_tree_over(filled, app, co):
    with pytest.raises(psycopg.Error, match="inside itself"):
        app.run(co.ann, "update folders set parent = 2 where id = 1")
    app.run(co.ann, "update folders set parent = case id when 1 then 2 end where id < 3")
    assert tree(co.conn) == {"folder 1": "2", "folder 2": None, "folder 3": None, "doc 7": "2"}


def test_only_the_system_moves_a_row_out_of_a_wall(filled, app, acs, co):
    acs.project.restrict_to(acs.project.id("1", kind="folder"), co.engineering)
    app.run(co.ann, "update docs set folder = 1")
    for parent in ("3", "null"):
        with pytest.raises(InsufficientPrivilege, match="leave a wall"):
            app.run(co.ann, f"update docs set folder = {parent}")
    app.run(co.ann, "update folders set parent = 3 where id = 1")
    as_system(acs, "update docs set folder = 3")
    assert tree(co.conn)["doc 7"] == "3"


def test_nobody_prolongs_her_own_access_by_a_move(filled, app, acs, co):
    soon = co.value("select now() + interval '5 days'")
    acs.project.share(acs.project.id("1", kind="folder"), co.dan, 50, valid_until=soon)
    app.run(co.dan, "insert into folders values (4, null); update docs set folder = 1")
    for parent, message in [("4", "prolongs"), ("null", "has no end")]:
        with pytest.raises(InsufficientPrivilege, match=message):
            app.run(co.dan, f"update docs set folder = {parent}")


def test_an_acting_user_changes_the_row_and_not_its_project(filled, acs, co):
    doc, top = acs.project.id("7", kind="doc"), acs.project.id("3", kind="folder")
    for change in [
        lambda: acs.project.delete(doc),
        lambda: acs.project.move(doc, top),
        lambda: acs.project.new("8", kind="doc", parent_id=top),
    ]:
        with pytest.raises(partygraph.NotAllowed, match="its row in"), acs.acting_as(co.ann):
            change()
    with acs.acting_as(co.ann):
        acs.project.share(doc, co.dan, 10)
        acs.project.set_inherit(acs.project.new("board", parent_id=top), True)


def test_concurrent_writers_leave_rows_and_projects_in_step(filled, acs, co, connect):
    """Whichever of two changes waits for the other, it fails or sees what that one did."""
    pairs = [
        ("delete from folders where id = 3", "insert into docs values (8, 3)"),
        ("update docs set folder = 3", "delete from folders where id = 3"),
        (
            "update folders set parent = 3 where id = 1",
            "update folders set parent = 2 where id = 3",
        ),
        ("insert into docs values (8, 1)", "insert into docs values (8, 3) on conflict do nothing"),
        ("update folders set id = 4 where id = 2", "update docs set folder = 1"),
    ]
    one, two = connect(), connect()

    def begin(conn, statement):
        conn.execute("set local search_path = host")
        conn.execute("select acs.act_as(%s)", [co.ann])
        conn.execute(statement)

    def finish(statement):
        with suppress(psycopg.IntegrityError, psycopg.errors.SerializationFailure):
            begin(two, statement)
        two.commit()

    blocked = "select cardinality(pg_blocking_pids(%s)) > 0"
    for first, second in [*pairs, *(pair[::-1] for pair in pairs)]:
        begin(one, first)
        with ThreadPoolExecutor() as pool:
            other = pool.submit(finish, second)
            while not (other.done() or co.value(blocked, two.info.backend_pid)):
                time.sleep(0.005)
            one.commit()
            other.result()
        assert findings(co.conn) == [], (first, second)
        as_system(acs, "delete from folders")
        begin(one, "insert into folders values (1, null), (2, 1), (3, null)")
        begin(one, "insert into docs values (7, 2)")
        one.commit()


def test_upserts_create_only_what_they_insert_and_give_nothing_on_the_rest(filled, app, co):
    upsert = """insert into folders values {} on conflict (id)
                do update set parent = excluded.parent returning id"""
    assert app.run(co.ann, upsert.format("(2, 5), (5, 3)")).fetchall() == [(2,), (5,)]
    assert (tree(co.conn)["folder 2"], tree(co.conn)["folder 5"]) == ("5", "3")
    before = tree(co.conn)
    with pytest.raises(InsufficientPrivilege):
        app.run(co.dan, upsert.format("(3, null)"))
    skipped = """with i as (insert into folders values (3, null) on conflict do nothing
                            returning id)
                 select id from i union all select id from folders"""
    assert app.run(co.dan, skipped).fetchall() == []
    assert (tree(co.conn), app.sees(co.dan, "folders")) == (before, [])


def test_rows_copied_from_another_table_are_returned_too(filled, app, co):
    app.conn.execute("create temp table new as select 8 as id, 2 as folder, 'x' as body")
    assert app.run(co.bob, "insert into docs table new returning id").fetchall() == [(8,)]
    merge = """merge into docs using (values (7), (9)) v (id) on docs.id = v.id
               when matched then delete when not matched then insert values (v.id, 3)"""
    app.run(co.ann, merge)
    assert (app.sees(co.ann), findings(co.conn)) == ([8, 9], [])


def test_a_delete_cascades_and_a_reused_key_inherits_nothing(filled, app, acs, co):
    with app.acs.acting_as(co.ann):
        app.conn.execute("delete from folders where id = 1")
    assert tree(co.conn) == {"folder 3": None}
    app.run(co.dan, "insert into folders values (1, null)")
    assert [app.sees(user, "folders") for user in (co.bob, co.dan)] == [[], [1]]


@pytest.mark.parametrize("action", ["on delete cascade", None])
def test_a_key_that_changes_hands_in_one_statement_has_its_new_rows_project(
    drive, app, acs, co, action
):
    drive(action=action)
    gone = "with gone as (delete from folders where id = 1 returning id) "
    merge = """merge into folders f using (values (1), ({})) v (id) on f.id = v.id
               when matched and f.id = 1 then delete when """
    for statement, bobs in [
        (gone + "insert into folders select id, null, 'New' from gone", [2]),
        (gone + "update folders set id = 1 where id = 2 and exists (table gone)", [1]),
        (merge.format(9) + "not matched then insert values (1, null, 'New')", [2]),
        (merge.format(2) + "matched then update set id = 1", [1]),
    ]:
        app.run(co.ann, "insert into folders values (1, null, 'Old'), (2, null, 'Other')")
        for key in (1, 2):
            share(acs, key, co.bob, 10)
        app.run(co.ann, statement)
        assert findings(co.conn) == []
        assert [key for (key,) in app.run(co.bob, "select id from folders")] == bobs
        with acs.as_user(co.ann):  # What was freed earlier in a transaction is deleted as usual.
            co.conn.execute(gone + "insert into folders select id from gone; delete from folders")
        assert tree(co.conn) == {}


def test_a_project_that_has_outlived_its_row_is_found_and_not_inherited(filled, app, acs, co):
    co.conn.execute("alter table folders disable trigger user")
    as_system(acs, "delete from folders where id = 3")
    co.conn.execute("alter table folders enable trigger user")
    assert findings(co.conn) == ["projects without a row: 1, such as '3'"]
    app.run(co.dan, "insert into folders values (3, null) returning id")
    assert (app.sees(co.ann, "folders"), findings(co.conn)) == ([1, 2], [])


def test_a_changed_key_keeps_its_shares_and_its_children(filled, app, co):
    app.run(co.ann, "update folders set id = id + 10 where id > 0 returning id")
    assert tree(co.conn) == {"folder 11": None, "folder 12": "11", "folder 13": None, "doc 7": "12"}
    assert (app.sees(co.cat, "folders"), findings(co.conn)) == ([11, 12], [])


def test_children_that_are_set_free_go_to_the_top_with_an_owner(drive, app, co):
    drive(action="on delete set null")
    app.run(co.ann, "insert into folders values (1, null), (2, 1); insert into docs values (7, 1)")
    app.run(co.ann, "delete from folders where id = 1")
    assert (tree(co.conn), app.sees(co.ann)) == ({"folder 2": None, "doc 7": None}, [7])


def test_deferred_keys_let_rows_come_and_go_in_any_order(drive, app, acs, co):
    drive(action="deferrable initially deferred")
    with app.acs.as_user(co.ann):
        app.conn.execute("insert into docs values (7, 2)")
        app.conn.execute("insert into folders values (2, 1)")
        app.conn.execute("insert into docs values (6, 2)")
        app.conn.execute("insert into folders values (1, null)")
    assert app.sees(co.ann) == [6, 7]
    with pytest.raises(ForeignKeyViolation), app.acs.as_user(co.dan):
        app.conn.execute("insert into folders values (4, 5); insert into folders values (5, 4)")
    with pytest.raises(InsufficientPrivilege), app.acs.as_user(co.dan):
        app.conn.execute("insert into docs values (8, 4); insert into folders values (4, 1)")
    with pytest.raises(InsufficientPrivilege), acs.as_user(co.dan):
        co.conn.execute("insert into docs values (8, 3)")
        as_system(acs, "insert into folders values (3, 1)")
    with app.acs.as_user(co.ann):
        app.conn.execute("delete from folders where id = 1")
        with pytest.raises(UniqueViolation, match="others inside"), app.conn.transaction():
            app.conn.execute("insert into folders values (1, null)")
        app.conn.execute("delete from folders; delete from docs")
    assert tree(co.conn) == {}


def test_without_foreign_keys_a_missing_parent_and_a_left_child_are_refused(drive, app, co):
    drive(action=None)
    with app.acs.as_user(co.ann):
        app.conn.execute("insert into folders values (1, null); insert into docs values (7, 1)")
        for statement, error in [
            ("insert into docs values (8, 9)", ForeignKeyViolation),
            ("update docs set folder = 9", ForeignKeyViolation),
            ("delete from folders", RestrictViolation),
        ]:
            with pytest.raises(error), app.conn.transaction():
                app.conn.execute(statement)


def test_a_project_inside_a_row_holds_back_its_deletion(filled, app, acs, co):
    acs.project.new("board", parent_id=acs.project.id("3", kind="folder"))
    with pytest.raises(RestrictViolation, match="projects inside it"):
        app.run(co.ann, "delete from folders where id = 3")
    assert app.sees(co.ann, "folders") == [1, 2, 3]


def test_a_cascade_from_an_open_table_is_no_way_round_for_an_acting_user(filled, app, acs, co):
    co.conn.execute(
        """create table shelves as select 7 as id; alter table shelves add primary key (id);
           alter table docs add foreign key (id) references shelves on delete cascade"""
    )
    with pytest.raises(InsufficientPrivilege, match="delete this doc"), acs.acting_as(co.bob):
        co.conn.execute("delete from shelves")
    co.conn.execute("delete from shelves")
    assert "doc 7" not in tree(co.conn)


def test_truncating_takes_the_projects_along(filled, co):
    co.conn.execute("set constraints all immediate; truncate folders cascade")
    assert (tree(co.conn), findings(co.conn)) == ({}, [])


def test_renamed_columns_are_followed_and_unprotect_keeps_the_projects(filled, app, acs, co):
    co.conn.execute('alter table docs rename folder to "In"; alter table docs rename to files')
    app.run(co.bob, "insert into files values (8, 1)")
    assert (app.sees(co.cat, "files"), findings(co.conn)) == ([7, 8], [])
    assert acs.unprotect("files")
    assert (app.sees(None, "files"), tree(co.conn)["doc 8"]) == ([7, 8], "1")


def test_a_table_that_cannot_be_kept_right_is_refused(filled, app, acs, co):
    co.conn.execute(
        """create table loose (id int unique, up int, day date not null unique);
           create table split (id int primary key) partition by hash (id);
           create table other (id int primary key, up int); insert into other values (1, 99)"""
    )
    for arguments, options, message in [
        (("loose", "id", "x"), {}, "does not identify"),
        (("loose", "day", "x"), {}, "of type date"),
        (("split", "id", "x"), {}, "partitioned"),
        (("other", "id", "doc"), {}, "already the projects"),
        (("other", "id", None), {}, "kind of project is null"),
        (("other", "id", "x"), {"parent_kind": "folder"}, "need a parent_column"),
        (("other", "id", "x"), {"parent_column": "id"}, "its own parent"),
        (("other", "id", "x"), {"parent_column": "up"}, "'99', is no project"),
        (("other", "id", "x"), {"read_privilege": "peek"}, "'peek' does not exist"),
        (("other", "id", "x"), {"read_privilege": "owner"}, "less than reading"),
    ]:
        with pytest.raises(partygraph.Error, match=message):
            acs.protect_as_projects(*arguments, **options)
    assert co.value("select count(*) from acs.protected_tables") == 2


def test_the_policy_tier_cannot_make_a_table_of_its_own_into_projects(app, filled, acs):
    app.conn.execute("create table mine (id int primary key)")
    (rule,) = app.conn.execute(
        "select rule #- '{columns,1}' from acs.protected_tables where table_name = 'docs'::regclass"
    ).fetchone()
    acs.unprotect("docs")
    with pytest.raises(partygraph.NotAllowed):
        app.acs.protect_as_projects("mine", "id", "doc")
    with pytest.raises(partygraph.NotAllowed, match="on_project_row"):
        app.acs.protect_again("mine", rule=rule)
