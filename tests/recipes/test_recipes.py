"""What docs/how-to/recipes.md cannot show by itself. tests/docs runs the page's SQL."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from psycopg.errors import InsufficientPrivilege

from partygraph import Acs

PAGE = (Path(__file__).parents[2] / "docs" / "how-to" / "recipes.md").read_text()

NODE = """
const add = (title, key) => (client) => client.query(
  "insert into documents (title, project_id) values ($1, acs_project.id($2))", [title, key]);
await assert.rejects(asUser(ann, add("Refused", "wiki")), { code: "42501" });
await asUser(ann, add("Kept", "site"));
assert.equal((await pool.query("select * from documents")).rowCount, 0);
assert.equal(pool.totalCount, 1);
"""


def block(heading):
    """The first code block after this heading."""
    return re.search(rf"^#+ {heading}$.*?^```\w+\n(.*?)^```", PAGE, re.M | re.S)[1]


@pytest.fixture
def run(conn, acs, dsn, role, tmp_path):
    """Runs a program as the application's role. It must leave one more row, titled Kept."""
    conn.execute(block("Recipes"))
    user = role("write").info.user
    conn.execute(f"grant all on documents, documents_id_seq to {user}")
    options = conninfo_to_dict(dsn)
    env = os.environ | {
        "PARTYGRAPH_DSN": make_conninfo(dsn, user=user),
        "PGHOST": options["host"],
        "PGPORT": str(conn.info.port),
        "PGDATABASE": options["dbname"],
        "PGUSER": user,
    }

    def run(program, name, text):
        (tmp_path / name).write_text(text)
        done = subprocess.run(
            [program, name], cwd=tmp_path, env=env, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0, done.stderr
        with acs.as_user(acs.user.id("ann@example.org")):
            titles = [title for (title,) in conn.execute("select title from documents order by 1")]
        assert titles == ["Kept", "Roadmap", "Welcome"]

    return run


def test_a_search_uses_the_index_and_is_all_that_the_application_can_read(conn, acs, role):
    conn.execute(block("Recipes"))
    conn.execute(block("Full-text search"))
    with acs.as_user(acs.system_id()):
        conn.execute(
            """insert into documents (title, project_id)
               select 'Note ' || n, acs_project.id('site') from generate_series(1, 5000) n;
               create index direct on documents using gin (to_tsvector('english', title))"""
        )
    conn.execute("vacuum analyze documents, document_words")
    app = role("policy")
    scans = "select pg_stat_get_xact_numscans(%s::regclass)"
    conn.execute(f"grant select on documents to {app.info.user}")
    with Acs(app).as_user(acs.user.id("ann@example.org")):
        found = app.execute("select title from search_documents('roadmap or salaries')").fetchall()
        slowly = "select title from documents where to_tsvector('english', title) @@ 'roadmap'"
        assert found == app.execute(slowly).fetchall() == [("Roadmap",)]
        assert app.execute(scans, ["document_words_gin"]).fetchone() != (0,)
        assert app.execute(scans, ["direct"]).fetchone() == (0,)
    assert app.execute("select search_documents('roadmap')").fetchall() == []
    with pytest.raises(InsufficientPrivilege):
        app.execute("table document_words")


def test_a_node_client_runs_as_its_user_and_the_pool_does_not(run, tmp_path):
    if not (shutil.which("node") and shutil.which("npm")):
        pytest.skip("the node-postgres recipe needs node and npm")
    flags = ["--no-save", "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
    subprocess.run(
        ["npm", "install", "--prefix", tmp_path, "--prefer-offline", *flags, "pg@8"],
        check=True,
        timeout=180,
    )
    run("node", "recipe.mjs", block("node-postgres") + NODE)
