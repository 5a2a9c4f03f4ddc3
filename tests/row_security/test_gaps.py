"""What `partygraph check` says of a table that is more open than it looks, and what it mends."""

import json
import re

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

import partygraph
from partygraph import Acs
from partygraph.schema import sources

SYSTEM = -100
COLUMNS = "group_column => 'team', owner_column => 'author'"


@pytest.fixture
def notes(conn, co):
    """A partitioned table of partygraph's owner, who is who runs `check`. Row 1 is Ann's to see."""
    conn.execute(
        f"""create table notes (id int, team bigint, author bigint, "Key" text, project int)
                partition by range (id);
            create index on notes (team); create index on notes (author);
            create table early partition of notes for values from (0) to (10);
            insert into notes values (1, {co.backend}), (2, {co.sales})"""
    )


@pytest.fixture
def superuser(server, dsn):
    with psycopg.connect(server.dsn(conninfo_to_dict(dsn)["dbname"]), autocommit=True) as conn:
        yield conn


@pytest.fixture
def first_release(conn):
    """The functions first.protect and first.policy_condition, as release 0.1.0 had them in acs."""
    released = (sources.folder("migrations") / "sql" / "partygraph_0001.sql").read_text("utf-8")
    conn.execute("create schema first")
    for name in ("policy_condition", "protect"):
        source = re.search(rf"create or replace function acs\.{name}\(.*?\n\$\$;", released, re.S)
        conn.execute(re.sub(r"acs\.(policy_condition|protect)\(", r"first.\1(", source[0]))


def gaps(conn):
    return sorted(
        f"{table}: {problem}" for table, problem in conn.execute("table acs.protection_gaps")
    )


def sees(acs, user, table="notes"):
    with acs.as_user(user):
        return [id_ for (id_,) in acs.connection.execute(f"select id from {table} order by id")]


@pytest.mark.parametrize("schema", ["acs", "first"])
def test_what_was_opened_by_hand_is_found_and_closed(
    conn, acs, co, cli, notes, first_release, schema
):
    for damage, problem in [
        (
            "alter policy partygraph_select on notes using (true)",
            "partygraph_select has been altered",
        ),
        ("alter policy partygraph_update on early with check (true)", "early: its policy"),
        ("alter policy partygraph_select on early to pg_monitor", "early: its policy"),
        ("drop policy partygraph_delete on notes", "is missing"),
        ("alter table early disable trigger user", "is disabled"),
        ("alter table early no force row level security", "not forced"),
        ("create table late partition of notes default", "its parent is protected"),
    ]:
        conn.execute(f"select {schema}.protect('notes', {COLUMNS})")
        assert gaps(conn) == []
        conn.execute(damage)
        assert problem in " ".join(gaps(conn)), damage
        findings = "select repair from acs_private.findings_row_security where repair is not null"
        conn.execute(co.value(findings))
        assert (gaps(conn), sees(acs, co.ann), sees(acs, co.ann, "early")) == ([], [1], [1])
    conn.execute("alter policy partygraph_select on notes using (true)")
    assert (cli("check").code, sees(acs, co.ann)) == (1, [1, 2])
    assert (cli("check", "--repair").code, sees(acs, co.ann)) == (0, [1])


def test_a_condition_that_someone_wrote_is_reported_and_left(conn, acs, co, cli, notes):
    conn.execute(f"select acs.protect('notes', {COLUMNS})")
    conn.execute("alter policy partygraph_select on notes using (id > 5)")
    code, out, _ = cli("check", "--repair")
    assert (code, "has been altered" in out, sees(acs, co.ann)) == (1, True, [])


def test_a_partition_that_is_weaker_than_its_parent_is_a_gap(conn, acs, co, notes):
    conn.execute(
        f"""select acs.protect('notes', group_column => 'team', read_rights => 2);
            create table late (like notes); insert into late values (11, {co.backend});
            select acs.protect('late', group_column => 'team');
            alter table notes attach partition late default"""
    )
    assert gaps(conn) == ["late: it is not protected by the same rule as its parent"]
    acs.protect_again("notes")
    assert (gaps(conn), sees(acs, co.ann, "late")) == ([], [])
    conn.execute("create policy recent on notes as restrictive using (id > 1)")
    assert gaps(conn) == [f"{t}: it lacks a policy that its parent has" for t in ("early", "late")]


