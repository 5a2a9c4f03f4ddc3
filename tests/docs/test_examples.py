import sys

import psycopg
import pytest
from psycopg import sql

from partygraph.server import OWNER
from support.examples import ROOT, Page

PAGES = [
    ROOT / "README.md",
    *sorted(page for page in (ROOT / "docs").rglob("*.md") if page.parent.name != "sql"),
]


@pytest.fixture
def run_page(server, new_database, tmp_path, monkeypatch):
    """Runs a page as an owner who may create roles, and removes the roles that it made."""
    dsn = new_database()
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    monkeypatch.setenv("PARTYGRAPH_DSN", dsn)
    monkeypatch.setenv("PGOPTIONS", "-c lock_timeout=30s")  # For a block that forgets to commit.
    monkeypatch.chdir(tmp_path)
    with psycopg.connect(server.dsn(), autocommit=True) as admin:
        before = set(admin.execute("select rolname from pg_roles"))
        admin.execute(f"alter role {OWNER} createrole")
        yield lambda path: Page(path, server.bin / "psql", dsn).run()
        admin.execute(f"alter role {OWNER} nocreaterole")
        new_database.drop(dsn)
        if made := set(admin.execute("select rolname from pg_roles")) - before:
            names = sql.SQL(", ").join(sql.Identifier(name) for (name,) in made)
            admin.execute(sql.SQL("drop role {}").format(names))


@pytest.fixture
def run_text(run_page, tmp_path):
    def run(text):
        (tmp_path / "page.md").write_text(text)
        run_page(tmp_path / "page.md")

    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page_do_what_it_shows(page, run_page):
    run_page(page)


def test_later_blocks_see_what_earlier_ones_did(run_text):
    run_text(r"""
```sql
create role reporting;
grant reporting to current_user;
select 41 as answer \gset
```
```python
import os, pathlib, psycopg
pathlib.Path("note").write_text("hello")
```
1. In a list:
   ```sql
   select 'not this one';
   select :answer + 1, true;  -- => 42 | true
   select n from generate_series(1, 2) as n;
   -- => 1, 2
   select 1 where false;      -- => no rows
   select 1 / 0;              -- => ERROR: division by zero
   ```
```python
psycopg.connect(os.environ["PARTYGRAPH_DSN"]).close()
```
```console
$ name=$(cat note)
$ cat > two <<END
$name
world
END
$ cat two \
    two
hello
...
world
$ echo no; false
no
$ echo $?
1
```
<!-- tested in tests/conftest.py -->
```python
not python at all
```
""")


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        ("```sql\nselect nonsense\n```", "nonsense"),
        ("```sql\nselect 1; -- => 2\n```", "shows '2' but gives '1'"),
        ("```sql\nselect 1; -- => ERROR\n```", "shows 'ERROR'"),
        ("```python\nassert 1 == 2, 'sums'\n```", "sums"),
        ("```console\n$ echo yes\nno\n```", "but gives"),
        ("```console\n$ false\n```", "exits with 1"),
        ("<!-- tested in tests/absent.py -->\n```sql\n```", "does not exist"),
    ],
)
def test_a_wrong_example_is_caught(run_text, block, complaint):
    with pytest.raises(AssertionError, match=complaint):
        run_text(block + "\n")
