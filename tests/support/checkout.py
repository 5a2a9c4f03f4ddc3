"""A scratch copy of sql/ and migrations/, on which a test can edit, build and release."""

import shutil

import build_migration
import release
from support.examples import ROOT


class Checkout:
    def __init__(self, root, server):
        self.root, self.server = root, server
        self.migrations = root / "migrations"

    def copy_of(self, root=ROOT):
        for name in ("sql", "migrations"):
            shutil.copytree(root / name, self.root / name)
        return self

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)

    def build(self):
        """Run the real builder, and return the unreleased migration's path."""
        build_migration.write(self.root, self.server)
        return build_migration.unreleased_path(self.root)

    def release(self, promises=()):
        self.build()
        (self.migrations / "surface.txt").unlink(missing_ok=True)
        release.release(self.root, set(promises))
        return self


def small_migrations(folder, *bodies):
    """A folder of tiny migrations, for tests of the installer rather than of the schema."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, body in enumerate(bodies, 1):
        (folder / f"partygraph_{number:04}.sql").write_text(body + "\n")
    return folder
