"""All or nothing, whoever runs it and however it ends."""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row

from partygraph import NotAllowed
from partygraph.transfer import (
    ImportRefused,
    export_access_review,
    export_directory,
    import_directory,
)
from support.directories import SAMPLE, answers, write
from support.processes import ask, eventually, python, waiting_sessions


def test_it_joins_the_callers_transaction_and_leaves_no_trace_on_it(conn, connect, tmp_path):
    mine = connect(row_factory=dict_row)
    import_directory(mine, write(tmp_path))
    assert not answers(conn)["users"]
    mine.execute("create table import_users as select 1 as mine")
    mine.execute("set search_path = public, pg_temp")
    with pytest.raises(ImportRefused):
        import_directory(mine, write(tmp_path, members="group,member\nx,y\n"))
    import_directory(mine, write(tmp_path))
    assert mine.execute(
        "select mine, current_setting('search_path') as path, current_setting('jit') as jit,"
        " (select count(*) from pg_class where relpersistence = 't') as left from import_users"
    ).fetchall() == [{"mine": 1, "path": "public, pg_temp", "jit": show(conn, "jit"), "left": 0}]
    mine.commit()
    assert len(answers(conn)["users"]) == 3


def show(conn, setting):
    return conn.execute("select current_setting(%s)", [setting]).fetchone()[0]


def test_a_client_killed_half_way_leaves_nothing(dsn, conn, connect, tmp_path):
    blocker = connect()
    blocker.execute("lock table acs.project_shares in share mode")
    code = "import sys, partygraph.cli as cli; cli.main(sys.argv[1:])"
    with python(code, "import", write(tmp_path), "--dsn", dsn) as client:
        eventually(lambda: waiting_sessions(dsn) == 1)
        written = "select count(*) from pg_locks where relation = 'acs.membership_rels'::regclass"
        assert ask(dsn, written + " and mode = 'RowExclusiveLock'") == 1
        client.kill()
    blocker.rollback()
    eventually(lambda: ask(dsn, written) == 0)
    assert not any(answers(conn).values())
    assert ask(dsn, "select count(*) from acs.import_sources") == 0
    assert import_directory(conn, tmp_path).counts["members"].added == 3


@pytest.fixture
def pooler(dsn, role):
    """The DSN of a writer behind pgbouncer, which resets the connection after each transaction."""
    program = shutil.which("pgbouncer") or shutil.which("pgbouncer", path="/usr/sbin")
    if not program:
        pytest.skip("pgbouncer is not installed")
    target = conninfo_to_dict(dsn) | {"user": role("write").info.user}
    database = " ".join(f"{key}={target[key]}" for key in ("host", "port", "dbname", "user"))
    with tempfile.TemporaryDirectory() as folder:
        as_user = {"user": 65534, "group": 65534} if os.geteuid() == 0 else {}
        if as_user:
            os.chown(folder, 65534, 65534)
        Path(folder, "ini").write_text(
            f"[databases]\npooled = {database}\n[pgbouncer]\nunix_socket_dir = {folder}\n"
            "auth_type = any\npool_mode = transaction\nserver_reset_query_always = 1\n"
        )
        with subprocess.Popen([program, "-q", f"{folder}/ini"], **as_user) as process:
            try:
                eventually(Path(folder, ".s.PGSQL.6432").exists)
                yield f"host={folder} port=6432 dbname=pooled user=any"
            finally:
                process.terminate()


def test_a_role_at_the_write_level_can_do_it_all_through_a_pooler(conn, pooler, tmp_path):
    with psycopg.connect(pooler, autocommit=True) as pooled:
        more = {"persons": "key,name\n1,Dee\n", "roles": "user,role\nann@example.org,chair\n"}
        import_directory(pooled, write(tmp_path / "in", **more))
        assert len(answers(conn)["members"]) == 5
        assert export_directory(pooled, tmp_path / "out").rows["members.csv"] == 3
        write(tmp_path / "in", dict.fromkeys([*SAMPLE, *more], ""))
        import_directory(pooled, tmp_path / "in", prune=True, dry_run=True)
        import_directory(pooled, tmp_path / "in", prune=True, force=True)
    assert not answers(conn)["groups"]


def test_a_role_at_the_read_level_can_export_but_not_import(conn, role, tmp_path):
    import_directory(conn, write(tmp_path / "in"))
    reader = role("read")
    assert export_directory(reader, tmp_path / "out").rows["users.csv"] == 3
    assert export_access_review(reader, tmp_path / "out").rows == {"access_review.csv": 7}
    with pytest.raises(NotAllowed):
        import_directory(reader, tmp_path / "in")


def test_the_commands_report_for_people_and_for_programs(cli, tmp_path):
    folder = write(tmp_path / "in")
    rehearsal = cli("import", folder, "--dry-run")
    assert "add     members: ann@example.org in 42" in rehearsal.out
    assert json.loads(cli("import", folder, "--json").out)["counts"]["users"]["added"] == 3
    assert "Nothing changed." in cli("import", folder).out
    assert json.loads(cli("export", tmp_path / "out", "--json").out)["rows"]["users.csv"] == 3

    write(folder, members="group,member\n\x1b[2J,ann@example.org\n")
    failed = cli("import", folder)
    assert failed.code == 2 and "\x1b" not in failed.err
    assert failed.err.startswith('members.csv, line 2, column "group": ')
    assert json.loads(cli("import", folder, "--json").out)["problems"][0]["line"] == 2
    assert "no such file" in cli("import", tmp_path / "absent").err
