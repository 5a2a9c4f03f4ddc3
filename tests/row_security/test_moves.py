"""Indirect ways to move a row that one owns into a place where one may not write."""

import pytest
from psycopg.errors import InsufficientPrivilege

COLUMNS = {"group_column": "team", "owner_column": "author"}


@pytest.mark.parametrize("partitioned", [False, True])
def test_the_tables_own_trigger_cannot_move_a_row_for_the_user(app, co, partitioned):
    layout = f"""partition by list (team); create table rest partition of docs default;
                 create table sales partition of docs for values in ({co.sales})"""
    app.conn.execute(
        f"""create table docs (id int, wish bigint, team bigint, author bigint)
                {layout if partitioned else ""};
            insert into docs values (1, null, null, {co.ann});
            create function route() returns trigger language plpgsql
                as 'begin new.team := new.wish; return new; end';
            create trigger set_team before update on docs for each row execute function route()"""
    )
    app.acs.protect("docs", **COLUMNS)
    with pytest.raises(InsufficientPrivilege, match="cannot be moved"):
        app.run(co.ann, "update docs set wish = %s", co.sales)
    app.run(co.ann, "update docs set wish = %s", co.engineering)
    assert (app.sees(co.bob), app.sees(co.cat)) == ([1], [])


def test_a_move_is_checked_in_a_partition_added_after_protect(app, co):
    app.conn.execute(
        "create table docs (id int, team bigint, author bigint) partition by range (id)"
    )
    app.acs.protect("docs", **COLUMNS)
    app.conn.execute("create table late partition of docs default")
    app.run(co.ann, "insert into docs values (1, null, %s)", co.ann)
    with pytest.raises(InsufficientPrivilege, match="cannot be moved"):
        app.run(co.ann, "update docs set team = %s", co.sales)


def test_a_column_that_ignores_case_does_not_make_two_projects_one(app, co, acs):
    if not co.value("select exists (select from pg_collation where collname = 'und-x-icu')"):
        pytest.skip("this PostgreSQL is built without ICU")
    acs.project.share(co.site, co.ann, 30)
    acs.project.share(acs.project.new("SITE"), co.cat, 30)
    app.conn.execute(
        f"""create collation caseless
                (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
            create table docs (id int, key text collate caseless, author bigint);
            insert into docs values (1, 'site', {co.ann})"""
    )
    app.acs.protect("docs", key_column="key", owner_column="author")
    assert app.sees(co.cat) == []
    with pytest.raises(InsufficientPrivilege, match="cannot be moved"):
        app.run(co.ann, "update docs set key = 'SITE'")
