import io
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from partygraph import InstallError, install
from partygraph.uninstaller import uninstall
from support.processes import ask, eventually, waiting_sessions

INSTALLED = "select to_regnamespace('acs') is not null"
OBJECTS = """
select array[(select count(*) from pg_namespace), (select count(*) from pg_class),
    (select count(*) from pg_proc), (select count(*) from pg_type)]
"""
HOST_OBJECTS = {
    "view teams": "create view teams as select group_id from acs.groups",
    "materialized view frozen": "create materialized view frozen as table acs.group_member_map",
    "policy mine on table notes": "create policy mine on notes using (acs_group.member_p(id, id))",
    "constraint by_user on table notes": (
        "alter table notes add constraint by_user foreign key (id) references acs.users"
    ),
    "column team of table notes": "alter table notes add team acs.groups",
    "default value for column id of table notes": (
        "alter table notes alter id set default acs.new_id()"
    ),
    "function tracked()": "create function tracked() returns text return acs_group.name(1)",
    "function untracked()": (
        "create function untracked() returns text language plpgsql"
        " as 'begin return ACS_GROUP.name(1); end'"
    ),
    "trigger tell on table acs.users": (
        "create function tell() returns trigger language plpgsql as 'begin return null; end';"
        "create trigger tell after insert on acs.users execute function tell()"
    ),
    "policy by_host on table acs.groups": "create policy by_host on acs.groups using (true)",
    "column shoe_size of table acs.persons": "alter table acs.persons add shoe_size integer",
    "table acs.lodger": "create table acs.lodger ()",
    "publication out": "create publication out for table acs.groups, acs.users",
}


def test_uninstalling_leaves_the_database_as_it_was_before(empty_dsn):
    ask(empty_dsn, "create table notes (id bigint)")
    before = ask(empty_dsn, OBJECTS)
    install(empty_dsn)
    ask(empty_dsn, "select acs_group.new('Staff')")
    uninstall(empty_dsn)
    assert ask(empty_dsn, OBJECTS) == before
    assert install(empty_dsn) != []


def test_every_kind_of_dependent_host_object_is_listed_and_kept(cli, conn, dsn):
    conn.execute("create table notes (id bigint)")
    for statement in HOST_OBJECTS.values():
        conn.execute(statement)
    before = ask(dsn, OBJECTS)
    code, _, err = cli("uninstall", "--yes")
    listed = err.replace("public.", "").splitlines()[1:]
    assert code == 2
    assert [name for name in HOST_OBJECTS if not any(name in line for line in listed)] == []
    assert len(listed) == len(HOST_OBJECTS)
    assert ask(dsn, OBJECTS) == before


def test_a_host_view_committed_while_uninstall_waits_is_kept(connect, dsn):
    host = connect()
    host.execute("create view teams as select group_id from acs.groups")
    with ThreadPoolExecutor() as pool:
        attempt = pool.submit(uninstall, dsn)
        eventually(lambda: waiting_sessions(dsn) == 1)
        host.commit()
        with pytest.raises(InstallError, match=r"view public\.teams"):
            attempt.result()
    assert ask(dsn, "select count(*) from teams") is not None


@pytest.mark.parametrize(("typed", "code"), [("yes\n", 0), ("no\n", 2), ("", 2)])
def test_the_command_asks_first(cli, dsn, monkeypatch, typed, code):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    result = cli("uninstall")
    assert "all of its data" in result.err
    assert result.code == code
    assert ask(dsn, INSTALLED) == (code == 2)


def test_someone_elses_schema_of_our_name_is_left_alone(empty_dsn):
    ask(empty_dsn, "create schema acs")
    with pytest.raises(InstallError, match="not installed"):
        uninstall(empty_dsn)
    assert ask(empty_dsn, INSTALLED)


def test_older_code_does_not_uninstall_a_newer_database(dsn):
    with psycopg.connect(dsn) as conn:
        conn.execute("insert into acs_migrations._yoyo_migration values ('x', 'partygraph_9999')")
    with pytest.raises(InstallError, match="newer than this partygraph"):
        uninstall(dsn)
