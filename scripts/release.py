"""Freeze the unreleased migration and the public surface: see docs/internals/releasing.md."""

import shutil
import sys
from pathlib import Path

import build_migration
import surface
from build_migration import ROOT
from catalogue import source_database
from upgrade import HAND_WRITTEN, BuildError


def release(root: Path, promises: set[str]) -> None:
    """Record the built migration's checksum and the promises, unless an old one is broken."""
    if broken := surface.broken(root, promises):
        raise BuildError("this would break what was released:\n  " + "\n  ".join(broken))
    path = build_migration.unreleased_path(root)
    if path.exists():
        with (root / "migrations" / "released.sha256").open("a") as checksums:
            checksums.write(f"{build_migration.checksum(path)}  {path.name}\n")
        for name in HAND_WRITTEN:
            shutil.rmtree(root / "migrations" / "next" / name, ignore_errors=True)
    # The line of a function that has grown stays: its shorter form is still promised.
    record = root / surface.SNAPSHOT
    earlier = set(record.read_text("utf-8").splitlines()) if record.exists() else set()
    record.write_text("".join(f"{line}\n" for line in sorted(promises | earlier)), "utf-8")


if __name__ == "__main__":
    try:
        with source_database() as conn:
            release(ROOT, surface.current(conn))
    except BuildError as failure:
        sys.exit(f"release: {failure}")
