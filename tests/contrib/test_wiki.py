"""The TypeScript service in examples/wiki, and its way with Drizzle's migrations."""

import os
import re
import shutil
import subprocess
from urllib.parse import quote

import pytest

from support.examples import ROOT

WIKI = ROOT / "examples" / "wiki"

pytestmark = pytest.mark.skipif(not shutil.which("npm"), reason="needs Node.js and npm")


def url(connection):
    info = connection.info
    return f"postgresql://{info.user}@{quote(info.host, safe='')}:{info.port}/{info.dbname}"


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text(), count=1, flags=re.DOTALL)
    assert count
    path.write_text(text)


@pytest.fixture
def folder(tmp_path):
    """A copy of the example, with its packages."""
    subprocess.run(["make", "-s", "examples/wiki/node_modules/.installed"], cwd=ROOT, check=True)
    copy = shutil.copytree(WIKI, tmp_path / "wiki", ignore=shutil.ignore_patterns("node_modules"))
    (copy / "node_modules").symlink_to(WIKI / "node_modules")
    return copy


# One test, since its steps build on each other, and two processes must not install at once.
def test_the_service_works_after_a_migration_and_after_a_push(folder, conn, role, cli):
    service = role("write")
    env = os.environ | {"OWNER_URL": url(conn), "DATABASE_URL": url(service)}

    def run(command):
        done = subprocess.run(
            command.split(), cwd=folder, env=env, text=True, capture_output=True, input=""
        )
        if done.returncode:
            pytest.fail(done.stdout + done.stderr)
        return done.stdout + done.stderr

    def titles():
        return set(conn.execute("select title from pages"))

    for statement in re.findall(r"^alter default .*", (folder / "README.md").read_text(), re.M):
        conn.execute(statement.replace(" to wiki;", f" to {service.info.user}"))
    assert "added pages" in run("npm run -s migrate")
    [tables] = (folder / "drizzle").glob("*.sql")
    assert not re.search("trigger|policy|acs", tables.read_text(), re.IGNORECASE)
    assert re.search(r"# pass 9\n# fail 0", run("npm test"))

    # The recommended way: a generated migration knows nothing of the policies, and leaves them.
    access = set(conn.execute("table acs.authorized_projects"))
    edit(folder / "src/schema.ts", "title:", "icon: text(), title:")
    edit(folder / "src/schema.ts", r"(const teams .*?name:) text\(\)", r"\1 varchar()")
    edit(folder / "src/schema.ts", "uuid,", "uuid, varchar,")
    run("npm run generate -- --name next")
    [migration] = (folder / "drizzle").glob("*_next.sql")
    assert not re.search("policy|security", migration.read_text(), re.IGNORECASE)
    edit(migration, "^", "select acs.unprotect('teams'), acs.unfollow('teams');")
    edit(migration, "$", "select acs.set_current_user(acs.system_id());")
    edit(migration, "$", "update pages set title = 'New';")
    assert set(re.findall(r"^\w+ \w+", run("npm run -s migrate"), re.M)) == {"added teams"}
    assert set(conn.execute("table acs.authorized_projects")) == access != set()

    # The way to avoid: push opens the tables, until the model is applied again.
    run(f"npx drizzle-kit push --dialect postgresql --schema src/schema.ts --url {url(conn)}")
    assert titles() == {("New",)}
    assert cli("apply", folder / "model.toml", "--check").code == 1
    assert "restored pages" in run("npm run -s migrate")
    assert titles() == set()
    assert cli("apply", folder / "model.toml", "--check").code == 0
    assert cli("check").code == 0
