"""What a protected table shows and accepts."""

import psycopg
import pytest
from psycopg.errors import InsufficientPrivilege

import partygraph

pytestmark = pytest.mark.usefixtures("docs")

ALL = {"group_column": "team", "project_column": "project", "owner_column": "author"}


def test_one_select_gives_each_user_their_rows_and_nobody_none(app, co):
    assert app.acs.protect("docs", **ALL) == []
    assert [app.sees(user) for user in (co.ann, co.cat, co.dan, None)] == [[1, 3], [2], [4], []]
    assert app.conn.execute("select * from docs").fetchall() == []


def test_an_inactive_user_has_no_rows_even_as_their_owner_until_they_return(app, co, acs):
    app.acs.protect("docs", **ALL)
    co.join(co.backend, co.dan)
    acs.status.new("on leave", False)
    acs.status.assign(co.dan, "on leave")
    assert app.sees(co.dan) == []
    with pytest.raises(InsufficientPrivilege):
        app.run(co.dan, "insert into docs (id, author) values (9, %s)", co.dan)
    co.conn.execute("delete from acs.user_statuses")
    assert app.sees(co.dan) == [1, 3, 4]


def test_a_prepared_statement_follows_the_user_and_a_revocation_at_once(app, co, acs):
    app.acs.protect("docs", **ALL)
    app.conn.execute("set plan_cache_mode = force_generic_plan")
    app.conn.prepare_threshold = 0
    assert (app.sees(co.ann), app.sees(co.cat)) == ([1, 3], [2])
    with app.acs.as_user(co.ann):
        acs.project.unshare(co.site, co.backend)
        assert app.sees(co.ann) == [1]


def test_a_guest_reads_and_a_developer_writes(app, co):
    app.acs.protect("docs", project_column="project")
    assert app.sees(co.bob) == [3]
    for statement in ("update docs set body = 'x'", "delete from docs"):
        assert app.run(co.bob, statement).rowcount == 0
        assert app.run(co.ann, statement).rowcount == 1
    with pytest.raises(InsufficientPrivilege):
        app.run(co.bob, "insert into docs (id, project) values (9, %s)", co.site)
    app.run(co.ann, "insert into docs (id, project) values (9, %s)", co.site)
    assert app.sees(co.bob) == [9]


def test_running_it_again_replaces_the_levels_and_the_columns(app, co):
    app.acs.protect("docs", **ALL)
    app.acs.protect("docs", project_column="project", read_level=20, write_level=40)
    assert (app.sees(co.ann), app.sees(co.bob), app.sees(co.dan)) == ([3], [], [])
    assert app.run(co.ann, "delete from docs").rowcount == 0
    app.acs.protect("docs", project_column="project", read_level=40)
    assert app.run(co.ann, "delete from docs").rowcount == 0


def test_writing_can_be_kept_for_the_moderators_of_that_very_group(app, co):
    app.acs.protect("docs", group_column="team", write_rights=2)
    co.join(co.backend, co.cat, rights=2)
    co.join(co.engineering, co.dan, rights=2)
    counts = [app.run(u, "update docs set body = 'x'").rowcount for u in (co.ann, co.cat, co.dan)]
    assert counts == [0, 0, 1]


FORBIDDEN_WRITES = [
    "insert into docs (id, team, author) values (9, {sales}, {ann})",
    "insert into docs (id) values (9)",
    "update docs set team = {sales}, author = {ann}",
    "update docs set team = null, project = null",
    "insert into docs (id, team) values (1, {engineering})"
    " on conflict (id) do update set team = {sales}, author = {ann}",
    "insert into docs (id, team) values (2, {engineering})"
    " on conflict (id) do update set team = {engineering}",
    "merge into docs using (select) s on id = 1"
    " when matched then update set team = {sales}, author = {ann}",
]


@pytest.mark.parametrize("columns", [{"group_column": "team"}, ALL])
def test_nobody_puts_a_row_where_they_could_not_write(app, co, columns):
    app.acs.protect("docs", **columns)
    for statement in FORBIDDEN_WRITES:
        with pytest.raises(InsufficientPrivilege, match=r"row-level security|cannot be moved"):
            app.run(co.ann, statement.format(**vars(co)))


