"""An application's tables as they are: pages in pages or a workspace, and comments on two kinds."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from psycopg.errors import CheckViolation, InsufficientPrivilege

import partygraph

SYSTEM = -100
PARENTS = {"parent_column": ["parent", "space"], "parent_kind": ["page", "space"]}
COMMENTS = {"key_column": ["page", "space"], "kind": ["page", "space"], "owner_column": "author"}


class Wiki:
    """Ann owns both spaces. Page 3 is in 2, which is in 1, which is in the first space."""

    def __init__(self, conn, acs, app, co):
        self.conn, self.acs, self.app, self.co = conn, acs, app, co

    def __call__(self, keys="on delete cascade on update cascade", **options):
        self.conn.execute(
            f"""set search_path = host;
            create table spaces (id int primary key);
            create table pages (id int primary key, space int references spaces {keys},
                                parent int references pages {keys}, title text);
            create table comments (id int primary key, page int references pages {keys},
                                   space int references spaces {keys}, author bigint, body text);
            create index on comments (page); create index on comments (space);
            create index on comments (author);
            grant all on spaces, pages, comments to public;
            insert into spaces values (1), (2);
            insert into pages values (1, 1, null), (2, 1, 1), (3, 1, 2)"""
        )
        self.acs.protect_as_projects("spaces", "id", "space")
        assert self.acs.protect_as_projects("pages", "id", "page", **PARENTS, **options) == []
        for space in (1, 2):
            self.share("space", space, self.co.ann, 50)

    def id(self, kind, key):
        return self.acs.project.id(str(key), kind=kind)

    def share(self, kind, key, party, level):
        self.acs.project.share(self.id(kind, key), party, level)

    def level(self, page, user):
        return self.acs.project.access_level(self.id("page", page), user)

    def unheard(self, statement):
        self.conn.execute(
            f"""alter table pages disable trigger user, no force row level security; {statement};
                alter table pages enable trigger user, force row level security"""
        )

    def faults(self):
        faults = "select problem from acs_private.findings where severity = 'fault'"
        return [problem for (problem,) in self.conn.execute(faults)]


@pytest.fixture
def wiki(conn, acs, app, co):
    return Wiki(conn, acs, app, co)


def test_a_page_is_under_its_parent_or_else_its_workspace(wiki, app, co):
    wiki()
    wiki.share("page", 2, co.bob, 30)
    assert (app.sees(co.ann, "pages"), app.sees(co.bob, "pages")) == ([1, 2, 3], [2, 3])
    with pytest.raises(InsufficientPrivilege):
        app.run(co.bob, "insert into pages values (4, 1, null)")
    app.run(co.bob, "insert into pages values (5, 1, 4), (4, null, 3)")
    app.run(co.ann, "update pages set parent = null where id = 3")
    assert (app.sees(co.ann, "pages"), app.sees(co.bob, "pages")) == ([1, 2, 3, 4, 5], [2])
    assert wiki.faults() == []


@pytest.mark.parametrize("keys", ["on update cascade", "deferrable initially deferred"])
def test_no_row_is_left_naming_a_workspace_that_is_not_above_it(wiki, app, acs, co, keys):
    wiki(keys)
    for statement in (
        "insert into pages values (4, 2, 3)",
        "update pages set space = 2 where id = 3",
        "update pages set space = 2 where id < 3",
        "update pages set space = null where id = 1",
        "set constraints all immediate; update pages set space = 2, parent = null where id = 2",
    ):
        with pytest.raises(CheckViolation, match="which is not above it"):
            app.run(co.ann, statement)
        with pytest.raises(CheckViolation), acs.as_user(SYSTEM):
            acs.connection.execute(statement)
    with pytest.raises(partygraph.Error, match="which is not above it"):
        acs.project.move(wiki.id("page", 1), wiki.id("space", 2))
    app.run(co.ann, "; ".join(f"update pages set space = 2 where id = {n}" for n in (3, 1, 2)))
    app.run(co.ann, "update spaces set id = 7 where id = 2; update pages set space = 7")
    assert wiki.faults() == []


def test_a_row_that_came_before_its_parent_is_held_to_its_workspace(wiki, app, co):
    wiki("deferrable initially deferred")
    statements = "insert into pages values (9, {}, 8); insert into pages values (8, 1, 3)"
    with pytest.raises(CheckViolation):
        app.run(co.ann, statements.format(2))
    app.run(co.ann, statements.format(1))


def test_a_row_that_the_mover_cannot_see_is_held_too(wiki, app, acs, co):
    wiki()
    acs.project.set_inherit(wiki.id("page", 3), False)
    with pytest.raises(CheckViolation, match="the page '3' names the space '1'"):
        app.run(co.ann, "update pages set space = 2")


@pytest.mark.parametrize(
    "other", ["insert into pages values (4, 1, 3)", "update pages set space = 1 where id = 3"]
)
def test_a_move_meets_a_row_that_is_being_written_below_it(wiki, app, acs, conn, co, other):
    wiki()
    app.run(co.ann, "update pages set space = null where id > 1")
    waits = "select exists (select from pg_locks where pid = %s and not granted)"
    pid = app.conn.info.backend_pid
    with ThreadPoolExecutor() as pool:
        with acs.as_user(co.ann):
            conn.execute(other)
            move = pool.submit(app.run, co.ann, "update pages set space = 2 where id = 1")
            while not (move.done() or conn.execute(waits, [pid]).fetchone()[0]):
                pass
        assert isinstance(move.exception(), CheckViolation)


def test_adoption_refuses_a_wrong_workspace_and_a_repair_reports_it(wiki, app, acs, co):
    wiki()
    wiki.unheard("update pages set space = 2 where id = 3")
    wrong = ["rows with a parent column that names nothing above them: 1, such as '3'"]
    assert wiki.faults() == wrong
    acs.protect_again("pages")
    assert wiki.faults() == wrong
    wiki.unheard("update pages set space = 1")
    assert "unnoticed" in wiki.faults()[0]
    acs.protect_again("pages")
    assert wiki.faults() == []

    acs.unprotect("pages")
    wiki.conn.execute("update pages set space = 2 where id = 3")
    with pytest.raises(partygraph.Error, match="the page '3' names the space '2'"):
        acs.protect_as_projects("pages", "id", "page", **PARENTS)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": ["page"]}, "do not pair off"),
        ({"key_column": "page"}, "do not pair off"),
        ({"insert_privilege": "gest"}, "gest"),
        ({"insert_privilege": "guest", "strict_writes": False}, "move or forge"),
        ({"insert_privilege": "guest", "owner_column": ["author", "id"]}, "move or forge"),
    ],
)
def test_arguments_that_cannot_be_kept_are_refused(wiki, acs, options, words):
    wiki()
    with pytest.raises(partygraph.Error, match=words):
        acs.protect("comments", **COMMENTS | options)


@pytest.mark.parametrize("naming", ["set_current_user", "act_as"])
def test_in_a_drop_folder_each_sees_and_edits_her_own(wiki, conn, acs, co, naming):
    for privilege in ("drop", "edit"):
        acs.permission.new_privilege(privilege)
    acs.permission.add_child("edit", "developer")
    wiki("deferrable initially deferred", create_privilege="drop", creator_privilege="edit")
    for user, page in ((co.bob, 10), (co.dan, 20)):
        acs.permission.grant_permission(wiki.id("page", 3), user, "drop")
        conn.execute(f"select acs.{naming}({user}); insert into pages values ({page}, 1, 3)")
    assert wiki.app.sees(co.bob, "pages") == [10]
    assert wiki.app.run(co.dan, "update pages set title = 'x' returning id").fetchall() == [(20,)]


def test_a_creator_gains_nothing_on_what_was_there_nor_before_her_row_is_placed(wiki, app, acs, co):
    wiki("deferrable initially deferred", creator_privilege="owner", move_privilege="developer")
    wiki.share("space", 1, co.bob, 30)
    new, move = "insert into pages values (9, 1, 1)", "update pages set parent = 9 where id = 3"
    for statements in (f"{new}; {move}", f"{move}; {new}", f"with n as ({new}) {move}"):
        with pytest.raises(InsufficientPrivilege):
            app.run(co.bob, statements)
    with app.acs.as_user(co.bob):
        app.conn.execute("insert into pages values (8, 1, 9), (7, 1, 8)")
        assert app.conn.execute("select from pages where id > 3").fetchall() == []
        app.conn.execute(new)
    assert [wiki.level(page, co.bob) for page in (3, 7, 8, 9)] == [30, 50, 50, 50]
    acs.project.restrict_to(wiki.id("space", 1), co.backend)
    assert app.sees(co.bob, "pages") == []


def test_a_link_gains_nothing_by_adding_a_row(wiki, app, acs):
    wiki(creator_privilege="developer")
    link = acs.user.new_link().user_id
    wiki.share("page", 3, link, 30)
    app.run(link, "insert into pages values (4, 1, 3)")
    acs.project.unshare(wiki.id("page", 3), link)
    assert app.sees(link, "pages") == []


def test_a_reader_comments_as_herself_and_neither_moves_nor_forges(wiki, app, acs, co):
    wiki()
    assert acs.protect("comments", **COMMENTS, insert_privilege="guest") == []
    wiki.share("page", 2, co.bob, 10)
    wiki.share("space", 2, co.bob, 50)
    app.run(co.ann, f"insert into comments values (1, 2, null, {co.ann})")
    app.run(co.bob, f"insert into comments values (2, 2, null, {co.bob}) returning id")
    assert app.run(co.bob, "update comments set body = 'x' returning id").fetchall() == [(2,)]
    for statement in (
        f"insert into comments values (3, 1, null, {co.bob})",
        f"insert into comments values (3, 1, 2, {co.bob})",
        f"insert into comments values (3, null, null, {co.bob})",
        "insert into comments values (3, 2, null, null)",
        f"insert into comments values (3, 2, null, {co.ann})",
        f"insert into comments values (3, 2, 2, {co.ann})",
        f"insert into comments values (1, 2, null, {co.bob}) on conflict (id) do update set id = 1",
        f"update comments set author = {co.ann}",
        f"update comments set author = {co.ann}, space = 2",
        "update comments set page = 3",
        "update comments set page = null",
        "update comments set page = null, space = 2",
    ):
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            app.run(co.bob, statement)
    app.run(co.ann, "update comments set page = 3")
    assert app.run(co.bob, "delete from comments returning id").fetchall() == [(2,)]
    assert wiki.faults() == []


@pytest.mark.parametrize("order", [1, -1])
def test_a_reference_that_is_no_parent_column_is_warned_of_in_either_order(conn, acs, order):
    conn.execute(
        """create table spaces (id int primary key); create table tags (id int primary key);
           create table pages (id int primary key, space int references spaces,
                               parent int references pages, tag int references tags)"""
    )
    tables = [("spaces", "space", None), ("pages", "page", "parent")][::order]
    first, second = (acs.protect_as_projects(t, "id", k, parent_column=p) for t, k, p in tables)
    assert first == []
    assert [w.split(",")[0] for w in second] == ["public.pages refers to public.spaces by space"]
    assert acs.protect("tags", owner_column="id") == [], "a tag is no project, and so no parent"
    assert acs.protect_as_projects("pages", "id", "page", **PARENTS) == []
    assert "by tag" in acs.protect("tags", key_column="id", kind="tag")[0]


def test_a_named_user_cannot_truncate_a_protected_table(conn, acs):
    conn.execute(
        """create table notes (who bigint) partition by list (who);
           create table rest partition of notes default; insert into notes values (0)"""
    )
    acs.protect("notes", owner_column="who")
    ann = acs.user.ensure("app", "ann")
    for table in ("notes", "rest"):
        with pytest.raises(InsufficientPrivilege, match="may not truncate"):
            conn.execute(f"select acs.set_current_user({ann}); truncate {table}")
    conn.execute("truncate notes; select acs.set_current_user(acs.system_id()); truncate notes")


def test_a_privilege_that_a_policy_needs_cannot_be_deleted(wiki, conn, acs):
    for privilege in ("mine", "say", "it's read", "page"):
        acs.permission.new_privilege(privilege)
    wiki(creator_privilege="mine")
    acs.protect("comments", **COMMENTS, insert_privilege="say")
    own = acs.policy_condition("comments", "page", "key", kind="p", privilege="it's read")
    conn.execute(f"create policy own on comments as restrictive using ({own})")
    for privilege in ("mine", "say", "it's read"):
        with pytest.raises(partygraph.Error, match="is needed by the policies of host"):
            acs.permission.delete_privilege(privilege)
    acs.permission.delete_privilege("page")
    acs.unprotect("comments")
    acs.permission.delete_privilege("say")


@pytest.mark.parametrize("table", ["pages", "comments"])
@pytest.mark.parametrize(
    "opening",
    ["alter table {0} disable row level security", "create policy own on {0} using (true)"],
)
def test_a_table_that_lost_its_policies_takes_no_write_and_no_user(
    wiki, conn, app, acs, co, server, table, opening
):
    wiki()
    acs.protect("comments", key_column="page", kind="page")
    policies = conn.execute("select policyname from pg_policies where tablename = %s", [table])
    for (name,) in policies.fetchall():
        conn.execute(f"drop policy {name} on {table}")
    assert app.sees(co.ann, table) == []
    conn.execute(opening.format(table))
    for statement in (
        f"insert into {table} (id) values (9)",
        f"update {table} set id = id",
        f"delete from {table}",
        f"select acs.set_current_user({co.ann})",
    ):
        with pytest.raises(psycopg.Error, match=f"row security is off on host.{table}"):
            app.conn.execute(statement)
    with psycopg.connect(server.dsn(conn.info.dbname), autocommit=True) as superuser:
        superuser.execute(f"insert into host.{table} (id) values (9)")
        superuser.execute(f"alter role {app.conn.info.user} bypassrls")
        app.conn.execute(f"select acs.set_current_user({co.ann}); update {table} set id = id")
        superuser.execute(f"alter role {app.conn.info.user} nobypassrls")
    acs.protect_again(table)
    assert app.sees(co.ann, table) == {"pages": [1, 2, 3], "comments": []}[table]
