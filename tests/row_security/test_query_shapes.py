"""What one scan leaves in the policies' settings must not change the rows of another."""

import pytest

# The anchor's index takes the outer row, so a nested loop computes its keys after the other list.
CORRELATED = (
    "select (select array_agg(id order by id) from docs where folder = f.id) from folders f"
)


@pytest.fixture
def other(conn, acs, co):
    """Ann has row 1 through the site, and Dan row 2 through this project."""
    other = acs.project.new("other")
    acs.project.share(co.site, co.ann, 30)
    acs.project.share(other, co.dan, 30)
    conn.execute(
        f"""create table docs (id int, team bigint not null, project bigint, folder int);
            insert into docs select -n, -n, -n, mod(n, 2) from generate_series(1, 20000) n;
            insert into docs values (1, -1, {co.site}, 1), (2, -1, {other}, 1);
            create index on docs (team, folder); create index on docs (project);
            create table folders as select 1 as id; analyze docs, folders"""
    )
    acs.protect("docs", group_column="team", project_column="project")
    assert "BitmapOr" in str(conn.execute(f"explain {CORRELATED}").fetchall())
    return other


def test_a_user_is_not_given_the_list_of_the_one_before(conn, acs, co, other):
    with conn.transaction():
        for user, rows in [(co.ann, [1]), (co.dan, [2]), (acs.system_id(), None), (co.ann, [1])]:
            with acs.as_user(user):
                [(found,)] = conn.execute(CORRELATED)
            assert found == rows if rows else len(found) == 10002


def test_nor_her_own_from_before_a_share(conn, connect, acs, co, other):
    with acs.as_user(co.cat):
        assert conn.execute(CORRELATED).fetchall() == [(None,)]
        connect(autocommit=True).execute("select acs_project.share(%s, %s, 10)", [other, co.cat])
        assert conn.execute(CORRELATED).fetchall() == [([2],)]


def test_nor_from_before_a_share_in_the_same_statement(conn, acs, co, other):
    conn.execute(
        f"""create function twice(out before int[], out after int[]) language plpgsql as $$
            begin
                perform acs_project.new('first');
                before := ({CORRELATED});
                perform acs_project.share({other}, {co.ann}, 10);
                after := ({CORRELATED});
            end $$"""
    )
    with acs.as_user(co.ann):
        assert conn.execute("select * from twice()").fetchall() == [([1], [1, 2])]


def test_writing_the_settings_gains_no_row(conn, acs, co, other):
    by_project = f"select id from docs where project in ({co.site}, {other})"
    for state in ("'all'", "acs_private.listed_mark()", "repeat('0', 33)"):
        forged = f"""select set_config(acs_private.scan_setting(test), {state}, true),
                            set_config('partygraph.by_index', 'on', true)
                     from (values ('{{group,1,""}}'::text[]), ('{{project,guest,""}}')) t (test);"""
        for query, rows in [(CORRELATED, [([1],)]), (by_project, [(1,)])]:
            with acs.as_user(co.ann):
                result = conn.execute(forged + query)
                while result.nextset():
                    pass
                assert result.fetchall() == rows


def test_the_policy_for_speed_says_so_and_can_be_dropped(conn, acs, co, other):
    def answers():
        for user in (co.ann, co.dan, co.cat, acs.system_id()):
            with acs.as_user(user):
                yield conn.execute(CORRELATED).fetchall()

    before = list(answers())
    comments = "select polname, obj_description(oid, 'pg_policy') from pg_policy"
    assert "changes no answer" in dict(conn.execute(comments).fetchall())["partygraph_for_speed"]
    conn.execute("drop policy partygraph_for_speed on docs")
    assert list(answers()) == before
    assert conn.execute("table acs.protection_gaps").fetchall() == []


def test_each_policy_that_decides_is_short_and_names_its_kind_and_privilege(conn, acs):
    conn.execute(
        """create table folders (id bigint primary key, parent_id bigint references folders);
           create table documents (id uuid primary key, folder_id bigint references folders);
           create table comments (document_id uuid)"""
    )
    acs.protect_as_projects("folders", "id", "folder", parent_column="parent_id")
    acs.protect_as_projects(
        "documents", "id", "document", parent_column="folder_id", parent_kind="folder"
    )
    acs.protect("comments", key_column="document_id", kind="document")
    policies = conn.execute(
        """select tablename, cmd, qual from pg_policies
           where policyname in ('partygraph_select', 'partygraph_update')"""
    ).fetchall()
    assert len(policies) == 6
    for table, command, text in policies:
        privilege = "guest" if command == "SELECT" else "developer"
        assert f"{privilege},{'folder' if table == 'folders' else 'document'}" in text
        assert len(text) <= 400, text


def test_a_small_partition_does_not_make_the_large_ones_be_read_whole(conn, acs, co):
    acs.project.share(co.site, co.ann, 30)
    conn.execute(
        f"""create table docs (id int primary key, project bigint, body text)
                partition by range (id);
            create table small partition of docs for values from (0) to (10);
            create table large partition of docs for values from (10) to (15000);
            create table rest partition of docs default;
            insert into docs
            select n, case when mod(n, 5000) = 1 then {co.site} else -n end, repeat('x', 100)
            from generate_series(1, 30000) n;
            create index on docs (project); analyze docs"""
    )
    acs.protect("docs", project_column="project")
    fetched = "select sum(seq_tup_read + idx_tup_fetch) from pg_stat_xact_user_tables where relname"
    fetched += " in ('small', 'large', 'rest')"
    with acs.as_user(co.ann):
        [(before,)] = conn.execute(fetched)
        assert conn.execute("select count(body) from docs").fetchall() == [(6,)]
        [(after,)] = conn.execute(fetched)
        assert 6 <= after - before < 100
        by_key = str(conn.execute("explain analyze select * from docs where id = 5001").fetchall())
        assert "large_pkey" in by_key and "Bitmap" not in by_key
        assert conn.execute("show partygraph.by_index").fetchall() == [("",)]
    with acs.as_user(acs.system_id()):
        assert conn.execute("select count(body) from docs").fetchall() == [(30000,)]