def test_an_owner_column_without_a_grant_records_who_wrote_the_row(app, co, conn, role):
    app.acs.protect("docs", **ALL)
    writer = role("policy")
    conn.execute("grant usage on schema host to public")
    app.conn.execute(
        "alter table docs alter author set default acs.current_user_id();"
        "grant select, insert (id, project), update (body) on docs to public"
    )
    with partygraph.Acs(writer).as_user(co.ann):
        insert = "insert into host.docs (id, project) values (9, %s) returning author"
        assert writer.execute(insert, [co.site]).fetchall() == [(co.ann,)]
        with pytest.raises(InsufficientPrivilege), writer.transaction():
            writer.execute("update host.docs set author = %s where id = 3", [co.ann])


def test_an_owner_edits_a_row_in_anothers_project_and_moves_it_only_to_their_own(app, co):
    app.conn.execute(f"update docs set project = {co.site} where id = 4")
    app.acs.protect("docs", **ALL)
    co.join(co.sales, co.dan)
    assert app.run(co.dan, "update docs set body = 'x', project = project where id = 4").rowcount
    app.run(co.dan, "update docs set project = null, team = %s where id = 4", co.sales)
    assert app.sees(co.cat) == [2, 4]
    with pytest.raises(InsufficientPrivilege, match="cannot be moved"):
        app.run(co.dan, "update docs set project = %s where id = 4", co.site)


def test_without_strict_writes_any_column_admits_a_row(app, co):
    app.acs.protect("docs", **ALL, strict_writes=False)
    app.run(co.dan, "insert into docs (id, team, author) values (9, %s, %s)", co.sales, co.dan)
    app.run(co.dan, "update docs set team = %s where id = 4", co.sales)
    assert app.sees(co.cat) == [2, 4, 9]


def test_a_foreign_keys_cascade_is_not_a_move(app, co):
    app.conn.execute(
        "create table teams (id bigint primary key); insert into teams select team from docs"
        " where team > 0;"
        " alter table docs add foreign key (team) references teams on update cascade"
    )
    app.acs.protect("docs", **ALL)
    app.conn.execute("update teams set id = %s where id = %s", [co.backend, co.sales])
    assert app.sees(co.ann) == [1, 2, 3]


def test_two_columns_may_hold_users(app, co):
    app.conn.execute(
        "create table mail (id int, sender int, recipient int);"
        f"insert into mail values (1, {co.ann}, {co.bob}), (2, {co.bob}, {co.cat})"
    )
    app.acs.protect("mail", owner_column=["sender", "recipient"])
    assert [app.sees(u, "mail") for u in (co.ann, co.bob, co.cat)] == [[1], [1, 2], [2]]


UUID = "5f0c6d1e-8a3b-4c7d-9e2f-0a1b2c3d4e5f"


@pytest.mark.parametrize(
    ("sql_type", "mine", "other", "look_alikes"),
    [
        ("text", "it's", "It's", ["it's "]),
        ("varchar(3)", "abc", "abd", ["abde"]),
        ("integer", "-7", "8", ["08", "+8", " 8", "8\n", "8.0", "x", "9" * 19, "4294967304"]),
        ("host.positive", "7", "8", ["-1", "9" * 900]),
        ("uuid", UUID, UUID.replace("5", "6"), [UUID.replace("5", "6").upper(), "x" * 36]),
    ],
)
def test_a_row_is_reached_by_the_hosts_own_key_and_by_nothing_like_it(
    app, co, acs, sql_type, mine, other, look_alikes
):
    app.conn.execute("create domain positive as bigint check (value > 0)")
    app.conn.execute(f"create table repos (id int, key {sql_type} unique)")
    app.conn.execute("insert into repos values (1, %s), (2, %s)", [mine, other])
    for key in [mine, *look_alikes]:
        acs.project.share(acs.project.new(key, kind="o'kind"), co.engineering, 10)
    acs.project.share(acs.project.new(other, kind="other kind"), co.ann, 50)
    app.acs.protect("repos", key_column="key", kind="o'kind")
    assert (app.sees(co.ann, "repos"), app.sees(co.cat, "repos")) == ([1], [])
    assert app.run(co.ann, "delete from repos").rowcount == 0


