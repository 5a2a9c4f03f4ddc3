"""Runs each recipe of docs/recipes.md in a process of its own, with further checks appended."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict, make_conninfo

PAGE = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text()

SQLALCHEMY = """
with Session(info={"user_id": ann}) as session:
    acs = acs_of(session)
    backend, site = acs.connection.info.backend_pid, acs.project.id("site")
    session.add(Document(title="Kept", project_id=site))
    session.commit()
    assert session.scalars(titles).all() == ["Kept", "Roadmap", "Welcome"]
    acs_of(session).project.unshare(site, ann)
    assert session.scalars(titles).all() == ["Welcome"]
    session.rollback()
    assert len(session.scalars(titles).all()) == 3
with Session() as session:
    assert session.scalars(titles).all() == []
with Session.kw["bind"].connect() as bare:
    assert bare.connection.driver_connection.info.backend_pid == backend
    assert bare.scalars(titles).all() == []
"""

DJANGO = """
from types import SimpleNamespace
from django.http import JsonResponse
from django.test import Client
from django.urls import path

def log_in(get_response):
    def middleware(request):
        known = "ann" in request.GET
        request.user = SimpleNamespace(acs_user_id=ann) if known else SimpleNamespace()
        return get_response(request)
    return middleware

def view(request):
    if title := request.GET.get("add"):
        Document.objects.create(title=title, project_id=get_acs().project.id(request.GET["to"]))
    if "fail" in request.GET:
        get_acs().project.unshare(get_acs().project.id("wiki"), ann)
        raise KeyError
    return JsonResponse(sorted(d.title for d in Document.objects.all()), safe=False)

urlpatterns = [path("", view)]
settings.ROOT_URLCONF, settings.ALLOWED_HOSTS, settings.SECRET_KEY = "__main__", ["*"], "test"
settings.MIDDLEWARE = ["__main__.log_in", "__main__.current_user_middleware"]
client = Client(raise_request_exception=False)
assert client.get("/?ann&add=Undone&to=site&fail").status_code == 500
assert client.get("/?ann&add=Refused&to=wiki").status_code == 500
assert client.get("/?ann&add=Kept&to=site").json() == ["Kept", "Roadmap", "Welcome"]
assert client.get("/").json() == []
assert not Document.objects.exists()
"""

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


def test_a_sqlalchemy_session_keeps_its_user_and_the_pool_does_not(run):
    run(sys.executable, "recipe.py", block("SQLAlchemy") + SQLALCHEMY)


def test_a_django_request_runs_as_its_user_and_a_failed_one_is_undone(run):
    run(sys.executable, "recipe.py", block("Django") + DJANGO)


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
