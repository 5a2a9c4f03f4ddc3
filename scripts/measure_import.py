"""Time `partygraph import` on a throwaway database, and report the client's peak memory.

measure_import.py FOLDER     imports that folder
measure_import.py 1000000    imports that many generated memberships
"""

import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from partygraph.database import throwaway


def generate(folder: Path, memberships: int) -> None:
    """Each user is in ten teams of about a hundred; a hundred teams make a department."""
    users, teams = range(memberships // 10), range(max(memberships // 100, 10))
    departments = range(teams[-1] // 100 + 1)
    pick = random.Random(0).sample
    tables = {
        "users": ("email,first_names,last_name", (f"u{n}@example.org,User,{n}" for n in users)),
        "groups": ("group_key", [*(f"t{n}" for n in teams), *(f"d{n}" for n in departments)]),
        "components": ("group,component", (f"d{n // 100},t{n}" for n in teams)),
        "members": (
            "group,member",
            (f"t{team},u{n}@example.org" for n in users for team in pick(teams, 10)),
        ),
    }
    for name, (header, rows) in tables.items():
        with (folder / f"{name}.csv").open("w") as file:
            file.write(header + "\n")
            file.writelines(row + "\n" for row in rows)


def measure(label: str, folder: str, dsn: str, *options: str) -> None:
    start = time.monotonic()
    command = [sys.executable, "-m", "partygraph", "import", folder, "--dsn", dsn, *options]
    with subprocess.Popen(command) as client:
        _, status, usage = os.wait4(client.pid, 0)
    if status:
        sys.exit("the import failed")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(
        f"{label}: {time.monotonic() - start:.1f} s, client peak {megabytes:.0f} MB, "
        f"load average {os.getloadavg()[0]:.1f}\n",
        flush=True,
    )


def main(what: str) -> None:
    with tempfile.TemporaryDirectory() as scratch, throwaway() as dsn:
        if what.isdigit():
            generate(Path(scratch), int(what))
            what = scratch
        measure("first import", what, dsn)
        measure("again, with --prune", what, dsn, "--prune")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
