"""The code of an earlier release, taken from git, to be run beside this checkout's."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMITS = {
    "0.1.0": "94f860efdaca43a04d97f4461d2eaf3364b0c80b",
    "0.2.0": "07387fbf60a79d36fc55cfed88d83b654c53d85a",
}


class OldRelease:
    def __init__(self, version: str, folder: Path) -> None:
        """Unpack it into `folder`. It takes a clone with its history."""
        self.folder = folder
        archive = subprocess.check_output(["git", "archive", COMMITS[version]], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)

    def python(self, *arguments: object) -> str:
        """What Python prints, with that release as `partygraph` and as the working folder."""
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(self.folder / "pyapi")},
            capture_output=True,
            text=True,
        )
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)
        return done.stdout
