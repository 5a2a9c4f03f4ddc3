"""Items in policies, policies of one's own, and how often their functions run."""

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege


@pytest.fixture
def files(app, co, acs):
    """A file for each of Ann's items: her own, Engineering's, one shown to Cat, a public one."""
    items = [acs.item.new(co.ann, f"Item {number}") for number in range(4)]
    acs.item.assign_to_group(items[1], co.ann, co.engineering)
    acs.item.show_to(items[2], co.ann, co.cat)
    acs.item.publish(items[3], co.ann)
    # The names are those of the view's own columns, which must not capture them.
    app.conn.execute("create table files (id int, item_id bigint, rights int, author bigint)")
    for number, item in enumerate(items):
        app.conn.execute("insert into files values (%s, %s, 2, null)", [number, item])
    return items


def test_a_row_follows_the_rights_on_its_item(app, co, acs, files):
    app.acs.protect("files", item_column="item_id")
    users = [co.ann, co.bob, co.cat, co.dan, None]
    assert [app.sees(u, "files") for u in users] == [[0, 1, 2, 3], [1, 3], [2, 3], [3], []]
    assert [app.run(u, "update files set id = id").rowcount for u in users] == [4, 0, 0, 0, 0]
    acs.item.delete(files[3], co.ann)
    acs.user.ban(co.cat)
    assert [app.sees(u, "files") for u in users] == [[0, 1, 2, 3], [1], [], [], []]

    for user in users:
        expected = {item: rights for item in files if (rights := acs.item.rights(item, user))}
        view = "select item_id, max(rights) from acs.current_items group by 1"
        assert dict(app.run(user, view).fetchall()) == expected
        with app.acs.as_user(user):
            assert all(app.acs.current_item_rights(i) == expected.get(i, 0) for i in files)


def test_a_row_cannot_be_put_on_an_item_that_the_user_does_not_see(app, co, files):
    app.acs.protect("files", item_column="item_id", owner_column="author", write_rights=1)
    insert = "insert into files values (9, %s, 2, %s)"
    app.run(co.bob, insert, files[1], co.bob)
    with pytest.raises(InsufficientPrivilege):
        app.run(co.bob, insert, files[0], co.bob)
    with pytest.raises(InsufficientPrivilege, match="cannot be moved"):
        app.run(co.bob, "update files set item_id = %s where id = 9", files[0])
    assert app.run(co.bob, "update files set item_id = %s where id = 9", files[3]).rowcount == 1


def test_a_readers_own_function_is_not_shown_other_items(app, co, files):
    seen = set()
    app.conn.add_notice_handler(lambda notice: seen.add(int(notice.message_primary)))
    app.conn.execute(
        "create function note(id bigint) returns boolean language plpgsql cost 0.0001"
        " as $$ begin raise notice '%', id; return true; end $$"
    )
    app.run(co.dan, "select from acs.current_items where note(item_id)")
    assert seen == {files[3]}


def test_a_policy_of_ones_own_can_let_a_role_see_everything(app, co, acs, docs):
    acs.role.new("auditor")
    acs.role.assign(co.dan, "auditor")
    member = app.acs.policy_condition("docs", "team", "group", at_least=1)
    app.conn.execute(
        f"""alter table docs enable row level security, force row level security;
            create policy reading on docs for select
                using ({member} or (select acs.current_role_p('auditor')))"""
    )
    assert [app.sees(u) for u in (co.dan, co.cat, None)] == [[1, 2, 3, 4], [2], []]
    acs.user.ban(co.dan)
    assert app.sees(co.dan) == []


def test_policies_run_their_functions_as_often_for_many_rows_as_for_some(app, co, server, files):
    with psycopg.connect(server.dsn(), autocommit=True) as admin:
        admin.execute(f"grant set on parameter track_functions to {app.conn.info.user}")
    app.conn.execute(
        """set track_functions = 'all';
           create table docs (id int, team int, project int, author int, item int, key text)"""
    )
    app.acs.protect(
        "docs",
        group_column="team",
        project_column="project",
        owner_column="author",
        item_column="item",
        strict_writes=False,
        key_column="key",
    )
    # The last condition tried lets the row through, so that each of them runs.
    fill = f"insert into docs select n, -n, -n, null, {files[0]}, n from generate_series(1, %s) n"
    count = """select funcname, calls from pg_stat_xact_user_functions
               where funcname ~ '^(current|policy|probe)_'"""

    def calls(user, statement, *values):
        with app.acs.as_user(user):
            before = dict(app.conn.execute(count).fetchall())
            app.conn.execute(statement, values or None)
            return {name: n - before.get(name, 0) for name, n in app.conn.execute(count)}

    def work(rows):
        counts = [
            calls(co.ann, fill, rows),
            calls(co.dan, "select * from docs"),
            calls(co.ann, "update docs set id = -id"),
            calls(co.ann, "delete from docs"),
        ]
        return [{name: n for name, n in found.items() if n} for found in counts]

    some = work(30)
    assert {"probe_row", "policy_values"} <= set(some[1])
    assert work(300) == some


def test_a_policy_finds_its_rows_by_the_columns_index(app, co, docs):
    app.acs.protect("docs", group_column="team", project_column="project", owner_column="author")
    app.conn.execute("set enable_seqscan = off")
    plan = "\n".join(line for (line,) in app.run(co.ann, "explain select * from docs"))
    assert all(f"docs_{column}_idx" in plan for column in ("team", "project", "author")), plan


def test_a_role_that_is_not_the_owner_needs_the_policy_level(app, co, role, conn, docs):
    app.acs.protect("docs", group_column="team")
    reader = role(None)
    conn.execute("grant usage on schema host to public")
    app.conn.execute("grant select on docs to public")
    with pytest.raises(InsufficientPrivilege):
        reader.execute("select id from host.docs")
    conn.execute("select acs.grant_access(%s, 'policy')", [reader.info.user])
    with reader.transaction():
        reader.execute("select acs.set_current_user(%s)", [co.cat])
        assert reader.execute("select id from host.docs").fetchall() == [(2,)]