def test_a_superusers_view_and_a_materialized_view_are_gaps(conn, co, cli, notes, superuser):
    conn.execute(f"select acs.protect('notes', {COLUMNS}); create view mine as table notes")
    superuser.execute("create view everything as table early")
    assert cli("check").code == 1
    assert [gap.partition(":")[0] for gap in gaps(conn)] == ["everything"]
    superuser.execute("alter view everything set (security_invoker)")
    assert gaps(conn) == []
    conn.execute("create materialized view copied as table mine")
    assert gaps(conn) == ["copied: it keeps a copy of rows of public.notes, without row security"]


def test_a_role_that_bypasses_row_security_is_warned(conn, cli, notes, superuser):
    (warning,) = Acs(superuser).protect("notes", group_column="team")
    assert "bypasses row security" in warning
    superuser.execute(
        """create function peek() returns bigint security definer language sql
               as 'select count(*) from notes'"""
    )
    code, out, _ = cli("check", "--json", "--dsn", superuser.info.dsn)
    problems = " ".join(finding["problem"] for finding in json.loads(out)["findings"])
    assert code == 0 and "peek may reach every row" in problems and "as a superuser" in problems


def test_protecting_and_unprotecting_are_logged_with_the_rule(conn, acs, notes):
    for rights in (1, 1, 2):
        acs.protect("notes", group_column="team", read_rights=rights)
    acs.unprotect("notes")
    entries = reversed(acs.audit_history(subject="protection"))
    rules = [(entry.new_values or {}).get("rule") for entry in entries]
    assert [rule and rule["columns"][0]["read"] for rule in rules] == ["1", "2", None]


def test_the_rule_of_0_1_0s_policies_is_read_back_whole(conn, co, notes, first_release):
    rule = "select rule from acs.protected_tables where table_name = 'notes'::regclass"
    for arguments in [
        COLUMNS,
        f"{COLUMNS}, strict_writes => false, write_rights => 2",
        "owner_column => '{author,team}'",
        "project_column => 'project', item_column => 'team', read_level => 20, write_level => 50",
        "key_column => 'Key', kind => 'it''s OR not'",
        "key_column => 'project', owner_column => 'author'",
    ]:
        conn.execute(f"select first.protect('notes', {arguments})")
        found = co.value(rule)
        holds = [column["holds"] for column in found["columns"]]
        leaky = len(holds) > 1 and bool({"project", "key"} & set(holds))
        assert ["through a wall" in gap for gap in gaps(conn)] == [True] * 2 * leaky
        conn.execute(f"select acs.protect('notes', {arguments})")
        assert found == co.value(rule), arguments


def test_0_1_0s_policies_follow_the_tree_and_walls_but_refuse_the_system(
    conn, acs, co, cli, notes, first_release
):
    page = acs.project.new("page", parent_id=co.site)
    acs.project.share(co.site, co.cat, 10)
    conn.execute("update notes set project = %s where id = 1", [page])
    conn.execute("select first.protect('notes', project_column => 'project')")
    assert sees(acs, co.cat) == [1]
    acs.project.restrict_to(co.site, co.engineering)
    assert sees(acs, co.cat) == []

    with pytest.raises(partygraph.Error, match="do not know the system"):
        sees(acs, SYSTEM)
    code, out, _ = cli("check")
    assert code == 0 and "earlier version" in out
    assert (cli("check", "--repair").code, sees(acs, SYSTEM)) == (0, [1, 2])


def test_check_warns_of_just_the_columns_that_lack_a_foreign_key(conn):
    conn.execute(
        """create table folders (id int primary key);
           create table sheets (id int primary key, folder_id int references folders);
           create table remarks (sheet_id int);
           select acs.protect_as_projects('folders', 'id', 'folder'),
                  acs.protect_as_projects('sheets', 'id', 'sheet', parent_column => 'folder_id',
                                          parent_kind => 'folder'),
                  acs.protect('remarks', key_column => 'sheet_id', kind => 'sheet')"""
    )
    warned = "select subject from acs.findings where problem ~ 'no foreign key'"
    assert conn.execute(warned).fetchall() == [("public.remarks",)]
