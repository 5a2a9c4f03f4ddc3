"""Build the one unreleased migration from sql/. docs/internals/releasing.md has the steps."""

import hashlib
import sys
import uuid
from pathlib import Path
from typing import Any

import psycopg

from catalogue import Key, describe, differences
from partygraph.schema import adoption, ledger, sources
from partygraph.server import Server
from upgrade import BuildError, Target, Upgrade

ROOT = Path(__file__).resolve().parents[1]

_HEADER = "-- Built from sql/ by scripts/build_migration.py. Do not edit.\n"

# yoyo would run a .sql file beside it as it is, with no checks and no record of ours.
_STEP = '''\
"""Applies sql/{name}.sql for the yoyo command. Built by scripts/build_migration.py."""

from yoyo import step

from partygraph.schema import yoyo_step

__depends__ = [{depends}]
__transactional__ = False  # The step has a transaction of its own.

step(yoyo_step.apply(__file__), yoyo_step.refuse_rollback)
'''


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def released(root: Path) -> list[Path]:
    """The released migrations, oldest first, each checked against its recorded checksum."""
    paths = []
    for line in (root / "migrations" / "released.sha256").read_text().splitlines():
        recorded, name = line.split()
        paths.append(path := root / "migrations" / "sql" / name)
        if not path.is_file() or checksum(path) != recorded:
            raise BuildError(f"{name} was released, and has been changed or removed since")
    return paths


def unreleased_path(root: Path) -> Path:
    return root / "migrations" / "sql" / f"partygraph_{len(released(root)) + 1:04}.sql"


def build(root: Path, server: Server) -> str | None:
    """The text of the unreleased migration, or None when nothing has changed since the release."""
    source, before = sources.schema_sql(root / "sql"), released(root)
    with _database(server, [source]) as conn:
        target = Target.of(conn)
    if not before:
        return f"{_HEADER}\n{source}"

    with _database(server, [ledger.TABLES_SQL, *(p.read_text("utf-8") for p in before)]) as conn:
        with conn.transaction(force_rollback=True):
            statements = Upgrade(conn, target, root).plan()
        if statements:
            _require_version(target, unreleased_path(root).stem)
        text = sources.framed("\n\n".join(statements))
        with conn.transaction():
            conn.execute(text)
        if left := differences(target.objects, describe(conn)):
            raise BuildError(
                "an upgraded database would differ from sql/. Write these changes in "
                "migrations/next/tables/:\n  " + "\n  ".join(left)
            )
    return f"{_HEADER}-- depends: {before[-1].stem}\n\n{text}" if statements else None


def _require_version(target: Target, version: str) -> None:
    if version not in target.objects.get(Key("view", adoption.VERSION_VIEW), version):
        raise BuildError(f"the view {adoption.VERSION_VIEW} in sql/views must name {version}")


def step_text(path: Path) -> str:
    """The yoyo step that wraps a migration."""
    number = int(path.stem.rpartition("_")[2])
    depends = f'"partygraph_{number - 1:04}"' if number > 1 else ""
    return _STEP.format(name=path.stem, depends=depends)


def step_path(path: Path) -> Path:
    return path.parents[1] / f"{path.stem}.py"


def _database(server: Server, scripts: list[str]) -> psycopg.Connection[Any]:
    conn = psycopg.connect(server.create_database(f"build_{uuid.uuid4().hex}"), autocommit=True)
    for script in scripts:
        with conn.transaction():
            conn.execute(script)
    return conn


def write(root: Path, server: Server) -> None:
    path, text = unreleased_path(root), build(root, server)
    if text is None:
        path.unlink(missing_ok=True)
        step_path(path).unlink(missing_ok=True)
    else:
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, "utf-8")
        step_path(path).write_text(step_text(path), "utf-8")


if __name__ == "__main__":
    try:
        with Server(settings={"fsync": "off"}) as private:
            write(ROOT, private)
    except (BuildError, psycopg.Error) as failure:
        sys.exit(f"build_migration: {failure}")
