"""Time partygraph beside the alternatives, on a private PostgreSQL."""

import argparse
from pathlib import Path

from benchmarks.cases import CASES
from benchmarks.lab import DATA_SETS, open_lab, say
from benchmarks.results import Record, Result

ROOT = Path(__file__).resolve().parents[1]
RECORD = ROOT / "benchmarks" / "results.json"


def _arguments() -> argparse.Namespace:
    names = [case.__name__ for case in CASES]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--data", nargs="+", choices=DATA_SETS, default=["usual"], help="default: usual")
    add("--case", nargs="+", choices=names, default=names, metavar="CASE", help=", ".join(names))
    add("--keep", type=Path, metavar="FOLDER", help="keep the loaded databases here for next time")
    add(
        "--kubernetes",
        type=Path,
        metavar="FOLDER",
        default=ROOT.parent / "shared" / "data" / "kubernetes-org",
        help="the Kubernetes organisation, in the import format",
    )
    add("--record", action="store_true", help="store the results, and rewrite docs/speed.md")
    arguments = parser.parse_args()
    if "kubernetes" in arguments.data and not arguments.kubernetes.is_dir():
        parser.error(f"{arguments.kubernetes} is not a folder: name one with --kubernetes")
    arguments.runs = [
        (data, case)
        for data in arguments.data
        for case, data_sets in CASES.items()
        if case.__name__ in arguments.case and data in data_sets.split()
    ]
    if not arguments.runs:
        where = [f"{c.__name__}: {on}" for c, on in CASES.items() if c.__name__ in arguments.case]
        parser.error(f"no case given runs on this data ({'; '.join(where)})")
    return arguments


def _line(data: str, result: Result) -> str:
    verdict = f"; {result.target}: {result.verdict}" if result.target else ""
    return (
        f"{data}: {result.work}: {result.shown(result.ours)}\n"
        f"    {result.against}: {result.shown(result.theirs)}; {result.outcome}{verdict}"
    )


def main() -> None:
    arguments = _arguments()
    with open_lab(arguments.keep, arguments.kubernetes) as lab:
        say(f"{lab.machine()}. Medians, with p99 in brackets.")
        record = Record(lab.machine(), {})
        if RECORD.exists() and Record.read(RECORD).machine == record.machine:
            record = Record.read(RECORD)
        for data, case in arguments.runs:
            results = record.results.setdefault(data, {})[case.__name__] = []
            for result in case(lab.site(data)):
                print(_line(data, result), flush=True)
                results.append(result)
            if arguments.record:
                record.write(RECORD)
    if arguments.record:
        from benchmarks.report import write  # Only a recorded run needs matplotlib.

        write(record, ROOT / "docs")


if __name__ == "__main__":
    main()