def test_odd_names_stay_names(app, co):
    table = '"a ""b""; drop table docs --"'
    app.conn.execute(
        f'create table {table} (id int, "{{x,y}}" bigint, "Or true) --$1%I" bigint);'
        f"insert into {table} values (1, {co.sales}, null), (2, null, {co.site})"
    )
    app.acs.protect(table, group_column="{x,y}", project_column="Or true) --$1%I")
    assert (app.sees(co.cat, table), app.sees(co.ann, table)) == ([1], [2])
    assert app.acs.unprotect(table)
    assert app.sees(None, table) == [1, 2]


def test_a_renamed_table_and_column_stay_protected(app, co):
    app.acs.protect("docs", **ALL)
    app.conn.execute("alter table docs rename team to crew; alter table docs rename to notes")
    assert app.sees(co.cat, "notes") == [2]
    app.run(co.ann, "update notes set crew = %s", co.backend)
    assert app.sees(co.bob, "notes") == [3]


def test_the_tables_own_permissive_policy_neither_widens_access_nor_is_lost(app, co):
    app.conn.execute("create policy odd on docs using (id % 2 = 1)")
    for _ in range(2):
        (warning,) = app.acs.protect("docs", **ALL)
        assert "permissive policies of its own" in warning
        assert (app.sees(co.ann), app.sees(co.cat), app.sees(None)) == ([1, 3], [], [])
    assert app.acs.unprotect("docs")
    assert app.sees(None) == [1, 3]


def test_a_permissive_policy_added_later_changes_nothing_and_is_reported(app, co):
    app.acs.protect("docs", **ALL)
    app.conn.execute("create policy odd on docs for select using (id % 2 = 1)")
    assert app.sees(co.cat) == [2]
    (warning,) = app.acs.protect("docs", **ALL)
    assert "policy odd has no effect" in warning
    assert app.run(co.cat, "delete from docs").rowcount == 1


def test_policies_on_two_tables_that_refer_to_each_other_do_not_recurse(app, co):
    app.conn.execute(
        "create table notes (id int primary key, doc int references docs, team bigint);"
        f"insert into notes values (1, 1, {co.backend}), (2, 2, {co.backend});"
        "alter table docs add pinned int references notes; update docs set pinned = 1;"
        "create policy with_doc on notes as restrictive using (doc in (select id from docs));"
        "create function note_p(int) returns boolean language sql stable"
        " as 'select exists (select from notes where id = $1)';"
        "create policy with_note on docs as restrictive for insert with check (note_p(pinned))"
    )
    app.acs.protect("docs", **ALL)
    app.acs.protect("notes", group_column="team")
    joined = "select d.id from docs d join notes n on n.doc = d.id and d.pinned = n.id"
    assert app.run(co.ann, joined).fetchall() == [(1,)]
    assert app.sees(co.ann, "notes") == [1]
    pin = "insert into docs (id, team, pinned) values (%s, %s, %s)"
    app.run(co.ann, pin, 8, co.backend, 1)
    with pytest.raises(InsufficientPrivilege, match="with_note"):
        app.run(co.ann, pin, 9, co.backend, 2)


def test_unprotect_leaves_the_table_as_it_was(app, co):
    app.acs.protect("docs", **ALL)
    assert (app.acs.unprotect("docs"), app.acs.unprotect("docs")) == (True, False)
    assert app.run(None, "update docs set team = 5").rowcount == 4
    app.conn.execute("alter table docs drop team, drop project, drop author")


def test_unprotect_does_not_open_a_table_that_it_never_closed(app):
    app.conn.execute("alter table docs enable row level security, force row level security")
    assert not app.acs.unprotect("docs")
    assert app.sees(None) == []


def test_a_column_without_a_usable_index_gets_a_warning(app):
    notices = []
    app.conn.add_notice_handler(lambda n: notices.append((n.severity, n.message_primary)))
    app.conn.execute(
        "drop index docs_team_idx; create index on docs (id, team);"
        "create index on docs (team) where id > 5"
    )
    (warning,) = app.acs.protect("docs", **ALL)
    assert warning.startswith("column team of host.docs has no index")
    assert notices == [("WARNING", warning)]
    app.conn.execute("create index on docs (team, id) where team is not null")
    assert app.acs.protect("docs", **ALL) == []


BAD_CALLS = [
    ("docs", {}, partygraph.InvalidValue, "no column"),
    ("docs", {"group_column": "Team"}, partygraph.NotFound, '"Team" of host.docs'),
    ("docs", {"group_column": "body"}, partygraph.InvalidValue, "of type text"),
    ("docs", {"group_column": "team", "write_rights": 3}, partygraph.InvalidValue, "rights"),
    ("docs", {**ALL, "read_level": None}, partygraph.InvalidValue, "no level"),
    ("docs", {**ALL, "write_level": 35}, partygraph.InvalidValue, "'35' is not an access"),
    ("docs", {**ALL, "read_level": 30, "write_level": 20}, partygraph.InvalidValue, "less"),
    ("docs", {"key_column": "body", "kind": None}, partygraph.InvalidValue, "kind"),
    ("docs", {"group_column": "team", "write_level": 40}, partygraph.InvalidValue, "need a"),
    ("docs", {"owner_column": "author", "read_rights": 2}, partygraph.InvalidValue, "need a"),
    ("docs", {**ALL, "kind": "folder"}, partygraph.InvalidValue, "needs a key_column"),
    (None, ALL, partygraph.InvalidValue, "table is null"),
    ("docs_pkey", ALL, partygraph.InvalidValue, "not a table"),
    ("acs.groups", {"group_column": "group_id"}, partygraph.InvalidValue, "partygraph's"),
]


def test_a_bad_call_is_refused_and_the_earlier_protection_stays(app, co):
    app.acs.protect("docs", group_column="team")
    for target, options, error, message in BAD_CALLS:
        with pytest.raises(error, match=message):
            app.acs.protect(target, **options)
        assert app.sees(co.cat) == [2], message


def test_only_the_tables_owner_protects_or_unprotects_it(app, acs, co):
    app.acs.protect("docs", **ALL)
    with pytest.raises(partygraph.NotAllowed, match="must be owner"):
        acs.unprotect("host.docs")
    with pytest.raises(partygraph.NotAllowed, match="must be owner"):
        acs.protect("host.docs", owner_column="team")
    assert app.sees(co.cat) == [2]


def test_a_policy_role_can_reach_nothing_that_takes_another_users_id(app, conn):
    reachable = conn.execute(
        """select p.proname from pg_proc p join acs_private.schemas s
               on p.pronamespace = to_regnamespace(s.schema_name)
           where has_function_privilege(%(role)s, p.oid, 'execute')
             and p.proname !~ '^current_'
           union all
           select c.relname from pg_class c join acs_private.schemas s
               on c.relnamespace = to_regnamespace(s.schema_name)
           where c.relkind in ('r', 'p', 'v')
             and has_any_column_privilege(%(role)s, c.oid, 'select, insert, update')""",
        {"role": app.conn.info.user},
    )
    assert {name for (name,) in reachable} == {
        *("set_current_user", "current_items", "protection_gaps", "protect", "unprotect"),
        *("policy_condition", "table_family", "on_forbidden_move", "write_token", "wait_for_write"),
        *("act_as", "tiers", "log_protection", "protect_again", "protection_plan"),
        *("policy_probe", "policy_scan", "policy_values", "protected_tables"),
        *("new_row_p", "row_admits_p", "row_check", "row_scan", "probe_row", "scan_setting"),
        *("protection_rule", "present_seal", "table_gaps"),
    }
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        app.conn.execute("select * from acs.authorized_projects")
